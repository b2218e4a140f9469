package linux

import (
	"errors"
	"fmt"

	"golang.org/x/sys/unix"

	"coppice/stp"
)

// SetStates implements hal.Plane. The gate enforces the states. The kernel's
// one state for each port follows, as a second barrier and for its tools to show.
func (b *Bridge) SetStates(changes []stp.StateChange) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	cells := map[cell]stp.State{}
	changed := map[*port]bool{}
	for _, change := range changes {
		if p := b.byNumber[change.Port]; p != nil && p.Up && !b.FallWaiting(p.Number) {
			cells[cell{change.Tree, p.Index}], changed[p] = change.State, true
		}
	}
	err := b.gate.setStates(cells)
	for p := range changed {
		err = errors.Join(err, b.mirrorState(p))
	}
	return err
}

// wantedState returns the kernel state for the highest state that a port has in
// any tree, and whether it must be written.
func (b *Bridge) wantedState(p *port) (want portState, differs bool) {
	want = kernelStates[b.gate.highest(p.Index)]
	// Only what is left of the kernel's STP can hold a port in blocking. It
	// would undo any other state, and lets go when its information ages out.
	return want, p.Up && p.link.state != want && p.link.state != stateBlocking
}

// repairState corrects a state that an event reports. It asks the kernel
// first, because by now the port may belong to another bridge.
func (b *Bridge) repairState(p *port) error {
	if _, differs := b.wantedState(p); !differs {
		return nil
	}
	now, err := b.route.link(p.Index)
	if err != nil || now.master != b.link.index {
		return ignore(err, unix.ENODEV)
	}
	p.link.state = now.state
	return b.mirrorState(p)
}

func (b *Bridge) mirrorState(p *port) error {
	want, differs := b.wantedState(p)
	if !differs {
		return nil
	}
	if err := b.route.setPortState(p.Index, want); err != nil {
		return fmt.Errorf("setting the state of port %s: %w", p.Name, err)
	}
	p.link.state = want
	return nil
}

// SetVLANs implements hal.Plane.
func (b *Bridge) SetVLANs(vlans *stp.VLANMap) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.gate.setVLANs(vlans)
}

// Flush implements hal.Plane. It removes all of a port's learned addresses,
// since a bridge that does not filter VLANs learns without them.
func (b *Bridge) Flush(ports []stp.TreePort) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	var err error
	done := map[*port]bool{}
	for _, flush := range ports {
		if p := b.byNumber[flush.Port]; p != nil && !done[p] {
			done[p], err = true, errors.Join(err, b.route.flushPort(p.Index))
		}
	}
	return err
}

// TakeDown implements hal.Plane.
func (b *Bridge) TakeDown(number stp.PortNumber) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if p := b.byNumber[number]; p != nil {
		return b.route.setDown(p.Index)
	}
	return nil
}

package linux

import (
	"errors"
	"fmt"

	"golang.org/x/sys/unix"

	"coppice/stp"
)

// SetStates implements hal.Plane. Both the gate and the kernel's states must let
// a frame through, so each is a second barrier where the other enforces the trees.
func (b *Bridge) SetStates(changes []stp.StateChange) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.caughtUp = b.catchUp()
	defer func() { b.caughtUp = false }()
	changed, opens := b.changed[:0], false
	for _, change := range changes {
		if p := b.byNumber[change.Port]; p != nil && p.Up && !b.FallWaiting(p.Number) {
			opens = opens || change.State > p.states[change.Tree]
			p.setState(change.Tree, change.State)
			if p.changed = append(p.changed, change.Tree); len(p.changed) == 1 {
				changed = append(changed, p)
			}
		}
	}
	defer func() {
		for _, p := range changed {
			p.changed = p.changed[:0]
		}
		b.changed = changed
	}()
	// The gate must have caught up before the kernel's states let more through.
	if opens {
		for _, p := range changed {
			b.gateTrees(p, p.changed)
		}
		if err := b.commit(); err != nil {
			return err
		}
	}
	var err error
	for _, p := range changed {
		trees := p.changed
		writing := errors.Join(b.writeTrees(p, trees), b.mirrorState(p))
		if err = errors.Join(err, writing); !opens && writing == nil && b.kernelHolds(p, trees) {
			b.gateLater(p, trees)
		} else {
			b.gateTrees(p, trees)
		}
	}
	return errors.Join(err, b.commit())
}

// gateTrees gives the gate a port's states in some trees, and in those in which it is behind.
func (b *Bridge) gateTrees(p *port, trees []stp.TreeID) {
	trees = append(p.lagging, trees...)
	if p.lagging = trees[:0]; b.native() {
		b.gate.setState(stp.CIST, p.Index, p.highest())
		return
	}
	for _, tree := range trees {
		b.gate.setState(tree, p.Index, p.states[tree])
	}
}

// gatePort gives the gate the VLANs that may pass on a port.
func (b *Bridge) gatePort(p *port) {
	var known stp.VLANSet
	if b.checksVLANs() {
		known = p.admitted
	}
	for vlan := range new(known.Without(&p.gated)).All() {
		b.gate.put(knownSet, inVLAN(p.Index, vlan), true)
	}
	for vlan := range new(p.gated.Without(&known)).All() {
		b.gate.put(knownSet, inVLAN(p.Index, vlan), false)
	}
	p.gated = known
}

// checksVLANs reports whether a VLAN that is new on an open port could make a loop.
func (b *Bridge) checksVLANs() bool {
	return b.native() && !b.link.serviceTags && (!b.trees.single || b.dropsPVST)
}

// layout returns how the gate must classify frames.
func (b *Bridge) layout() layout {
	l := layout{vlans: b.trees.of, checksVLANs: b.checksVLANs(), dropsPVST: b.dropsPVST}
	if b.native() {
		l.vlans = &stp.VLANMap{}
	}
	return l
}

func (b *Bridge) relayOut() error {
	// The known VLANs are listed before the check begins, and until it has ended.
	err := b.endLag()
	if !b.checksVLANs() {
		err = errors.Join(err, b.orRebuild(b.gate.setLayout(b.layout())))
	}
	for _, p := range b.ports {
		b.gatePort(p)
	}
	if err = errors.Join(err, b.commit()); b.checksVLANs() {
		err = errors.Join(err, b.orRebuild(b.gate.setLayout(b.layout())))
	}
	return err
}

// shut makes a port discarding in every tree.
func (b *Bridge) shut(p *port) error {
	var open []stp.TreeID
	for tree := range p.states {
		open = append(open, tree)
		p.setState(tree, stp.Discarding)
	}
	b.gateTrees(p, open)
	b.gate.replace(sealSet, nil) // That spares the agent a transaction.
	return errors.Join(b.commit(), b.writeTrees(p, open))
}

// wantedState returns the kernel's state for the port as a whole, and whether it must be written.
func (b *Bridge) wantedState(p *port) (want portState, differs bool) {
	want = b.link.portState(b.portLevel(p))
	// With STP off, only what is left of the kernel's can hold a port in blocking.
	// It would undo any other state, and lets go when its information ages out.
	return want, p.link.running() && p.link.state != want && (p.link.state != stateBlocking || b.link.stp == stpUser)
}

// repairState corrects a state that an event reports, and reports whether it was
// really wrong. It asks the kernel first, because by now the port may belong to another bridge.
func (b *Bridge) repairState(p *port) (wrong bool, err error) {
	if _, differs := b.wantedState(p); !differs || !b.link.adminUp() {
		return false, nil
	}
	now, err := b.route.link(p.Index)
	if err != nil || now.master != b.link.index {
		return false, ignore(err, unix.ENODEV)
	}
	p.link.state = now.state
	_, wrong = b.wantedState(p)
	return wrong && now.carrierChanges == p.link.carrierChanges && now.state != stateDisabled, b.mirrorState(p)
}

func (b *Bridge) mirrorState(p *port) error {
	want, differs := b.wantedState(p)
	if !differs || !b.link.adminUp() {
		return nil
	}
	p.unconfirmed = true
	if err := b.write(p, func() error {
		err := b.route.tryPortState(p.Index, want)
		p.unconfirmed = err != nil
		return ignore(err, portIsOutOfReach...)
	}); err != nil {
		return fmt.Errorf("setting the state of port %s: %w", p.Name, err)
	}
	p.link.state = want
	return nil
}

// write sets states of a port, unless it has left. The kernel would set them in whichever bridge has it now.
func (b *Bridge) write(p *port, set func() error) error {
	left := func() bool {
		now, err := b.route.link(p.Index)
		return errors.Is(err, unix.ENODEV) || err == nil && now.master != b.link.index
	}
	if !b.caughtUp && left() {
		return nil
	}
	p.written = true
	if err := set(); err != nil && !left() {
		return err
	}
	return nil
}

// SetVLANs implements hal.Plane. It closes what the new map closes on every port before it opens any.
func (b *Bridge) SetVLANs(vlans *stp.VLANMap) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.trees = newTrees(vlans)
	if err := b.relayOut(); err != nil {
		return err
	}
	if !b.link.mst {
		if err := b.syncPorts(stp.Learning); err != nil {
			return err
		}
	} else if err := b.closeInstanceZero(); err != nil {
		return err
	}
	if moved, err := b.syncMSTIs(); moved || err != nil {
		return err
	}
	return b.syncPorts(stp.Forwarding)
}

// closeInstanceZero lowers the ports' own states, which the VLANs that move to instance 0 will take.
func (b *Bridge) closeInstanceZero() (err error) {
	for _, p := range b.ports {
		if b.portLevel(p) < stp.Forwarding {
			err = errors.Join(err, b.mirrorState(p))
		}
	}
	return err
}

// SetPVST implements hal.Plane.
func (b *Bridge) SetPVST(handling stp.Handling) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.dropsPVST = handling == stp.Drop
	return b.relayOut()
}

// Admit implements hal.Plane.
func (b *Bridge) Admit(number stp.PortNumber, vlans *stp.VLANSet) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if p := b.byNumber[number]; p != nil {
		p.admitted = vlans.Within(&p.vlans.Allowed)
		b.gatePort(p)
	}
	return b.commit()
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

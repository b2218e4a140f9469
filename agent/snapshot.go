package agent

import (
	"time"

	"coppice/hal"
	"coppice/stp"
)

// Snapshot is the state of one bridge at one moment. It never changes, so any
// goroutine may read it for as long as it likes.
type Snapshot struct {
	// Name is the bridge's interface name.
	Name   string
	Device hal.Device
	// Status is the engine's state. While the bridge is absent it has no ports.
	Status *stp.Status
	// Ports has an entry for each of Status.Ports, in the same order.
	Ports  []*hal.Port
	Health Health
	VLANs  *VLANs
	// Started is when, by the wall clock as it is now set, the engine's clock read zero.
	Started time.Time
	// Superseded is closed as soon as anything has changed, a counter included. Moved is closed
	// when the configuration, the ports, the trees or the health have.
	Superseded, Moved <-chan struct{}

	pacer *pacer
}

// GiveWay is for a reader to call before each part of a large task. It waits a little if the loop is short of the processor.
func (s *Snapshot) GiveWay() {
	if s.pacer != nil {
		s.pacer.wait()
	}
}

// Health is how the agent's control of the bridge has gone.
type Health struct {
	// Resumed is set if the agent took over from a checkpoint, and clear after a cold start.
	Resumed bool
	// Lease is how long the ports would stay open after the agent's death.
	Lease time.Duration
	// Repairs counts the changes by other programs that have been undone.
	Repairs    uint64
	LastRepair string
	// Failure, unless empty, says why the agent has given the bridge up.
	Failure string
}

// WallTime converts a time of the engine's clock.
func (s *Snapshot) WallTime(t stp.Time) time.Time { return s.Started.Add(t.Sub(0)) }

// Snapshot returns the present state, or the last if the loop has ended. One
// is made only when asked for, and once for any number of readers.
func (b *Bridge) Snapshot() *Snapshot {
	snapshot := b.current.Load()
	if snapshot != nil {
		return snapshot
	}
	// A loop that rests need not be woken.
	if !b.pacer.pressed() && b.looping.TryLock() {
		defer b.looping.Unlock()
		return b.publish()
	}
	if b.inLoop(func() error { snapshot = b.publish(); return nil }) != nil {
		return b.current.Load()
	}
	return snapshot
}

func (b *Bridge) publish() *Snapshot {
	if snapshot := b.current.Load(); snapshot != nil {
		return snapshot
	}
	// Whole seconds keep the times that were already reported from drifting.
	step := b.wall().Round(0).Sub(b.started.Round(0)) - b.now().Sub(0)
	if b.superseded = make(chan struct{}); b.moved == nil {
		b.moved = make(chan struct{})
	}
	snapshot := &Snapshot{
		Name: b.name, Device: *b.device.Load(), Status: b.engine.Status(), Health: b.health, VLANs: b.vlans,
		Started: b.started.Round(0).Add(step.Round(time.Second)), Superseded: b.superseded, Moved: b.moved, pacer: b.pacer,
	}
	for _, port := range snapshot.Status.Ports {
		snapshot.Ports = append(snapshot.Ports, b.ports[port.Number])
	}
	b.current.Store(snapshot)
	return snapshot
}

func (b *Bridge) invalidate() {
	if b.outdate(); b.moved != nil {
		close(b.moved)
		b.moved = nil
	}
}

// outdate is invalidate after an input that has moved nothing.
func (b *Bridge) outdate() {
	if b.current.Swap(nil) != nil {
		close(b.superseded)
	}
}

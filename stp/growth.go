package stp

import (
	"slices"
	"time"
)

// To start thousands of VLANs on many ports takes over a second. So a new configuration starts only
// some at once, and Advance the others as it finds time. Until its tree starts, a VLAN is blocked on every port.

const (
	portsPerGrowth = 8192
	growthInterval = timer(500 * time.Millisecond)
)

// grow starts more of the VLANs that wait.
func (b *Bridge) grow() {
	for made := 0; len(b.waiting) > 0 && made < portsPerGrowth; b.waiting = b.waiting[1:] {
		e := b.newEntity(b.waiting[0])
		at, _ := b.entityIndex(e.vlan)
		b.entities = slices.Insert(b.entities, at, e)
		for _, p := range e.ports {
			p.start()
		}
		made += len(b.ifaces)
	}
	b.batch.Moved = true
	b.growWhile = timer(b.now) + growthInterval
}

// growIfIdle leaves the time to the ports whose timers or frames are late.
func (b *Bridge) growIfIdle() {
	switch {
	case len(b.waiting) == 0 || !b.expired(b.growWhile):
	case b.overdue() || slices.ContainsFunc(b.ifaces, (*iface).backlogged):
		b.growWhile = timer(b.now) + growthInterval
	default:
		b.grow()
	}
}

// Starting reports whether any VLAN waits for its tree to start.
func (b *Bridge) Starting() bool { return len(b.waiting) > 0 }

// StartAll starts every VLAN that a large change of configuration has left waiting, however long that takes.
func (b *Bridge) StartAll(now Time) *Batch {
	b.begin(now)
	for len(b.waiting) > 0 {
		b.grow()
	}
	return b.finish()
}

package linux

import (
	"slices"
	"time"

	"coppice/stp"
)

// A port that closes for a sync is open again within a millisecond, and a write to the gate
// costs more than one to the kernel's states. So where those have confirmed a close
// by themselves, the gate follows a moment later, if there is still anything to follow.

const gateLag = 5 * time.Millisecond

// kernelHolds reports whether the kernel's own states keep a port as closed as it must be in some trees.
func (b *Bridge) kernelHolds(p *port, trees []stp.TreeID) bool {
	if b.link.mst && !b.native() { // The kernel then heeds neither the port's state nor a VLAN's.
		return false
	}
	level := b.portLevel(p)
	return !p.unconfirmed && p.link.state == b.link.portState(level) &&
		(b.native() || !slices.ContainsFunc(trees, func(tree stp.TreeID) bool { return p.states[tree] < level }))
}

func (b *Bridge) gateLater(p *port, trees []stp.TreeID) {
	p.lagging = append(p.lagging, trees...)
	if !b.lags {
		b.lags = true
		b.lagEnds.set(gateLag)
	}
}

func (b *Bridge) followLag() {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.ended {
		return
	}
	b.lags = false
	if err := b.endLag(); err != nil {
		b.fail(err)
	}
}

// endLag brings the gate up to date.
func (b *Bridge) endLag() error {
	for _, p := range b.ports {
		if len(p.lagging) > 0 {
			b.gateTrees(p, nil)
		}
	}
	return b.commit()
}

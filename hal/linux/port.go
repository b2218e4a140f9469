package linux

import (
	"coppice/hal"
	"coppice/stp"
)

// port is a member of the bridge.
type port struct {
	// Port is what was last reported.
	hal.Port
	// link is the kernel's last word on the port. Its state also follows each write.
	link link
	// vlans is the kernel's table, which counts only if the bridge filters.
	vlans stp.Membership
	// admitted are the VLANs that the agent has allowed for, and gated those that the gate lists.
	admitted, gated stp.VLANSet

	// states has the trees in which the port is not discarding, and forwarding counts those in which it forwards.
	states     map[stp.TreeID]stp.State
	forwarding int

	// lapsed is set while the port is reported as down because the lease lapsed.
	unattended, lapsed bool
	// written is set if a state has been written since the lease was last renewed,
	// and suspect if the states of its VLANs are to be checked then.
	written, suspect bool
	// unconfirmed is set if the kernel did not take the last state that was written.
	unconfirmed bool
	// lagging has the trees in which the gate has yet to follow a close.
	lagging []stp.TreeID
	// changed is for SetStates.
	changed []stp.TreeID
}

func (p *port) setState(tree stp.TreeID, state stp.State) {
	if p.states[tree] == stp.Forwarding {
		p.forwarding--
	}
	switch p.states[tree] = state; state {
	case stp.Discarding:
		delete(p.states, tree)
	case stp.Forwarding:
		p.forwarding++
	case stp.Learning:
	}
}

// highest returns the highest state that the port has in any tree.
func (p *port) highest() stp.State {
	switch {
	case p.forwarding > 0:
		return stp.Forwarding
	case len(p.states) > 0:
		return stp.Learning
	}
	return stp.Discarding
}

func (b *Bridge) describe(p *port) hal.Port {
	l := &p.link
	now := hal.Port{
		Link:  stp.Link{Number: l.number, Name: stp.PortName(l.name), Address: l.address, Up: l.running() && b.link.adminUp() && !p.lapsed},
		Index: l.index, Flaps: l.carrierChanges,
	}
	switch now.Speed, now.Duplex, now.Members = p.Speed, p.Duplex, p.Members; {
	case now.Up && l.isBond:
		now.Speed, now.Duplex, now.Members = b.bondMode(l.index)
	case now.Up:
		now.Speed, now.Duplex = b.ethtool.linkMode(l.name)
	}
	if b.link.vlanFiltering {
		now.VLANs = p.vlans
		now.VLANs.Filtered = true
	}
	return now
}

// bondLink is one link of a bond.
type bondLink struct {
	bond   hal.IfIndex
	name   string
	active bool
}

// bondMode returns the speed of a bond's active links together, and how many they are.
func (b *Bridge) bondMode(bond hal.IfIndex) (total stp.Speed, duplex stp.Duplex, members stp.Members) {
	for _, l := range b.bondLinks {
		if l.bond == bond && l.active {
			speed, own := b.ethtool.linkMode(l.name)
			total, duplex, members = total+speed, max(duplex, own), members+1
		}
	}
	return total, duplex, max(members, 1)
}

// followBondLink takes news of any interface, which may be a link of a bond that is a port.
func (b *Bridge) followBondLink(l *link) (changed []*port) {
	was, is := b.bondLinks[l.index], bondLink{}
	if delete(b.bondLinks, l.index); l.inBond && !l.deleted {
		is = bondLink{l.master, l.name, l.active}
		b.bondLinks[l.index] = is
	}
	for _, bond := range []hal.IfIndex{was.bond, is.bond} {
		if p := b.ports[bond]; p != nil {
			changed = append(changed, p)
		}
	}
	return changed
}

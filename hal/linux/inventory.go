package linux

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"golang.org/x/sys/unix"

	"coppice/hal"
	"coppice/stp"
	"coppice/stp/bpdu"
)

// port is a member of the bridge.
type port struct {
	// Port is what was last reported.
	hal.Port
	// link is the kernel's last word on the port. Its state also follows each write.
	link link
	// vlans and pvid are the kernel's table, which counts only if the bridge filters.
	vlans stp.VLANSet
	pvid  stp.VLAN
}

// pick finds the bridge and its members in a dump.
func (b *Bridge) pick(links []link) (own link, members []link) {
	for i := range links {
		if l := &links[i]; !l.bridgeView && l.name == b.name {
			own = *l
		}
	}
	for i := range links {
		if l := &links[i]; !l.bridgeView && own.index != 0 && l.master == own.index {
			members = append(members, *l)
		}
	}
	return own, members
}

// refresh asks the kernel for everything again.
func (b *Bridge) refresh() error {
	links, err := b.route.links()
	if err != nil {
		return err
	}
	return b.reconcile(links)
}

// reconcile reports every difference between a dump and what was known.
func (b *Bridge) reconcile(links []link) error {
	// To let go of a renamed bridge would open its ports.
	for i := range links {
		if l := &links[i]; !l.bridgeView && l.index == b.link.index && l.name != b.name {
			return fmt.Errorf("it has been renamed to %s; start the agent again with that name", l.name)
		}
	}
	own, members := b.pick(links)
	var err error
	for _, index := range slices.Sorted(maps.Keys(b.ports)) {
		stays := slices.ContainsFunc(members, func(l link) bool { return l.index == index && l.number == b.ports[index].Number })
		if !stays || own.index != b.link.index {
			err = errors.Join(err, b.removePort(b.ports[index]))
		}
	}
	// The gate must be shut on every member before the kernel's STP lets go of them.
	for i := range members {
		err = errors.Join(err, b.gate.addPort(members[i].index))
	}
	if err = errors.Join(err, b.updateBridge(&own)); err != nil {
		return err
	}
	for i := range members {
		var view *link
		if at := slices.IndexFunc(links, func(l link) bool { return l.bridgeView && l.index == members[i].index }); at >= 0 {
			view = &links[at]
		}
		err = errors.Join(err, b.updatePort(&members[i], view))
	}
	return err
}

// observe takes one link event.
func (b *Bridge) observe(l *link) error {
	p := b.ports[l.index]
	switch {
	case l.bridgeView:
		if p == nil || l.deleted {
			return nil
		}
		p.link.state = l.state
		return b.updatePort(&p.link, l)
	case l.index == b.link.index || l.name == b.name:
		if l.deleted || l.differsAsBridge(&b.link) {
			return b.refresh()
		}
	case !l.deleted && b.link.index != 0 && l.master == b.link.index && l.number != 0:
		return b.updatePort(l, nil)
	case p != nil:
		return b.removePort(p)
	}
	return nil
}

func (l *link) differsAsBridge(was *link) bool {
	return l.index != was.index || l.name != was.name || l.address != was.address || l.adminUp() != was.adminUp() ||
		l.stp != stpOff || l.forwardDelay != 0 || l.vlanFiltering != was.vlanFiltering
}

func (b *Bridge) updateBridge(l *link) error {
	if err := l.usable(); err != nil {
		return err
	}
	if l.changing && (l.index != b.link.index || !b.link.changing) {
		b.Put(hal.Warning{Message: "the kernel's STP was cut short in a topology change, so the bridge may flood; set it down and up to mend that"})
	}
	was := b.link.device()
	b.link = *l
	if err := b.silenceKernelSTP(l); err != nil {
		return fmt.Errorf("turning the kernel's STP off: %w", err)
	}
	if device := l.device(); device != was {
		b.Put(hal.BridgeChanged{Device: device})
	}
	return nil
}

// silenceKernelSTP also zeroes the forward delay, whose timer would walk a
// listening port to forwarding even with STP off.
func (b *Bridge) silenceKernelSTP(l *link) error {
	if l.stp != stpOff {
		if err := b.route.clearBridgeSetting(l.index, unix.IFLA_BR_STP_STATE); err != nil {
			return err
		}
		b.Put(hal.Warning{Message: "the kernel's own STP was on, and has been turned off"})
	}
	if l.forwardDelay != 0 {
		return b.route.clearBridgeSetting(l.index, unix.IFLA_BR_FORWARD_DELAY)
	}
	return nil
}

// updatePort takes news of a member. view, unless nil, has its VLANs.
func (b *Bridge) updatePort(l, view *link) error {
	p, err := b.member(l)
	if err != nil || l.carrierChanges < p.link.carrierChanges { // an event from before the last dump
		return err
	}
	flapped := l.carrierChanges != p.link.carrierChanges
	p.link = *l
	if view != nil {
		p.vlans, p.pvid = view.vlans, view.pvid
	}
	now := b.describe(p)
	if p.Up && (flapped || !now.Up) {
		// The kernel forwards as soon as the link returns, so the gate shuts now.
		if err := b.gate.shut(p.Index); err != nil {
			return err
		}
		p.Up = false
		b.Put(hal.PortChanged{Port: p.Port})
	}
	if now != p.Port {
		p.Port = now
		b.Put(hal.PortChanged{Port: now})
	}
	return b.repairState(p)
}

// member returns the port that l describes, adding it if it is new.
func (b *Bridge) member(l *link) (*port, error) {
	if p := b.ports[l.index]; p != nil && p.link.number == l.number {
		return p, nil
	}
	for _, old := range []*port{b.ports[l.index], b.byNumber[l.number]} {
		if old != nil {
			if err := b.removePort(old); err != nil {
				return nil, err
			}
		}
	}
	p := &port{link: *l}
	p.Index, p.Number = l.index, l.number
	b.ports[l.index], b.byNumber[l.number] = p, p
	return p, errors.Join(b.gate.addPort(l.index), ignore(b.packets.Join(l.index, bpdu.GroupAddress), unix.ENODEV))
}

func (b *Bridge) removePort(p *port) error {
	delete(b.ports, p.Index)
	delete(b.byNumber, p.Number)
	defer b.Put(hal.PortRemoved{Number: p.Number})
	return errors.Join(b.gate.removePort(p.Index), ignore(b.packets.Leave(p.Index, bpdu.GroupAddress), unix.EADDRNOTAVAIL))
}

func (b *Bridge) describe(p *port) hal.Port {
	l := &p.link
	now := hal.Port{
		Link:  stp.Link{Number: l.number, Name: stp.PortName(l.name), Address: l.address, Up: l.running() && b.link.adminUp()},
		Index: l.index, VLANs: stp.AllVLANs(), PVID: 1,
	}
	now.Speed, now.Duplex = p.Speed, p.Duplex
	if now.Up {
		now.Speed, now.Duplex = b.ethtool.linkMode(l.name)
	}
	if b.link.vlanFiltering {
		now.VLANs, now.PVID = p.vlans, p.pvid
	}
	return now
}

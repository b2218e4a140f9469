package linux

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"golang.org/x/sys/unix"

	"coppice/hal"
	"coppice/stp"
)

// pick finds the bridge and its members in a dump. Each member gets its VLANs.
func (b *Bridge) pick(links []link) (own link, members []link) {
	vlans := map[hal.IfIndex]*stp.Membership{}
	for i := range links {
		if l := &links[i]; l.bridgeView {
			vlans[l.index] = &l.vlans
		} else if l.name == b.name {
			own = *l
		}
	}
	for i := range links {
		if l := &links[i]; !l.bridgeView && own.index != 0 && l.master == own.index {
			if members = append(members, *l); vlans[l.index] != nil {
				members[len(members)-1].vlans = *vlans[l.index]
			}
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

// surveyOthers notes the links of bonds, and the ports of other bridges than own.
func (b *Bridge) surveyOthers(links []link, own *link) {
	clear(b.bondLinks)
	foreign := map[element]bool{}
	for i := range links {
		if l := &links[i]; !l.bridgeView {
			b.followBondLink(l)
			if l.number != 0 && l.master != own.index {
				foreign[element(l.index)] = true
			}
		}
	}
	b.gate.replace(foreignSet, foreign)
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
	b.surveyOthers(links, &own)
	var err error
	for _, index := range slices.Sorted(maps.Keys(b.ports)) {
		stays := slices.ContainsFunc(members, func(l link) bool { return l.index == index && l.number == b.ports[index].Number })
		if !stays || own.index != b.link.index {
			err = errors.Join(err, b.removePort(b.ports[index]))
		}
	}
	// The gate must be shut on every member before the kernel's STP lets go of them.
	for i := range members {
		b.gate.put(portsSet, element(members[i].index), true)
	}
	if err = errors.Join(err, b.commit(), b.updateBridge(&own)); err != nil {
		return err
	}
	for i := range members {
		// Events may have been lost, so each state is checked; but none is blamed on another program.
		err = errors.Join(err, b.updatePort(&members[i], &members[i].vlans, false))
	}
	if _, mapping := b.syncMSTIs(); err == nil {
		err = errors.Join(mapping, b.syncPorts(stp.Forwarding))
	}
	return err
}

// observe takes one link event.
func (b *Bridge) observe(l *link) error {
	p := b.ports[l.index]
	if l.bridgeView {
		if p == nil || l.deleted || l.driverView {
			return nil
		}
		// Each write comes back as such an event.
		if _, differs := b.wantedState(p); !differs && p.link.state == l.state && p.vlans == l.vlans && p.Up && !b.link.mst {
			return nil
		}
		// The link's own event comes next.
		if p.Up && !l.running() && p.vlans == l.vlans {
			return nil
		}
		p.link.state = l.state
		return b.updatePort(&p.link, &l.vlans, true)
	}
	var err error
	for _, bond := range b.followBondLink(l) {
		err = errors.Join(err, b.updatePort(&bond.link, nil, false))
	}
	member := !l.deleted && b.link.index != 0 && l.master == b.link.index && l.number != 0
	b.gate.put(foreignSet, element(l.index), !l.deleted && !member && l.number != 0)
	switch {
	case l.index == b.link.index || l.name == b.name:
		if l.deleted || b.differsAsBridge(l) {
			err = errors.Join(err, b.refresh())
		}
	case member:
		err = errors.Join(err, b.updatePort(l, nil, true))
	case p != nil:
		err = errors.Join(err, b.removePort(p))
	}
	return errors.Join(err, b.commit())
}

func (b *Bridge) differsAsBridge(l *link) bool {
	was := &b.link
	return l.index != was.index || l.name != was.name || l.adminUp() != was.adminUp() || l.device() != was.device() || l.mst != was.mst || !b.inWantedMode(l)
}

func (b *Bridge) updateBridge(l *link) error {
	if err := b.usable(l); err != nil {
		return err
	}
	was, isNew := b.link.device(), l.index != b.link.index
	if l.changing && l.stp != stpUser && (isNew || !b.link.changing) {
		b.Put(hal.Warning{Message: "the kernel's STP was cut short in a topology change, so the bridge may flood; set it down and up to mend that"})
	}
	if isNew && l.index != 0 {
		b.gate.noteFound(l)
	}
	// What enforces the trees is about to change, so every port starts afresh.
	var err error
	if l.backend() != b.link.backend() {
		for _, p := range b.ports {
			err = errors.Join(err, b.fall(p))
		}
	}
	if l.index != 0 && !b.inWantedMode(l) {
		switch {
		case !isNew:
			b.repaired("the bridge's stp_state or forward_delay was changed, and has been set back")
		case l.stp == stpKernel:
			b.Put(hal.Warning{Message: "the kernel's own STP was on, and has been turned off"})
		}
		if err := b.takeOverSTP(l); err != nil {
			return fmt.Errorf("taking over from the kernel's STP: %w", err)
		}
	}
	if b.link = *l; b.link.device() != was {
		b.Put(hal.BridgeChanged{Device: b.link.device()})
		err = errors.Join(err, b.relayOut())
	}
	return err
}

// fall closes a port, and reports its link as down. The kernel forwards as soon
// as the link returns, so the gate cannot wait for the engine.
func (b *Bridge) fall(p *port) error {
	if !p.Up {
		return nil
	}
	err := errors.Join(b.shut(p), b.voidFrames(p))
	p.Up = false
	b.Put(hal.PortChanged{Port: p.Port})
	return err
}

// updatePort takes news of a member, and its VLANs unless those are nil. If the news
// is an event, a wrong state that the kernel had no cause to set is another program's doing.
func (b *Bridge) updatePort(l *link, vlans *stp.Membership, isEvent bool) error {
	p, isNew, err := b.member(l)
	if err != nil || l.carrierChanges < p.link.carrierChanges { // an event from before the last dump
		return err
	}
	steady := p.Up && l.carrierChanges == p.link.carrierChanges
	if p.link = *l; isNew && vlans == nil {
		vlans, err = b.vlansOf(p)
	}
	regrouped := vlans != nil && *vlans != p.vlans
	if regrouped {
		p.vlans = *vlans
		err = errors.Join(err, b.followVLANs(p))
	}
	now := b.describe(p)
	if steady = steady && now.Up; !steady {
		err = errors.Join(err, b.fall(p))
	}
	if now != p.Port {
		p.Port = now
		b.Put(hal.PortChanged{Port: now})
	}
	wrong, repairing := b.repairState(p)
	if wrong && steady && isEvent {
		b.repaired("the state of port %s was changed, and has been set back", p.Name)
	}
	// The kernel reports a new state in an instance only as some change to the port.
	if vlans != nil && !regrouped && isEvent && b.link.backend() == hal.BackendMST {
		err = errors.Join(err, b.suspectVLANs(p))
	}
	return errors.Join(err, repairing)
}

// vlansOf asks for the VLANs of a new port, whose first events about them came before it was known.
func (b *Bridge) vlansOf(p *port) (*stp.Membership, error) {
	if !b.native() {
		return nil, nil
	}
	views, err := b.route.dump(unix.AF_BRIDGE, compressedVLANs)
	if at := slices.IndexFunc(views, func(l link) bool { return l.index == p.Index }); at >= 0 {
		return &views[at].vlans, err
	}
	return nil, err
}

// member returns the port that l describes, adding it if it is new.
func (b *Bridge) member(l *link) (p *port, isNew bool, err error) {
	if p := b.ports[l.index]; p != nil && p.link.number == l.number {
		return p, false, nil
	}
	for _, old := range []*port{b.ports[l.index], b.byNumber[l.number]} {
		if old != nil {
			if err := b.removePort(old); err != nil {
				return nil, false, err
			}
		}
	}
	p = b.addPort(l)
	b.evicting = true
	return p, true, errors.Join(b.commit(), b.capture.add(l.index), b.evict())
}

func (b *Bridge) addPort(l *link) *port {
	p := &port{link: *l, states: map[stp.TreeID]stp.State{}}
	p.Index, p.Number = l.index, l.number
	b.ports[l.index], b.byNumber[l.number] = p, p
	b.gate.put(portsSet, element(l.index), true)
	return p
}

func (b *Bridge) removePort(p *port) error {
	delete(b.ports, p.Index)
	delete(b.byNumber, p.Number)
	defer b.Put(hal.PortRemoved{Number: p.Number})
	open := slices.Collect(maps.Keys(p.states))
	*p = port{Port: p.Port, gated: p.gated, lagging: p.lagging}
	b.gateTrees(p, open)
	b.gatePort(p)
	b.gate.put(unattendedSet, element(p.Index), false)
	b.gate.put(portsSet, element(p.Index), false)
	return errors.Join(b.commit(), b.capture.remove(p.Index))
}

package sim

import (
	"fmt"

	"coppice/stp"
)

// Cut unplugs a link at one end. That end learns of it first, and the far end
// after the link's delay.
func (n *Network) Cut(end End) {
	j := n.jack(end)
	j.unplugged = true
	n.updateCarrier(j)
}

// Mend plugs a link back in, and returns a removed port to its bridge.
func (n *Network) Mend(end End) {
	j := n.jack(end)
	for _, other := range j.segment.jacks {
		if other == j || !j.segment.Shared {
			other.unplugged, other.removed = false, false
		}
	}
	n.updateCarrier(j)
}

// Remove takes a port out of its bridge. The far end loses carrier.
func (n *Network) Remove(end End) {
	j := n.jack(end)
	j.removed = true
	n.Cut(end)
}

// Mute makes a link one-way, or restores it: nothing that a muted port sends arrives.
func (n *Network) Mute(end End, muted bool) {
	n.jack(end).muted = muted
	n.activity = n.now
}

// SetLoss changes the chance that a BPDU on a link is lost.
func (n *Network) SetLoss(end End, loss Probability) { n.jack(end).segment.Loss = loss }

// SetSpeed changes a link's speed without taking it down.
func (n *Network) SetSpeed(end End, speed stp.Speed) {
	s := n.jack(end).segment
	s.Speed = speed
	for _, j := range s.jacks {
		n.announce(j)
	}
}

// SetMembership changes the VLANs of one port.
func (n *Network) SetMembership(end End, vlans stp.Membership) {
	j := n.jack(end)
	j.vlans, n.samples, n.activity = vlans, nil, n.now
	j.node.forget(j, func(v stp.VLAN) bool { return !vlans.Carries(v) })
	n.deliverLinkEvent(j)
	n.watchForLoops(vlans.Carries)
}

// Stop switches a bridge off. Its neighbours lose carrier.
func (n *Network) Stop(name Name) {
	b := n.node(name)
	b.engine = nil
	for _, j := range b.jacks {
		n.updateCarrier(j)
	}
}

// Start switches a bridge on, with its last configuration and no other memory.
func (n *Network) Start(name Name) {
	b := n.node(name)
	if b.engine != nil {
		return
	}
	b.engine, b.vlans, b.fdb, n.samples = stp.New(b.Address), &stp.VLANMap{}, map[station]*jack{}, nil
	b.dropsPVST = false
	b.engine.Omit(b.Omit)
	if err := n.Configure(name, b.Config); err != nil {
		panic(err) // It was valid when it was stored.
	}
	for _, j := range b.jacks {
		if !j.removed {
			n.apply(b, b.engine.SetPort(n.now, j.link(false)))
		}
		n.updateCarrier(j)
	}
}

// Restart replaces a running bridge's engine with one that resumes from a checkpoint. Its links stay up.
func (n *Network) Restart(name Name) error {
	b := n.node(name)
	if b.engine == nil {
		return nil
	}
	if b.checkpoint == nil {
		b.checkpoint, b.savedAt = b.engine.Checkpoint(), n.now
	}
	engine := stp.New(b.Address)
	engine.Omit(b.Omit)
	if _, err := engine.Configure(n.now, b.Config); err != nil {
		return err
	}
	for _, port := range b.engine.Status().Ports {
		engine.SetPort(n.now, port.Link)
	}
	_, first, err := engine.Resume(n.now, b.checkpoint, n.now.Sub(b.savedAt))
	if err != nil {
		return fmt.Errorf("bridge %s cannot resume: %w", name, err)
	}
	b.engine = engine
	n.apply(b, first)
	return nil
}

// Configure gives a bridge a new configuration.
func (n *Network) Configure(name Name, config stp.Config) error {
	b := n.node(name)
	if err := config.Validate(); err != nil {
		return fmt.Errorf("bridge %s: %w", name, err)
	}
	b.Config, n.activity, n.samples = config.Clone(), n.now, nil
	if b.engine == nil {
		return nil
	}
	batch, err := b.engine.Configure(n.now, config)
	if err == nil {
		n.apply(b, batch)
	}
	return err
}

// CheckMigration makes some ports of a bridge, or all, try the rapid protocol again.
func (n *Network) CheckMigration(name Name, ports ...stp.PortNumber) {
	n.Act(name, (*stp.Bridge).CheckMigration, ports...)
}

// Act carries out an operator's action on a bridge, unless that is switched off.
func (n *Network) Act(name Name, action stp.Action, ports ...stp.PortNumber) {
	if b := n.node(name); b.engine != nil {
		n.apply(b, action(b.engine, n.now, ports...))
	}
}

// updateCarrier brings the carrier of each end of near's link up to date.
func (n *Network) updateCarrier(near *jack) {
	s := near.segment
	live := func(j *jack) bool { return !j.unplugged && j.node.engine != nil }
	allLive := true
	for _, j := range s.jacks {
		allLive = allLive && live(j)
	}
	for _, j := range s.jacks {
		carrier := allLive || s.Shared && live(j)
		if carrier == j.carrier && !j.removed {
			continue
		}
		j.carrier = carrier
		if !carrier {
			j.falls++
			clear(j.states)
			j.node.forget(j, func(stp.VLAN) bool { return true })
		}
		if j == near {
			n.announce(j)
		} else {
			n.announceLater(j)
		}
	}
	n.activity = n.now
}

// announce tells a port's engine of its carrier at once.
func (n *Network) announce(j *jack) {
	n.agenda.add(appointment{at: n.now, kind: linkEvent, jack: j})
}

func (n *Network) announceLater(j *jack) {
	n.agenda.add(appointment{at: n.now.Add(j.segment.Delay), kind: linkEvent, jack: j})
}

// deliverLinkEvent tells an engine how a port stands now, and of any fall that it missed.
func (n *Network) deliverLinkEvent(j *jack) {
	b := j.node
	fell := j.fallsKnown != j.falls
	j.fallsKnown = j.falls
	switch {
	case b.engine == nil:
	case j.removed:
		n.apply(b, b.engine.RemovePort(n.now, j.Port))
	default:
		if fell && j.carrier {
			n.apply(b, b.engine.SetPort(n.now, j.link(false)))
		}
		n.apply(b, b.engine.SetPort(n.now, j.link(j.carrier)))
	}
}

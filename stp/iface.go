package stp

import (
	"cmp"
	"slices"

	"coppice/stp/bpdu"
)

// iface is a port of the real bridge. It has a port in each entity that it is a part of.
type iface struct {
	owner  *Bridge
	link   Link
	config PortConfig
	// number is that in the port's IDs, and access is link.VLANs.IsAccess.
	number PortNumber
	access bool
	// ports is sorted by VLAN.
	ports []*port
	// at is its place in Bridge.ifaces, and rapid counts the ports with sendRSTP.
	at, rapid int

	// heard is set once a bridge has been heard since the link rose, and edge
	// while any of the ports is an edge port.
	heard, edge bool
	since       Time
	// silent is set from when loop guard holds any of the ports until a BPDU is heeded.
	silent bool
	// backlogWhile runs while BPDUs are thought to be waiting for the caller.
	backlogWhile timer
	spokeAt      Time
	// last is the sender of the last BPDU, and ieeeSource that of the last one that was not PVST+.
	last       Neighbour
	ieeeSource Address
	// uncarried are VLANs that a PVST+ neighbour of an MSTP port has, and the port lacks.
	uncarried VLANSet
	// unattended is what the caller was last told, if toldUnattended is set.
	unattended, toldUnattended bool

	shutdown
	holds
	relays relayBudget

	counters Counters
	status   *PortStatus
}

func (i *iface) portIndex(vlan VLAN) (index int, found bool) {
	// Where the VLANs have no gap, this spares the search its cache misses.
	if len(i.ports) > 0 {
		if guess := int(vlan) - int(i.ports[0].bridge.vlan); guess >= 0 && guess < len(i.ports) && i.ports[guess].bridge.vlan == vlan {
			return guess, true
		}
	}
	return slices.BinarySearchFunc(i.ports, vlan, func(p *port, v VLAN) int { return cmp.Compare(p.bridge.vlan, v) })
}

// portIn returns the port in the entity of a VLAN, or in that of all VLANs for 0. It is nil if there is none.
func (i *iface) portIn(vlan VLAN) *port {
	if index, found := i.portIndex(vlan); found {
		return i.ports[index]
	}
	return nil
}

func (i *iface) pointToPoint() bool {
	if i.config.LinkType == LinkAuto {
		return i.link.Duplex != DuplexHalf
	}
	return i.config.LinkType == LinkPointToPoint
}

func (i *iface) neverEdge() bool { return i.config.Edge == EdgeOff || i.config.Network }

// outside reports whether the port forwards without the protocol.
func (i *iface) outside() bool { return i.owner.config.Off || i.config.Off || i.config.PeerLink }

func (p *port) off() bool { return p.outside() || p.bridge.vlanOff }

func (i *iface) setLink(link *Link) {
	rose, access := link.Up && !i.link.Up, link.VLANs.IsAccess()
	// The neighbour may now put this port's BPDUs and frames in other VLANs.
	moved := i.owner.config.runsPerVLAN() && (access != i.access || link.VLANs.Classify(0) != i.link.VLANs.Classify(0))
	if i.gainsContestedVLAN(&link.VLANs) || moved {
		i.restart()
		i.owner.settle()
	}
	i.link, i.access = *link, access
	if !link.Up || rose {
		i.forgetNeighbours()
		i.wasEdge = i.wasEdge && i.shutBy == BPDUGuard
	}
}

// publishUnattended tells the caller whether the port can stay open with no engine behind it.
// One that passes BPDUs on cannot, as its neighbours would no longer see the loops through it.
func (i *iface) publishUnattended() {
	b := i.owner
	if safe := (i.edge || i.outside()) && !b.config.Transparent; safe != i.unattended || !i.toldUnattended {
		i.unattended, i.toldUnattended = safe, true
		b.batch.Unattended = append(b.batch.Unattended, Unattended{i.link.Number, safe})
	}
}

// restart disables the port until the next applyConfig, unless it is an edge port.
func (i *iface) restart() {
	for _, p := range i.ports {
		if !p.operEdge {
			p.setEnabled(false)
		}
	}
}

// forgetNeighbours makes the port start as if its link had just risen.
func (i *iface) forgetNeighbours() {
	i.heard, i.last, i.ieeeSource, i.announceWhile = false, Neighbour{}, Address{}, i.owner.after(announceTime)
	i.uncarried, i.silent, i.since = VLANSet{}, false, i.owner.now
	for _, p := range i.ports {
		if p.blockedBy == LoopGuard {
			p.setBlocked(NoGuard)
		}
		p.neighbour, p.compatibility, p.simulation = neighbour{}, compatibility{}, nil
		for _, tp := range p.trees {
			tp.freshness = freshness{}
		}
	}
}

// applyConfig brings the port into line with its link and the configuration.
func (i *iface) applyConfig() {
	was := i.config
	i.config, i.status = i.owner.config.Ports[i.link.Name], nil
	i.renumber()
	i.reviewShutdown()
	// An automatic edge port stays one only while it runs the protocol.
	i.edge = i.config.Edge == EdgeOn && !i.heard || i.edge && i.runs() && i.config.Edge == EdgeAuto && !i.neverEdge()
	for _, p := range i.ports {
		p.cist().tree.outdate()
		if i.config != was {
			p.bridge.reselectAll()
		}
		p.start()
	}
}

func (i *iface) runs() bool { return i.link.Up && !i.outside() && i.shutBy == NoGuard }

// start brings one port into line, once its iface is.
func (p *port) start() {
	p.applyTreeConfig()
	p.setEnabled(p.runs() && !p.bridge.vlanOff)
}

func (p *port) applyTreeConfig() {
	config := p.bridge.config
	automatic := config.CostMethodInForce().Cost(p.link.Speed, p.link.Members)
	for _, tp := range p.trees {
		settings := TreePortConfig{Priority: DefaultPortPriority}
		if tree, ok := config.Trees[tp.tree.id]; ok {
			settings = tree.Port(p.link.Name)
		}
		id, cost := bpdu.NewPortID(settings.Priority, p.number), cmp.Or(settings.Cost, automatic)
		if id != tp.id || cost != tp.cost {
			tp.id, tp.cost, tp.tree.reselect = id, cost, true
		}
	}
}

func (p *port) setEnabled(enabled bool) {
	if enabled != p.enabled {
		p.enabled = enabled
		p.initReceive()
		p.initMigration()
		p.initTransmit()
		p.initGuards()
	}
	p.run()
}

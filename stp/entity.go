package stp

import (
	"cmp"
	"container/heap"
	"slices"

	"coppice/stp/bpdu"
)

// This file makes and ends entities, and their trees and ports.

func (b *Bridge) addIface(i *iface) {
	at, _ := slices.BinarySearchFunc(b.ifaces, i, func(x, y *iface) int { return cmp.Compare(x.link.Number, y.link.Number) })
	b.ifaces, b.byNumber[i.link.Number] = slices.Insert(b.ifaces, at, i), i
	b.placeIfaces(func(counts []BPDUCounts) []BPDUCounts { return slices.Insert(counts, at, BPDUCounts{}) })
}

func (b *Bridge) removeIface(i *iface) {
	b.ifaces = slices.Delete(b.ifaces, i.at, i.at+1)
	delete(b.byNumber, i.link.Number)
	for _, p := range slices.Backward(i.ports) {
		p.remove()
	}
	b.placeIfaces(func(counts []BPDUCounts) []BPDUCounts { return slices.Delete(counts, i.at, i.at+1) })
}

func (b *Bridge) placeIfaces(follow func([]BPDUCounts) []BPDUCounts) {
	for at, i := range b.ifaces {
		i.at = at
	}
	for _, e := range b.entities {
		e.counts = follow(e.counts)
		e.outdateCounts()
	}
}

// portsChanged follows a port's arrival or departure, or a change of its name or VLANs.
func (b *Bridge) portsChanged(changed ...*iface) {
	b.batch.Moved = true
	b.regroup(changed)
	for _, e := range b.entities {
		for _, t := range e.trees {
			t.outdate()
			t.checkPruning()
		}
	}
	for _, i := range b.ifaces {
		// Another port may have gained a VLAN's new tree, or have the number that this one is given.
		if slices.Contains(changed, i) || i.hasUnconfiguredPort() || i.numberChanges() {
			i.applyConfig()
		}
	}
}

func (i *iface) hasUnconfiguredPort() bool {
	return slices.ContainsFunc(i.ports, func(p *port) bool { return p.cist().id == 0 })
}

// regroup gives the bridge the entities that it needs, and puts the changed
// interfaces in those that they belong to. New ports await applyConfig.
func (b *Bridge) regroup(changed []*iface) {
	wanted, old := b.wantedVLANs(), b.entities
	b.entities = make([]*entity, 0, len(wanted))
	for _, e := range slices.Backward(old) {
		if _, stays := slices.BinarySearch(wanted, e.vlan); !stays {
			for len(e.ports) > 0 {
				e.ports[0].remove()
			}
			e.trees = nil
		}
	}
	b.waiting, b.growWhile = nil, timer(b.now)+growthInterval
	made := 0
	for _, vlan := range wanted {
		at, found := slices.BinarySearchFunc(old, vlan, compareVLAN)
		switch {
		case found:
			old[at].regroup(changed)
			b.entities = append(b.entities, old[at])
		case made < portsPerGrowth:
			b.entities, made = append(b.entities, b.newEntity(vlan)), made+len(b.ifaces)
		default:
			b.waiting = append(b.waiting, vlan)
		}
	}
}

func compareVLAN(e *entity, vlan VLAN) int { return cmp.Compare(e.vlan, vlan) }

func (b *Bridge) entityIndex(vlan VLAN) (index int, found bool) {
	return slices.BinarySearchFunc(b.entities, vlan, compareVLAN)
}

func (b *Bridge) newEntity(vlan VLAN) *entity {
	e := &entity{Bridge: b, vlan: vlan, counts: make([]BPDUCounts, len(b.ifaces))}
	e.applyConfig(true)
	e.regroup(b.ifaces)
	return e
}

func (b *entity) regroup(changed []*iface) {
	for _, i := range changed {
		if p, belongs := i.portIn(b.vlan), b.vlan == 0 || i.link.VLANs.Carries(b.vlan); belongs && p == nil {
			b.addPort(i)
		} else if !belongs && p != nil {
			p.remove()
		}
	}
}

func (b *entity) portIndex(i *iface) int {
	at, _ := slices.BinarySearchFunc(b.ports, i.link.Number, func(p *port, n PortNumber) int { return cmp.Compare(p.link.Number, n) })
	return at
}

func (b *entity) addPort(i *iface) {
	if len(b.spare) == 0 {
		b.spare = make([]portRoom, min(max(len(b.ports), 1), 16))
	}
	room := &b.spare[0]
	p := &room.port
	*p, b.spare = port{iface: i, bridge: b, trees: room.trees[:0], wake: held, operEdge: i.edge && !i.heard}, b.spare[1:]
	at := b.portIndex(i)
	b.ports = slices.Insert(b.ports, at, p)
	place, _ := i.portIndex(b.vlan)
	i.ports = slices.Insert(i.ports, place, p)
	heap.Push(&b.schedule, p)
	for _, t := range b.trees {
		tp := &room.first
		if len(p.trees) > 0 {
			tp = new(treePort)
		}
		tp.init(t, p)
		p.trees = append(p.trees, tp)
		t.ports = slices.Insert(t.ports, at, tp)
		t.outdate()
	}
	p.initMigration()
}

func (p *port) remove() {
	b := p.bridge
	at := b.portIndex(p.iface)
	b.ports = slices.Delete(b.ports, at, at+1)
	place, _ := p.portIndex(b.vlan)
	p.ports = slices.Delete(p.ports, place, place+1)
	heap.Remove(&b.schedule, p.seat.slot)
	p.setSendRSTP(false)
	*p.counted() = BPDUCounts{}
	for _, tp := range p.trees {
		t := tp.tree
		tp.setSynced(true)
		tp.role = RoleDisabled
		tp.countMaster()
		tp.retire()
		t.ports = slices.Delete(t.ports, at, at+1)
		t.queue = slices.DeleteFunc(t.queue, func(queued *treePort) bool { return queued == tp })
	}
	b.reselectAll()
}

// applyConfig brings the entity and its trees into line with the configuration.
func (b *entity) applyConfig(reselect bool) {
	config, first := b.config, CIST
	if b.vlan != 0 {
		first = b.vlan.Tree()
	}
	timers := config.TreeTimers(first)
	reselect = reselect || timers != b.timers
	b.timers, b.vlanOff = timers, b.vlan != 0 && config.Trees[first].Off
	b.replaceTrees(first)
	for _, t := range b.trees {
		id := bpdu.NewBridgeID(config.Tree(t.id).Priority, t.id, b.address)
		t.reselect = t.reselect || reselect || id != t.bridgeID
		t.bridgeID, t.vlans = id, b.vlans.VLANs(t.id)
		t.outdate()
	}
	b.stir()
}

// replaceTrees starts and stops instances to match the configuration.
func (b *entity) replaceTrees(first TreeID) {
	wanted := []TreeID{first}
	if b.config.runsInstances() {
		wanted = append(wanted, b.config.Instances()...)
	}
	for i, t := range slices.Backward(b.trees) {
		if !slices.Contains(wanted, t.id) {
			b.removeTree(i)
		}
	}
	for _, id := range wanted {
		if at, found := b.treeIndex(id); !found {
			b.addTree(at, id)
		}
	}
}

func (b *entity) treeIndex(id TreeID) (index int, found bool) {
	if int(id) < len(b.trees) && b.trees[id].id == id { // as where the instances have no gap
		return int(id), true
	}
	return slices.BinarySearchFunc(b.trees, id, func(t *tree, id TreeID) int { return cmp.Compare(t.id, id) })
}

func (b *entity) addTree(at int, id TreeID) {
	t := &tree{bridge: b, id: id, reselect: true}
	b.trees = slices.Insert(b.trees, at, t)
	for _, p := range b.ports {
		tp := new(treePort)
		tp.init(t, p)
		p.trees = slices.Insert(p.trees, at, tp)
		t.ports = append(t.ports, tp)
		tp.inheritFromCIST()
	}
}

func (b *entity) removeTree(index int) {
	t := b.trees[index]
	b.trees = slices.Delete(b.trees, index, index+1)
	for _, tp := range t.ports {
		tp.trees = slices.Delete(tp.trees, index, index+1)
		tp.retire()
	}
}

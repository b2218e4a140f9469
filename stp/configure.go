package stp

import (
	"cmp"
	"maps"
	"slices"

	"coppice/stp/bpdu"
)

// Configure puts a whole configuration in force. If it is not valid, the error
// is a *ConfigError and nothing changes.
//
// Only the trees that a change concerns are recomputed. A new protocol restarts
// every port but the edge ports. A new region restarts only the ports that may
// face an MSTP bridge.
func (b *Bridge) Configure(now Time, config Config) (*Batch, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	config = config.Clone()
	b.begin(now)
	b.reconfigure(&config, b.address)
	return b.finish(), nil
}

// SetAddress changes the bridge address, which restarts every port but the edge ports.
func (b *Bridge) SetAddress(now Time, address Address) *Batch {
	b.begin(now)
	if address != b.address && len(b.ports) > 0 {
		b.formerAddress, b.formerWhile = b.address, b.after(b.maxAge())
	}
	b.reconfigure(b.config, address)
	return b.finish()
}

func (b *Bridge) reconfigure(config *Config, address Address) {
	var region bpdu.RegionID
	if config.runsInstances() {
		region = config.RegionID(address)
	}
	newBridge := config.Protocol != b.config.Protocol || address != b.address
	for _, p := range b.ports {
		if !p.operEdge && (newBridge || region != b.region && p.mayFaceMSTP()) {
			p.setEnabled(false)
		}
		p.mcheck = p.mcheck || newBridge
	}
	b.settle()

	newTimes := config.Timers != b.config.Timers || config.Region.MaxHops != b.config.Region.MaxHops
	b.config, b.address, b.region = config, address, region
	if vlans := config.VLANMap(); *vlans != *b.vlans {
		b.vlans, b.batch.VLANs = vlans, vlans
	}
	b.replaceTrees()
	for _, t := range b.trees {
		id := bpdu.NewBridgeID(config.Tree(t.id).Priority, t.id, address)
		t.reselect = t.reselect || newTimes || newBridge || id != t.bridgeID
		t.bridgeID, t.vlans, t.status = id, b.vlans.VLANs(t.id), nil
	}
	for _, p := range b.ports {
		p.applyConfig()
		for _, tp := range p.trees {
			// A VLAN that has changed trees may have been learned along the old one.
			tp.fdbFlush = tp.fdbFlush || b.batch.VLANs != nil && !p.operEdge
		}
	}
}

func (p *port) mayFaceMSTP() bool { return !p.neighbour.heard || p.neighbour.kind == bpdu.MST }

// replaceTrees starts and stops instances to match the configuration.
func (b *Bridge) replaceTrees() {
	wanted := map[TreeID]bool{CIST: true}
	if b.config.runsInstances() {
		for id := range b.config.Trees {
			wanted[id] = true
		}
	}
	for i, t := range slices.Backward(b.trees) {
		if !wanted[t.id] {
			b.removeTree(i)
		}
		delete(wanted, t.id)
	}
	for _, id := range slices.Sorted(maps.Keys(wanted)) {
		b.addTree(id)
	}
}

func (b *Bridge) treeIndex(id TreeID) (index int, found bool) {
	return slices.BinarySearchFunc(b.trees, id, func(t *tree, id TreeID) int { return cmp.Compare(t.id, id) })
}

func (b *Bridge) addTree(id TreeID) {
	t := &tree{bridge: b, id: id, reselect: true}
	at, _ := b.treeIndex(id)
	b.trees = slices.Insert(b.trees, at, t)
	for _, p := range b.ports {
		tp := newTreePort(t, p)
		p.trees = slices.Insert(p.trees, at, tp)
		t.ports = append(t.ports, tp)
		tp.inheritFromCIST()
	}
}

func (b *Bridge) removeTree(index int) {
	t := b.trees[index]
	b.trees = slices.Delete(b.trees, index, index+1)
	b.visited = slices.DeleteFunc(b.visited, func(tp *treePort) bool { return tp.tree == t })
	for _, tp := range t.ports {
		tp.trees = slices.Delete(tp.trees, index, index+1)
		if tp.shown.State != Discarding {
			b.batch.Close = append(b.batch.Close, StateChange{tp.key(), Discarding})
		}
	}
}

// applyConfig brings a port into line with its link and the configuration.
func (p *port) applyConfig() {
	b := p.bridge
	config := b.config.Ports[p.link.Name]
	if config.ExternalCost != p.config.ExternalCost {
		b.cist().reselect = true
	}
	p.config = config
	for _, tp := range p.trees {
		settings := TreePortConfig{Priority: DefaultPortPriority}
		if tree, ok := b.config.Trees[tp.tree.id]; ok {
			settings = tree.Port(p.link.Name)
		}
		id, cost := bpdu.NewPortID(settings.Priority, p.link.Number), cmp.Or(settings.Cost, p.link.Speed.Cost())
		if id != tp.id || cost != tp.cost {
			tp.id, tp.cost, tp.tree.reselect = id, cost, true
		}
	}
	p.setEnabled(p.link.Up && !p.off())
}

func (p *port) off() bool { return p.bridge.config.Off || p.config.Off }

func (p *port) setEnabled(enabled bool) {
	if enabled != p.enabled {
		p.enabled = enabled
		p.initReceive()
		p.initMigration()
		p.initTransmit()
	}
	p.run()
}

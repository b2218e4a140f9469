package stp

import (
	"cmp"
	"maps"
	"reflect"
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
	b.begin(now)
	if changed, alone := b.config.changedVLANTrees(&config); alone {
		b.reconfigureVLANs(&config, changed)
	} else {
		b.reconfigure(new(config.Clone()), b.deviceAddress)
	}
	return b.finish(), nil
}

// changedVLANTrees returns the trees that differ, if the same trees of Rapid PVST+ run under both and nothing else does.
func (c *Config) changedVLANTrees(other *Config) (changed []TreeID, alone bool) {
	rest, otherRest := *c, *other
	rest.Trees, otherRest.Trees = nil, nil
	if !c.runsPerVLAN() || len(c.Trees) != len(other.Trees) || !reflect.DeepEqual(rest, otherRest) {
		return nil, false
	}
	for id, y := range other.Trees {
		if x, found := c.Trees[id]; !found || x.Off != y.Off {
			return nil, false
		} else if !x.equal(&y) {
			changed = append(changed, id)
		}
	}
	slices.Sort(changed)
	return changed, true
}

// reconfigureVLANs spares a large bridge a pass over every port of every VLAN.
func (b *Bridge) reconfigureVLANs(config *Config, changed []TreeID) {
	b.config, b.batch.Moved = new(*b.config), true
	b.config.Trees = maps.Clone(b.config.Trees)
	for _, id := range changed {
		b.config.Trees[id] = config.Trees[id].clone()
	}
	for _, id := range changed {
		at, runs := b.entityIndex(id.VLAN())
		if !runs {
			continue
		}
		e := b.entities[at]
		e.applyConfig(false)
		for _, p := range e.ports {
			p.applyTreeConfig()
			p.run()
		}
	}
}

// SetAddress changes the address of the device. Unless the configuration has its
// own, that is the bridge address, and every port restarts but the edge ports.
func (b *Bridge) SetAddress(now Time, address Address) *Batch {
	b.begin(now)
	b.reconfigure(b.config, address)
	return b.finish()
}

func (b *Bridge) reconfigure(config *Config, deviceAddress Address) {
	was, address := b.config, cmp.Or(config.Chassis.Address, deviceAddress)
	var region bpdu.RegionID
	if config.runsInstances() {
		region = config.RegionID(address)
	}
	newBridge := config.Protocol != was.Protocol || address != b.address
	for _, e := range b.entities {
		if address != b.address && len(e.ports) > 0 {
			b.formerAddress, b.formerWhile = b.address, max(b.formerWhile, b.after(e.maxAge()))
		}
		for _, p := range e.ports {
			if !p.operEdge && (newBridge || region != b.region && p.mayFaceMSTP() || p.changesItsFrames(config)) {
				p.setEnabled(false)
			}
			p.mcheck = p.mcheck || newBridge
		}
	}
	b.settle()

	paired := config.paired()
	reselect := newBridge || config.Region.MaxHops != was.Region.MaxHops || paired != b.paired
	b.config, b.address, b.deviceAddress, b.region, b.paired = config, address, deviceAddress, region, paired
	b.batch.Moved = true
	b.numbered = config.numberedPorts()
	if vlans := config.VLANMap(); *vlans != *b.vlans {
		b.vlans, b.batch.VLANs = vlans, vlans
	}
	if handling := config.pvstHandling(); handling != was.pvstHandling() {
		b.batch.PVST = handling
	}
	b.regroup(nil)
	for _, e := range b.entities {
		e.applyConfig(reselect)
	}
	for _, i := range b.ifaces {
		i.applyConfig()
		for _, p := range i.ports {
			for _, tp := range p.trees {
				// A VLAN that has changed trees may have been learned along the old one.
				tp.fdbFlush = tp.fdbFlush || b.batch.VLANs != nil && !p.operEdge
			}
		}
	}
}

func (p *port) mayFaceMSTP() bool { return !p.neighbour.heard || p.neighbour.kind == bpdu.MST }

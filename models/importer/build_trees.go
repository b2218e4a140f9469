package importer

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"coppice/stp"
)

// resolveInstances gives each instance its VLANs. Settings of instances that
// have none are kept while there is room, for the day that they get some.
func (d *device) resolveInstances(ports []*port) {
	d.Region.Name, d.Region.Revision, d.Region.Modulo = d.region.name, d.region.revision, d.region.modulo
	mapped := d.region.instances()
	for id := range mapped {
		if tree := d.Tree(id); d.region.modulo == 0 {
			tree.VLANs = new(d.region.vlans.VLANs(id))
			d.Trees[id] = tree
		}
	}
	for _, p := range ports {
		for key := range p.trees {
			if key.tree != everyTree {
				d.Trees[key.tree] = d.Tree(key.tree)
			}
		}
	}
	if len(d.Instances()) <= stp.MaxInstances {
		return
	}
	unmapped := func(id stp.TreeID) bool { return id.IsInstance() && !mapped[id] }
	maps.DeleteFunc(d.Trees, func(id stp.TreeID, _ stp.TreeConfig) bool { return unmapped(id) })
	for _, s := range d.statements {
		if len(s.needs) > 0 && slices.ContainsFunc(s.instances, unmapped) {
			s.remark(Note, "left out for the instances that have no VLAN, which the switch does not run")
		}
	}
}

// knownVLANs returns those that the text shows to be in use.
func (d *device) knownVLANs(ports map[*port]stp.PortName) stp.VLANSet {
	// A longer list on a trunk stands for "all but a few", and does not show that they exist.
	const longestList = 1000
	known := d.vlans
	for id := range d.Trees {
		known.Add(id.VLAN())
	}
	for p := range ports {
		if carried := p.carried(); carried.Len() <= longestList {
			known.AddSet(&carried)
		}
	}
	return known
}

// configFor returns the configuration that has the trees of one protocol.
func (d *device) configFor(protocol stp.Protocol, ports map[*port]stp.PortName) (stp.Config, error) {
	c := d.Config
	c.Protocol, c.Trees = protocol, map[stp.TreeID]stp.TreeConfig{}
	ids, known := []stp.TreeID{stp.CIST}, d.knownVLANs(ports)
	switch protocol {
	case stp.MSTP:
		ids = append(ids, d.Instances()...)
	case stp.RapidPVST:
		c.Timers, ids = stp.DefaultConfig().Timers, nil
		c.Timers.HoldCount = d.Timers.HoldCount
		for vlan := range known.All() {
			ids = append(ids, vlan.Tree())
		}
	case stp.STP, stp.RSTP:
	}
	// mostEntries is twice what 48 trunks need for a cost in every VLAN.
	const mostEntries = 400_000
	entries := 0
	for _, id := range ids {
		tree := d.Tree(id)
		tree.Ports = map[stp.PortName]stp.TreePortConfig{}
		for p, name := range ports {
			if settings := p.inTree(id); settings != tree.Port(name) {
				tree.Ports[name] = settings
			}
		}
		if entries += len(tree.Ports); entries > mostEntries {
			return c, fmt.Errorf("the result would set more than %d costs and priorities of ports; narrow the lists of VLANs", mostEntries)
		}
		if c.Trees[id] = tree; id.VLAN() != 0 {
			tree.Timers = d.fitTimers(id, c.TreeTimers(id))
			c.Trees[id] = tree
		}
	}
	if protocol == d.Protocol {
		d.reportReach(ports, &known)
	}
	return c, nil
}

func (p *port) inTree(id stp.TreeID) stp.TreePortConfig {
	settings := stp.TreePortConfig{Priority: stp.DefaultPortPriority}
	if len(p.trees) == 0 {
		return settings
	}
	get := func(setting stp.Setting) assigned {
		own := p.trees[treeSetting{setting, id}]
		if carried := p.carried(); id.VLAN() == 0 || carried.Has(id.VLAN()) {
			return cmp.Or(own, p.trees[treeSetting{setting, everyTree}])
		}
		return own
	}
	if priority := get(stp.SettingPortPriority); priority.line != nil {
		settings.Priority = stp.PortPriority(priority.value)
	}
	settings.Cost = stp.Cost(get(stp.SettingCost).value)
	return settings
}

// reportReach reports the settings that the switch has for all trees at once, and the model for each.
func (d *device) reportReach(ports map[*port]stp.PortName, known *stp.VLANSet) {
	onlyKnown := fmt.Sprintf("it is set VLAN by VLAN, and so only in those that the text names (%s); any other has the default", some(known.Ranges()))
	if d.Protocol == stp.RapidPVST && d.Timers.HoldCount != stp.DefaultHoldCount && *known != stp.AllVLANs() {
		d.lineOf(stp.SettingHoldCount).remark(Changed, onlyKnown)
	}
	for p := range ports {
		for _, setting := range []stp.Setting{stp.SettingCost, stp.SettingPortPriority} {
			if l := p.trees[treeSetting{setting, everyTree}].line; d.Protocol == stp.MSTP {
				l.remark(Note, "it is set in every instance in which the port has none of its own")
			} else if !p.carried().Without(known).Empty() {
				l.remark(Changed, onlyKnown)
			}
		}
	}
}

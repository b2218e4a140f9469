package agent

import (
	"coppice/hal"
	"coppice/stp"
)

// What a survey returns.
type (
	// Station is an entry of the forwarding table.
	Station = hal.Station
	// Interface is the bridge or a port, with its counters.
	Interface = hal.Interface
	// IfIndex identifies one.
	IfIndex = hal.IfIndex
)

// Stations asks the bridge for its forwarding table. The loop has no part in it.
func (b *Bridge) Stations() ([]Station, error) { return b.plane.Stations() }

// Interfaces asks it for its own interface and its ports, in the same way.
func (b *Bridge) Interfaces() ([]Interface, error) { return b.plane.Interfaces() }

// VLANs are those of a bridge: its ports' or, if it does not filter, VLAN 1 and those that are given a tree. It never changes.
type VLANs struct {
	// List is in rising order.
	List []VLAN
	// Deleted counts those that have gone.
	Deleted uint32
	set     stp.VLANSet
}

// VLAN is one of them, and when it appeared.
type VLAN struct {
	ID    stp.VLAN
	Since stp.Time
}

func (b *Bridge) followConfig(config *stp.Config) {
	b.treeVLANs = stp.VLANSet{}
	for id := range config.Trees {
		if config.Protocol == stp.RapidPVST && id.VLAN() != 0 {
			b.treeVLANs.Add(id.VLAN())
		}
	}
	if config.Protocol == stp.MSTP {
		all, common := new(stp.Membership).All(), config.InstanceMap().VLANs(stp.CIST)
		b.treeVLANs = all.Without(&common)
	}
	b.treeVLANs.Add(stp.MinVLAN)
	b.followVLANs()
}

func (b *Bridge) followVLANs() {
	was, now := b.vlans, &VLANs{}
	for _, port := range b.ports {
		if now.set.AddSet(&port.VLANs.Allowed); !port.VLANs.Filtered {
			now.set.AddSet(&b.treeVLANs)
		}
	}
	if now.set == was.set {
		return
	}
	now.Deleted = was.Deleted + uint32(new(was.set.Without(&now.set)).Len())
	old, since := was.List, b.now()
	for id := range now.set.All() {
		for len(old) > 0 && old[0].ID < id {
			old = old[1:]
		}
		if was.set.Has(id) {
			now.List = append(now.List, old[0])
		} else {
			now.List = append(now.List, VLAN{id, since})
		}
	}
	b.vlans = now
	b.invalidate()
}

package stp

import (
	"slices"

	"coppice/stp/bpdu"
)

// Rapid PVST+ runs RSTP once for each VLAN, on the ports that carry it.
//
// An access port sends its VLAN's BPDUs as IEEE frames. A trunk sends each
// VLAN's as PVST+ frames, tagged as its data is, and VLAN 1's as IEEE frames
// too, whatever its native VLAN. So VLAN 1 joins the tree of any IEEE bridges,
// while the other VLANs' frames cross them as data.

// commonVLAN is the VLAN whose tree a trunk shares with IEEE bridges.
const commonVLAN VLAN = 1

// wantedVLANs returns the VLAN of each entity that the bridge needs, in rising order.
func (b *Bridge) wantedVLANs() []VLAN {
	if !b.config.runsPerVLAN() {
		return []VLAN{0}
	}
	var vlans VLANSet
	for id := range b.config.Trees {
		vlans.Add(id.VLAN())
	}
	for _, i := range b.ifaces {
		if vlans.AddSet(&i.link.VLANs.Allowed); !i.link.VLANs.Filtered {
			vlans.Add(commonVLAN)
		}
	}
	return slices.Collect(vlans.All())
}

// pvstHandling says whether PVST+ frames are data under c.
func (c *Config) pvstHandling() Handling {
	if c.runsPerVLAN() || c.runsInstances() && !c.Region.PVSTPassthrough {
		return Drop
	}
	return Pass
}

// ieeeVLAN returns the VLAN that IEEE BPDUs speak for on this port.
func (i *iface) ieeeVLAN() VLAN {
	if i.access {
		return i.link.VLANs.PVID
	}
	return commonVLAN
}

// vlanOf returns the VLAN in which a BPDU has arrived.
func (i *iface) vlanOf(f *bpdu.Frame) VLAN {
	if f.PVST {
		return i.link.VLANs.Classify(f.Tag())
	}
	return i.ieeeVLAN()
}

func (i *iface) receivePerVLAN(f *bpdu.Frame) {
	i.hearBridge()
	if f.PVST && !i.checkConsistency(f) {
		return
	}
	vlan := i.vlanOf(f)
	switch p := i.portIn(vlan); {
	case p == nil:
	case p.bridge.vlanOff:
		i.relay(f, everyPort)
	case f.PVST && vlan == commonVLAN:
		// It repeats an IEEE BPDU, or has come through IEEE bridges that have their own say in this tree.
	default:
		p.counted().Received++
		p.receive(f)
	}
}

func (p *port) sendPerVLAN(f *bpdu.Frame) {
	// Only MSTP has a use for a designated port's agreement, and other switches send none here.
	if f.Flags.Role() == bpdu.RoleDesignated {
		f.Flags &^= bpdu.Agreement
	}
	vlan := p.bridge.vlan
	if !p.access {
		p.sendPVST(*f, vlan)
	}
	if vlan == p.ieeeVLAN() {
		p.send(f)
	}
	p.counted().Sent++
}

// sendPVST sends the CIST's part of a BPDU as a PVST+ frame.
func (i *iface) sendPVST(f bpdu.Frame, vlan VLAN) {
	i.toPVST(&f, vlan, vlan)
	i.send(&f)
}

func (i *iface) toPVST(f *bpdu.Frame, origin, vlan VLAN) {
	if f.Kind == bpdu.MST {
		f.Kind, f.Version, f.Instances = bpdu.RST, bpdu.VersionRSTP, nil
	}
	f.PVST, f.Origin = true, origin
	f.SetTag(i.link.VLANs.Tag(vlan))
}

// tunnelled reports whether the VLAN's neighbour is beyond some IEEE bridges.
//
// Stricter: those may join any number of PVST+ bridges, so the link is not
// point-to-point, and one neighbour's agreement does not open the port.
func (p *port) tunnelled() bool {
	return p.bridge.vlan != 0 && p.bridge.vlan != p.ieeeVLAN() && p.neighbour.heard &&
		p.ieeeSource != Address{} && p.ieeeSource != p.neighbour.sender.address
}

// ownsRoot reports whether a root is this bridge, in this entity. By way of a
// region or of access ports, its ID in another VLAN can be this VLAN's root.
func (b *entity) ownsRoot(root BridgeID) bool {
	return b.owns(root) && (b.vlan == 0 || root.Tree() == CIST || VLAN(root.Tree()) == b.vlan)
}

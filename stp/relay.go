package stp

import (
	"cmp"

	"coppice/stp/bpdu"
)

// Where a bridge runs no tree for some BPDUs, it can pass them on, so that its
// neighbours see the loops through it.

// maxRelays is how many BPDUs of one port are passed on in a second. It is twice
// what 4,094 VLANs need, and bounds what circles where there is a loop.
const maxRelays = 8192

type relayBudget struct {
	used  uint16
	while timer
}

// relay passes a BPDU on to the chosen ports of its VLAN.
func (i *iface) relay(f *bpdu.Frame, chosen func(*iface) bool) {
	b := i.owner
	if b.expired(i.relays.while) {
		i.relays = relayBudget{while: b.after(1)}
	}
	if i.relays.used == maxRelays {
		return
	}
	i.relays.used++
	vlan := i.vlanOf(f)
	for _, out := range b.ifaces {
		switch {
		case out == i || !out.link.Up || out.shutBy != NoGuard || out.config.BPDUFilter == Enabled || !chosen(out):
		case b.config.Off:
			// An IEEE tree is for every VLAN that the two ports share.
			if ours, theirs := i.link.VLANs.All(), out.link.VLANs.All(); !ours.Within(&theirs).Empty() {
				out.put(f)
			}
		case out.link.VLANs.Carries(vlan):
			out.putRelayed(*f, vlan)
		}
	}
}

// putRelayed gives a BPDU the frame that its VLAN has on this port.
func (i *iface) putRelayed(f bpdu.Frame, vlan VLAN) {
	switch {
	case f.PVST && i.access && vlan == commonVLAN:
		return // It repeats an IEEE BPDU.
	case f.PVST && i.access && i.owner.config.runsPerVLAN():
		f.PVST = false
		f.SetTag(0)
	case f.PVST || vlan != i.ieeeVLAN():
		i.toPVST(&f, cmp.Or(f.Origin, vlan), vlan)
	}
	i.put(&f)
}

// runsNoTreeFor reports whether a BPDU is one that the other member of a pair may have passed on.
func (i *iface) runsNoTreeFor(f *bpdu.Frame) bool {
	if !i.owner.config.runsPerVLAN() {
		return f.PVST
	}
	p := i.portIn(i.vlanOf(f))
	return p != nil && p.bridge.vlanOff
}

func (i *iface) receiveFromPeer(f *bpdu.Frame) {
	if i.owner.config.runsPerVLAN() {
		i.relay(f, everyPort)
	} else {
		i.ports[0].receiveStray(f)
	}
}

func everyPort(*iface) bool { return true }

// relayInsideRegion treats a PVST+ frame as data, as the bridge of the region that passed it on did.
func (p *port) relayInsideRegion(f *bpdu.Frame) {
	vlan := p.vlanOf(f)
	if !p.link.VLANs.Carries(vlan) {
		return
	}
	index, _ := p.bridge.treeIndex(p.bridge.vlans[vlan])
	if p.trees[index].state() == Forwarding {
		p.relay(f, func(out *iface) bool {
			return out.ports[0].trees[index].state() == Forwarding && out.ports[0].simulation == nil
		})
	}
}

// receiveWhileOff is transparency and TC snooping. PVST+ frames are data already.
func (i *iface) receiveWhileOff(f *bpdu.Frame, from Neighbour) {
	config, cist := i.owner.config, i.ports[0].cist()
	if i.ignores(from) {
		return
	}
	if i.last = from; config.TCSnooping && f.SignalsChange() && cist.admitChange(changeHeard) {
		for _, other := range cist.tree.ports {
			if other != cist {
				other.flushForChange()
			}
		}
		cist.countChange(changeHeard)
	}
	if config.Transparent && !f.PVST {
		i.relay(f, everyPort)
	}
}

package stp

import "coppice/stp/bpdu"

// The two ends of a link must put each frame in the same VLAN, or two trees
// would share traffic and neither could see a loop through both.

// checkConsistency reports whether a PVST+ BPDU may be heeded. If it shows that
// the ends disagree, the VLANs concerned are blocked for as long as such BPDUs come.
func (i *iface) checkConsistency(f *bpdu.Frame) bool {
	check, arrival := !i.owner.config.Guards.NoPVIDCheck, i.vlanOf(f)
	switch {
	case i.access:
		if check {
			i.blockVLAN(i.link.VLANs.PVID, TypeInconsistent, f)
		}
		return !check && arrival == i.link.VLANs.PVID
	case !check || f.Kind == bpdu.TCN || f.Origin == arrival:
		return true
	}
	// A port that drops the frames of the VLAN of arrival mixes nothing.
	if i.link.VLANs.Carries(arrival) {
		i.blockVLAN(arrival, PVIDInconsistent, f)
		i.blockVLAN(f.Origin, PVIDInconsistent, f)
	}
	return false
}

// blockVLAN blocks one VLAN in Rapid PVST+, and all in MSTP.
func (i *iface) blockVLAN(vlan VLAN, guard Guard, f *bpdu.Frame) {
	if !i.owner.config.runsPerVLAN() {
		vlan = 0
	}
	if p := i.portIn(vlan); p != nil {
		p.blockAsInconsistent(guard, f)
	}
}

// blockAsInconsistent also makes the port deaf. It thus stays designated, and
// so does its neighbour, whose BPDUs then show for as long as the fault lasts.
func (p *port) blockAsInconsistent(guard Guard, f *bpdu.Frame) {
	if !p.enabled {
		return
	}
	p.inconsistentWhile = max(p.inconsistentWhile, p.bridge.lifetime(helloTimeOf(f)))
	if p.operEdge = false; p.blockedBy != guard {
		p.setBlocked(guard)
		p.crossBoundary()
	}
	p.run()
}

func (p *port) inconsistent() bool {
	return p.blockedBy == PVIDInconsistent || p.blockedBy == TypeInconsistent || p.blockedBy == PeerInconsistent
}

// inconsistencyHasEnded reports whether the offending BPDUs have stopped, or no longer offend.
func (p *port) inconsistencyHasEnded() bool {
	config := p.bridge.config
	if p.blockedBy == PeerInconsistent {
		return p.bridge.expired(p.inconsistentWhile) || p.maySimulate() || config.pvstHandling() == Pass
	}
	return p.bridge.expired(p.inconsistentWhile) || config.Guards.NoPVIDCheck
}

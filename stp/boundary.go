package stp

// Outside its region a bridge speaks for the CIST alone, and every VLAN takes
// the CIST's path. This file ties the instances to the CIST on those ports.

// leadInstances passes a new CIST role selection on to the instances. before is
// the CIST's previous root priority vector.
func (b *entity) leadInstances(before *vector) {
	for _, p := range b.ports {
		imposed := RoleDisabled
		if cist := p.cist(); cist.infoIs == infoReceived && !p.infoInternal {
			if imposed = cist.role; imposed == RoleRoot {
				imposed = RoleMaster
			}
		}
		if imposed != p.imposed {
			p.imposed = imposed
			for _, t := range b.trees[1:] {
				t.reselect = true
			}
		}
	}
	b.followWayOut(before.external())
}

func (tp *treePort) roleIsImposed() bool { return !tp.isCIST() && tp.imposed != RoleDisabled }

// followsCIST reports whether this is an instance on a port whose neighbours
// are all outside the region.
func (tp *treePort) followsCIST() bool {
	switch {
	case tp.isCIST():
		return false
	case tp.cist().infoIs == infoReceived:
		return !tp.infoInternal
	}
	return tp.neighbour.heard && !tp.rcvdInternal && tp.operPointToPoint()
}

// enqueueFollowers lets the instances see a change in the CIST on this port.
func (tp *treePort) enqueueFollowers() {
	if tp.isCIST() && (!tp.rcvdInternal || !tp.infoInternal || !tp.sendRSTP) {
		for _, instance := range tp.trees[1:] {
			instance.enqueue()
		}
	}
}

// shareCISTAgreement gives a designated port on the boundary the CIST's
// agreement, the only one that its neighbour can give. It thus outlasts changes
// within the instance, which the neighbour cannot see.
func (tp *treePort) shareCISTAgreement() {
	if !tp.followsCIST() {
		return
	}
	if tp.agreed = tp.cist().agreed; tp.agreed {
		tp.proposing, tp.disputeWhile = false, 0
	}
}

// Stricter: the standard runs an instance's port state on the boundary by
// itself. Here it never gets ahead of the CIST's.

func (tp *treePort) aheadOfCIST() bool {
	return tp.followsCIST() && tp.state() > tp.cist().state()
}

func (tp *treePort) cistAllowsNextState() bool {
	return !tp.followsCIST() || tp.state() < tp.cist().state()
}

// inheritFromCIST starts a new instance in the CIST's state on a port that faces
// no bridge of the region, so that its VLANs do not stop there.
func (tp *treePort) inheritFromCIST() {
	if cist := tp.cist(); tp.enabled && !tp.rcvdInternal {
		tp.learn, tp.forward, tp.fdWhile, tp.openedBy = cist.learn, cist.forward, cist.fdWhile, cist.openedBy
		if tp.forward {
			tp.tcState = tcActive
		}
	}
}

// crossBoundary starts the port afresh in every tree, because its neighbour
// has joined or left the region.
//
// Stricter: the standard lets the old information age out, and meanwhile keeps
// the port open on the strength of agreements that no longer mean anything.
func (p *port) crossBoundary() {
	for _, tp := range p.trees {
		tp.discard()
		tp.proposing, tp.proposed, tp.agree, tp.agreed = false, false, false, false
		if tp.role == RoleAlternate || tp.role == RoleBackup {
			tp.fdWhile = held
		}
		tp.leaveTopology()
		tp.age()
	}
}

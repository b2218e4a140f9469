package stp

// stepDesignated is the designated port's part of the Port Role Transitions machine.
func (tp *treePort) stepDesignated() bool {
	b := tp.bridge
	tp.shareCISTAgreement()
	switch {
	case tp.stepSync():
	case tp.barred() != (tp.fdWhile == held):
		tp.stepBarred()
	case !tp.forward && !tp.agreed && !tp.proposing && !tp.operEdge && !tp.listening(), tp.mustProposeAgain():
		tp.propose()
	case (tp.proposed || !tp.agree) && tp.allSynced(): // DESIGNATED_AGREED
		tp.proposed, tp.sync, tp.agree = false, false, true
		// Only a master port waits for this agreement, so elsewhere it can go
		// with the next BPDU and spare the hold count.
		if !tp.isCIST() && tp.rcvdInternal && b.cist().rootPriority.externalCost != 0 {
			tp.setNewInfo()
		}
	case tp.forward || tp.sync || tp.reRoot || tp.barred():
		return false
	case tp.agreed || tp.operEdge || tp.endsInSilence(&tp.fdWhile) && b.expired(tp.disputeWhile):
		return tp.openDesignated()
	default:
		return false
	}
	return true
}

// inaudible reports whether the port's legacy neighbour would throw its BPDUs
// away, because the root is further off than its max age allows.
//
// Stricter: the port stays closed. In the standard both ends of the link become
// designated and forward, and Config BPDUs have no flags to show a dispute.
func (tp *treePort) inaudible() bool {
	age := &tp.bridge.cist().rootTimes
	return !tp.sendRSTP && tp.neighbour.heard && age.messageAge >= age.maxAge
}

// barred reports whether a designated port must stay closed, whatever its neighbour says.
func (tp *treePort) barred() bool { return tp.inaudible() || tp.blockedByGuard() }

// stepBarred closes a port that is barred, and starts it afresh once it no longer is.
func (tp *treePort) stepBarred() {
	if tp.discard(); tp.barred() {
		tp.fdWhile = held
		// It would otherwise pass topology changes round the loop that it blocks.
		if tp.blockedByGuard() {
			tp.leaveTopology()
		}
	} else {
		tp.agreed, tp.proposing = false, false
		tp.forgetVLANAgreements()
	}
}

// propose is DESIGNATED_PROPOSE.
func (tp *treePort) propose() {
	tp.proposing = true
	if tp.isCIST() {
		tp.edgeDelayWhile = tp.edgeDelay()
	}
	if tp.sendRSTP {
		tp.setNewInfo()
	}
	if cist := tp.cist(); tp.followsCIST() && !cist.proposing {
		cist.propose() // the only proposal that the neighbour heeds
	}
}

// openDesignated is DESIGNATED_LEARN and DESIGNATED_FORWARD.
func (tp *treePort) openDesignated() bool {
	cause := TimersExpired
	if tp.agreed {
		cause = Agreed
	} else if tp.operEdge {
		cause = WasEdgePort
	}
	if !tp.stepOpen(cause) {
		return false
	}
	if tp.forward {
		tp.agreed = tp.sendRSTP
	}
	return true
}

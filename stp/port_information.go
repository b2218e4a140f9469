package stp

import "coppice/stp/bpdu"

// updateInformation is the Port Information machine, except for UPDATE, which
// role selection calls.
func (tp *treePort) updateInformation() {
	switch {
	case !tp.enabled:
		if tp.infoIs != infoDisabled { // DISABLED
			tp.proposing, tp.proposed, tp.agree, tp.agreed, tp.mastered = false, false, false, false, false
			tp.rcvdInfoWhile, tp.disputeWhile = 0, 0
			tp.infoIs, tp.tree.reselect = infoDisabled, true
		}
	case tp.infoIs == infoDisabled:
		tp.age()
	case tp.rcvdMsg:
		tp.receiveMessage()
	}
	tp.rcvdMsg = false
	if tp.heldDown && tp.bridge.expired(tp.tree.holdDownWhile) {
		tp.tree.reselect = true
	}
	if tp.infoIs == infoReceived && tp.bridge.expired(tp.rcvdInfoWhile) && !tp.reprieve() {
		tp.guardAgainstSilence()
		tp.age()
	}
}

// age is AGED.
func (tp *treePort) age() { tp.infoIs, tp.tree.reselect = infoAged, true }

// update is UPDATE.
func (tp *treePort) update(designated vector) {
	wasMine := tp.infoIs == infoMine
	tp.noteUpdate(&designated)
	tp.forgetVLANAgreements()
	tp.proposing, tp.proposed = false, false
	tp.agree = tp.agree && wasMine
	if !tp.followsCIST() {
		tp.agreed = tp.agreed && wasMine && !tp.portPriority.betterThan(&designated) // betterorsameInfo
		tp.setSynced(tp.synced && tp.agreed)
	}
	tp.portPriority, tp.portTimes, tp.infoIs = designated, tp.tree.rootTimes, infoMine
	tp.rcvdInfoWhile = 0
	tp.setNewInfo()
	tp.touch()
}

// receiveMessage is RECEIVE and the state that rcvInfo chooses.
func (tp *treePort) receiveMessage() {
	m := &tp.msg
	if m.tcn {
		tp.recordTcn()
		return
	}
	tp.recordMastered()
	tp.noteReceived()
	// Stricter: the standard drops the flags of a message that it otherwise
	// ignores, which can be the only notice of a change.
	tp.setTcFlags()
	order, _ := m.priority.compare(&tp.portPriority)
	sameScope := !tp.isCIST() || tp.infoInternal == tp.rcvdInternal
	switch {
	case tp.withdrawn():
		tp.age()
	case m.role != bpdu.RoleDesignated:
		if order >= 0 { // NOT_DESIGNATED
			tp.recordAgreement()
		}
	case order == 0 && m.times == tp.portTimes && tp.infoIs == infoReceived && sameScope: // REPEATED_DESIGNATED
		tp.recordProposal()
		tp.recordAgreement()
		tp.updtRcvdInfoWhile()
	case order <= 0 || tp.infoIs == infoAged || tp.fromDesignatedPort():
		tp.superiorDesignated(order <= 0)
	default:
		tp.inferiorDesignated()
	}
}

// fromDesignatedPort reports whether the message is from the port whose
// information is held, so that it replaces that information even if it is worse.
//
// Stricter: the standard compares the designated bridge and port alone. Seen
// from outside, a region's bridge ID is that of its regional root, so when that
// changes the old information would linger until it aged out.
func (tp *treePort) fromDesignatedPort() bool {
	was, is := &tp.portPriority, &tp.msg.priority
	return tp.infoIs == infoReceived && (tp.infoSender == tp.neighbour.sender ||
		was.bridge.Address() == is.bridge.Address() && was.port.Number() == is.port.Number())
}

// superiorDesignated is SUPERIOR_DESIGNATED.
func (tp *treePort) superiorDesignated(betterOrSame bool) {
	if tp.isCIST() {
		tp.infoInternal = tp.rcvdInternal
	}
	tp.agreed, tp.proposing, tp.disputed, tp.disputeWhile = false, false, false, 0
	tp.recordProposal()
	tp.agree = tp.agree && tp.infoIs == infoReceived && betterOrSame
	tp.recordAgreement()
	tp.setSynced(tp.synced && tp.agreed)
	tp.portPriority, tp.portTimes, tp.infoSender = tp.msg.priority, tp.msg.times, tp.neighbour.sender
	tp.updtRcvdInfoWhile()
	tp.infoIs, tp.tree.reselect = infoReceived, true
}

// inferiorDesignated is INFERIOR_DESIGNATED. A designated port also answers at
// once, so that the neighbour need not wait a hello time to learn better.
func (tp *treePort) inferiorDesignated() {
	if tp.role != RoleDesignated {
		return
	}
	if tp.answerIsOnItsWay() {
		tp.helloWhen = min(tp.helloWhen, tp.spokeWhile) // in case it is not
	} else {
		tp.setNewInfo()
	}
	tp.recordDispute()
}

func (tp *treePort) recordDispute() {
	if (tp.msg.flags.Has(bpdu.Learning) || tp.msg.flags.Has(bpdu.Forwarding)) && !tp.bridge.config.Guards.NoDispute {
		for _, each := range tp.addressed() {
			each.dispute(Disputed)
		}
	}
}

// addressed returns the trees that the port's message speaks for: from outside
// the region, that of the CIST speaks for all.
func (tp *treePort) addressed() []*treePort {
	if !tp.rcvdInternal {
		return tp.trees
	}
	index, _ := tp.bridge.treeIndex(tp.tree.id)
	return tp.trees[index : index+1]
}

// dispute closes a designated port.
//
// Stricter: the port stays closed for as long as received information would
// last. In the standard it reopens by timers unless the next BPDU comes first.
func (tp *treePort) dispute(cause StateCause) {
	b := tp.bridge
	if tp.role != RoleDesignated {
		return
	}
	if b.expired(tp.disputeWhile) {
		tp.crossingWhile = timer(b.now.Add(2 * roundTrip))
	}
	// BPDUs that cross while a tree converges look the same, so it is no fault until it has lasted.
	if cause == Disputed && !b.expired(tp.crossingWhile) {
		cause = AwaitingAgreement
	}
	tp.disputed, tp.agreed, tp.disputeCause = tp.learn, false, cause
	tp.disputeWhile, tp.senders.disputer = b.lifetime(tp.neighbour.helloTime), tp.speaker()
}

func (tp *treePort) recordProposal() {
	if tp.msg.flags.Has(bpdu.Proposal) {
		for _, each := range tp.addressed() {
			each.proposed = true
		}
	}
}

func (tp *treePort) recordAgreement() {
	agreed := tp.msg.flags.Has(bpdu.Agreement) && tp.bridge.rstpVersion() && tp.operPointToPoint() && !tp.disputedByAnother()
	if !tp.isCIST() {
		agreed = agreed && sameWayOut(tp.cist().msg.priority.external(), tp.bridge.wayOut())
	}
	if tp.agreed = tp.everyVLANAgrees(agreed && tp.believesAgreement()); tp.agreed {
		tp.proposing, tp.disputeWhile = false, 0
	}
}

func (tp *treePort) recordMastered() {
	for _, each := range tp.addressed() {
		each.mastered = !each.isCIST() && tp.rcvdInternal && tp.operPointToPoint() && tp.msg.flags.Has(bpdu.Master)
		each.countMaster()
	}
}

func (tp *treePort) setTcFlags() {
	if tp.isCIST() && tp.msg.flags.Has(bpdu.TopologyChangeAck) {
		tp.rcvdTcAck = true
	}
	if tp.msg.flags.Has(bpdu.TopologyChange) {
		for _, each := range tp.addressed() {
			each.rcvdTc = true
		}
	}
}

// recordTcn passes a TCN to the CIST, which alone acknowledges it, and tells
// each instance of the change.
//
// Stricter: only a designated port heeds a TCN, as in legacy bridges. In the
// standard, two root ports on one hub can echo each other's for ever.
func (tp *treePort) recordTcn() {
	if tp.role != RoleDesignated {
		return
	}
	tp.rcvdTcn = true
	for _, instance := range tp.trees[1:] {
		instance.rcvdTc = true
	}
}

func (tp *treePort) updtRcvdInfoWhile() {
	usable := tp.portTimes.messageAge < tp.portTimes.maxAge
	if tp.rcvdInternal {
		usable = tp.portTimes.remainingHops > 1
	}
	tp.rcvdInfoWhile, tp.reprieves, tp.infoWayOut = 0, 0, tp.cist().msg.priority.external()
	if usable {
		tp.rcvdInfoWhile = tp.bridge.lifetime(tp.neighbour.helloTime)
	}
}

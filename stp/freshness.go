package stp

import (
	"time"

	"coppice/stp/bpdu"
)

// Stricter: this whole file.
//
// An agreement tells a designated port that everything behind it holds worse
// information than it does. BPDUs have no sequence numbers, so the standard also
// believes an agreement that has been overtaken by BPDUs going the other way,
// and that opens loops. The comparison of vectors makes an agreement safe except
// in two cases, in which the port distrusts agreements for a round trip and then
// proposes again:
//
//   - Its information got better and then worse. The neighbour may be spreading
//     the better version, having agreed before it arrived.
//   - It is designated again, and its earlier BPDUs may have crossed the
//     neighbour's. Each end may have given way, and each would take the other's
//     agreement and forward.
//
// A single failure or repair seldom meets either. Nothing changes on the wire.

// roundTrip is the longest that a BPDU and its answer are taken to need.
const roundTrip = 250 * time.Millisecond

// freshness is what a port remembers of its recent BPDUs in one tree.
type freshness struct {
	// spoken is the last vector sent as a designated port, and spokeWhile runs
	// for a round trip from then. The neighbour may still hold it if unanswered is set.
	spoken     vector
	spokeWhile timer
	unanswered bool
	// offering is set if the last BPDU was such a one, and hasNews if the next has been asked for.
	offering, hasNews bool
	// hadListener is set if it went to one rapid neighbour, known to be there.
	hadListener bool
	// improvedWhile runs for a round trip after better information is sent.
	improvedWhile timer
	// doubtWhile runs while agreements are distrusted. It is held until the next BPDU is sent.
	doubtWhile timer
	// doubted is set if one was distrusted.
	doubted bool
}

// noteSent follows each BPDU that the port sends.
func (tp *treePort) noteSent() {
	answered := tp.sentWhile
	if tp.doubtWhile == held {
		tp.doubtWhile = answered
	}
	if tp.offering, tp.hasNews = tp.role == RoleDesignated, false; !tp.offering {
		return
	}
	if !tp.unanswered || tp.portPriority.betterThan(&tp.spoken) {
		tp.improvedWhile = answered
	}
	tp.spoken, tp.spokeWhile, tp.unanswered = tp.portPriority, answered, true
	tp.hadListener = tp.neighbour.heard && tp.sendRSTP && tp.operPointToPoint()
}

// noteReceived follows each message. A neighbour that is designated a round
// trip after this port last claimed to be holds none of this port's information.
func (tp *treePort) noteReceived() {
	if tp.msg.role == bpdu.RoleDesignated && tp.role != RoleDesignated && tp.bridge.expired(tp.spokeWhile) {
		tp.unanswered = false
	}
}

// noteUpdate precedes UPDATE.
func (tp *treePort) noteUpdate(designated *vector) {
	switch {
	case tp.infoIs != infoMine && tp.unanswered:
		tp.doubtWhile = held
	case tp.infoIs == infoMine && tp.portPriority.betterThan(designated):
		tp.doubtWhile = max(tp.doubtWhile, tp.improvedWhile)
	}
}

// believesAgreement reports whether an agreement that has just come is sure to be fresh.
func (tp *treePort) believesAgreement() bool {
	if tp.msg.role == bpdu.RoleDesignated {
		return true
	}
	// While the hold count keeps worse news back, the neighbour agrees to the old.
	tp.doubted = tp.inDoubt() || tp.spoken.betterThan(&tp.portPriority)
	return !tp.doubted
}

func (tp *treePort) inDoubt() bool {
	return !tp.bridge.expired(tp.doubtWhile) || !tp.isCIST() && !tp.bridge.expired(tp.wayOutWhile)
}

// mustProposeAgain reports, once, that an agreement which was distrusted can now be had afresh.
func (tp *treePort) mustProposeAgain() bool {
	if !tp.doubted || tp.inDoubt() {
		return false
	}
	tp.doubted = false
	return !tp.agreed
}

package stp

import "time"

// Stricter: this whole file.
//
// When a root is lost, the bridges that would succeed it all speak at once, and most of what
// each port says is soon overtaken. That uses up the hold counts, after which every port sends at
// the same moment of each second, and the winner's word goes a hop a second.
//
// So a port that has little of its hold count left waits with news of a stand-in for the lost
// root, and the longer the further off that is. The word then spreads outwards to ports
// that still have a BPDU to pass it on with. News of the lost root itself never waits for this.

const (
	// promptBPDUs is how much of the hold count a port uses before it waits.
	promptBPDUs = 3
	// shortestWait is longer than a BPDU takes to cross a bridge and a link.
	shortestWait = 20 * time.Millisecond
	// distanceWait is what is added for a stand-in that is very far off. One gigabit link is half of that.
	distanceWait = 200 * time.Millisecond
	// answerWait is added for an answer, which is of no use until the proposal is final.
	answerWait = 60 * time.Millisecond
)

// successionWhile expires when the port's news has waited long enough.
func (p *port) successionWhile() timer {
	sent := p.sentAt()
	if p.txDrained-sent <= (promptBPDUs-1)*timer(time.Second) || !p.sendRSTP || !p.operPointToPoint() || p.bridge.helloTime() == 1 {
		return 0
	}
	var wait time.Duration
	for _, tp := range p.trees {
		if !tp.hasNews {
			continue
		}
		if !tp.speaksOfStandIn() {
			return 0
		}
		wait = max(wait, tp.standInWait())
	}
	if wait == 0 {
		return 0
	}
	return max(sent, p.holdWhile()) + timer(wait)
}

// speaksOfStandIn reports whether the tree has lost its root, and the port has no offer of that root to withdraw.
func (tp *treePort) speaksOfStandIn() bool {
	t := tp.tree
	return t.hadSetback() && !t.namesLostRoot(&t.rootPriority) && (!tp.offering || !t.namesLostRoot(&tp.spoken))
}

// standInWait is well under a second. So, after the hold count's, it delays no hello unless the hello time is 1.
func (tp *treePort) standInWait() time.Duration {
	way := &tp.tree.rootPriority
	cost := time.Duration(way.externalCost) + time.Duration(way.internalCost)
	gigabit := time.Duration(tp.bridge.config.CostMethodInForce().Cost(assumedSpeed, 1))
	wait := shortestWait + distanceWait*cost/(cost+gigabit)
	if tp.role != RoleDesignated {
		wait += answerWait
	}
	return wait
}

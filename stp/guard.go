package stp

import "coppice/stp/bpdu"

// The guards join the standard's machines at these points, and nowhere else:
//
//	screen               before Port Receive: a guard of the whole port takes the frame
//	admitBPDU            Port Receive
//	guardAgainstSilence  Port Information, as received information ages out
//	mayBeRootPort        Port Role Selection
//	blockedByGuard       Port Role Transitions: a designated port stays closed
//	admitChange          Topology Change
//	muted, assured       Port Transmit
//	runGuards            Port Timers
//
// PVST simulation also filters agreements (everyVLANAgrees).

// portGuards is the state of the guards that block a port in all the trees of its entity.
type portGuards struct {
	blockedBy Guard
	assured   bool
	// heardWhile runs from each BPDU, and inconsistentWhile from each offending one.
	heardWhile, inconsistentWhile timer
	senders                       senderWatch
}

// initGuards keeps loop guard's hold, which only the neighbour, the link or the operator ends.
func (p *port) initGuards() {
	held := (p.blockedBy == LoopGuard || p.silent) && p.loopGuarded()
	if p.portGuards, p.simulation = (portGuards{}), nil; held {
		p.blockedBy = LoopGuard
	}
}

func (p *port) setBlocked(guard Guard) {
	if guard != p.blockedBy {
		p.blockedBy = guard
		p.bridge.reselectAll()
	}
}

// admitBPDU reports whether the machines may have a BPDU.
func (p *port) admitBPDU(f *bpdu.Frame) bool {
	if p.inconsistent() || p.watchSenders(f) {
		return false
	}
	p.hearNeighbour(f)
	p.followIEEE(f)
	return true
}

func (p *port) runGuards() {
	if !p.enabled {
		return
	}
	if p.inconsistent() && p.inconsistencyHasEnded() {
		p.setBlocked(NoGuard)
		p.newInfo = true
	}
	p.runSilenceGuards()
	p.runSimulation()
}

func (p *port) guardDeadlines(consider func(timer)) {
	if p.inconsistent() {
		consider(p.inconsistentWhile)
	}
	if p.assured {
		consider(p.heardWhile)
	}
	if s := p.simulation; s != nil {
		consider(s.listenWhile)
		consider(s.strayWhile)
		consider(s.sweepWhile)
	}
}

// listening reports whether the port has yet to hear all that could make it unsafe to open.
func (p *port) listening() bool {
	return p.simulation != nil && p.simulation.listenWhile != 0 || p.assured && !p.neighbour.heard
}

func (p *port) blockedByGuard() bool {
	return p.blockedBy != NoGuard || p.listening() || p.simulationBlocks()
}

// muted reports whether the port must send nothing. Beside the wrong kind of
// neighbour, its BPDUs would only be taken for another tree's.
func (p *port) muted() bool {
	return p.blockedBy == TypeInconsistent || p.blockedBy == PeerInconsistent || p.filters()
}

// guard returns the guard that keeps the port closed in this tree.
func (tp *treePort) guard() Guard {
	switch {
	case tp.shutBy != NoGuard || !tp.enabled:
		return tp.shutBy
	case tp.blockedBy != NoGuard:
		return tp.blockedBy
	case tp.role == RoleAlternate:
		return tp.guardOfRole()
	case tp.simulationBlocks() && !tp.listening():
		return SimulationInconsistent
	case tp.role == RoleDesignated && tp.stateCause() == Disputed:
		return DisputeGuard
	}
	return NoGuard
}

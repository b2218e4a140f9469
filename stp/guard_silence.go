package stp

import "coppice/stp/bpdu"

// Loop guard and bridge assurance keep a port closed when its neighbour falls
// silent with the link still up. The next BPDU frees it. Meanwhile the port goes
// on proposing, so a neighbour that can hear and answer soon does.

func (i *iface) loopGuarded() bool {
	byDefault := i.owner.config.Guards.LoopGuard && i.pointToPoint() && i.config.Edge != EdgeOn && !i.deaf()
	return i.config.Guard == GuardLoop || i.config.Guard == GuardDefault && byDefault
}

func (i *iface) wantsAssurance() bool {
	return i.owner.config.Guards.BridgeAssurance && i.config.Network && i.pointToPoint()
}

// hearNeighbour follows each BPDU that is heeded.
func (p *port) hearNeighbour(f *bpdu.Frame) {
	p.heardWhile = p.bridge.lifetime(max(helloTimeOf(f), p.neighbour.helloTime))
	if p.silent = false; p.blockedBy == LoopGuard || p.blockedBy == BridgeAssurance {
		p.setBlocked(NoGuard)
	}
}

// guardAgainstSilence precedes AGED. Information that was too old on arrival, or
// that of one instance among several, ages out though the neighbour still speaks.
func (tp *treePort) guardAgainstSilence() {
	silent := tp.rcvdInfoWhile != 0 && (tp.isCIST() || tp.bridge.expired(tp.heardWhile))
	if silent && tp.loopGuarded() && tp.blockedBy == NoGuard {
		tp.silent = true
		tp.setBlocked(LoopGuard)
	}
}

func (p *port) runSilenceGuards() {
	if assured := p.wantsAssurance(); assured != p.assured {
		p.assured, p.newInfo, p.heardWhile = assured, true, p.bridge.lifetime(p.slowerHello())
	}
	switch p.silent = p.silent && p.loopGuarded(); {
	case p.blockedBy == LoopGuard && !p.loopGuarded(), p.blockedBy == BridgeAssurance && !p.assured:
		p.setBlocked(NoGuard)
	case p.blockedBy == NoGuard && p.assured && p.bridge.expired(p.heardWhile):
		p.setBlocked(BridgeAssurance)
	}
}

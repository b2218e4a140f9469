package stp

import (
	"math"
	"time"

	"coppice/stp/bpdu"
	"coppice/stp/internal/omit"
)

// Stricter: this whole file.
//
// When a root is lost, its old information circles with the news of its loss
// just behind. The hold count soon slows both to a hop a second, so the one never
// catches the other. No bridge can tell that from a cut link at first, so it
// counts its setbacks: the times that its way to one root gets worse. It lets the
// bad news catch up in two ways:
//
//   - From the first, it keeps the last BPDU of the hold count for saying that the root is lost.
//   - For a while after each further one it takes no way to that root that may
//     have come from behind it.
//
// Two more rules drop withdrawn information and spare the hold count. All four
// only delay or forget information, and no port opens except as it otherwise would.

const (
	// suspiciousSetbacks is more than a cut link gives most bridges.
	suspiciousSetbacks = 3
	// briefHold follows the setback before that, which a cut link now and then gives too.
	briefHold = 20 * time.Millisecond
	// ampleHoldCount leaves enough beside the reserve for the repair of a cut link.
	ampleHoldCount HoldCount = 4
	// setbackGap is the longest time between two setbacks in a row.
	setbackGap Seconds = 4
)

// holdDown is what a tree remembers of its recent setbacks.
type holdDown struct {
	// lostPath is the best that the bridge had before them. Like setbacks, it counts until lostWhile.
	lostPath      vector
	setbacks      uint8
	lostWhile     timer
	holdDownWhile timer
}

// Omit is for this module's tests, which alone can name its argument. It must precede any input.
func (b *Bridge) Omit(rules omit.Rules) { b.omitted = rules }

// electRootWarily is electRoot with the hold-down. before is the present root priority vector.
func (t *tree) electRootWarily(before *vector) {
	if t.bridge.expired(t.holdDownWhile) {
		t.holdDownWhile = 0 // A checkpoint would give it another instant.
	}
	holding, wasRoot := t.holdDownWhile, t.rootPort == nil
	t.electRoot()
	if t.countSetback(before, wasRoot); t.holdDownWhile != holding {
		t.electRoot()
	}
	for _, tp := range t.ports {
		if !tp.holdsBetterWay() {
			continue
		}
		if tp.agree = false; tp.offering {
			tp.setNewInfo()
		}
	}
}

// holdsBetterWay reports whether the port is held down with a better way than the bridge has. It must then not agree:
// an agreement vouches that nothing behind it is better than the vector that it is sent with, and this soon may be.
func (tp *treePort) holdsBetterWay() bool {
	return tp.heldDown && new(tp.rootPathPriority()).betterThan(&tp.tree.rootPriority)
}

func (t *tree) countSetback(before *vector, wasRoot bool) {
	b := t.bridge
	was, is := before.path(), t.rootPriority.path()
	if b.omitted.HoldDown || !b.rstpVersion() || was == is {
		return
	}
	lost := t.root(&t.lostPath)
	if is.betterThan(&was) {
		if t.root(&is) == lost && is.betterThan(&t.lostPath) { // mended
			t.holdDown = holdDown{}
		}
		return
	}
	was.bridge, was.port = t.bridgeID, math.MaxUint16
	switch {
	case wasRoot:
		return // its own ID has changed
	case !t.hadSetback() || t.root(&was) < lost:
		t.holdDown = holdDown{lostPath: was}
	case t.root(&was) != lost:
		return // a stand-in for the lost root
	}
	t.setbacks, t.lostWhile = min(t.setbacks+1, suspiciousSetbacks), b.after(setbackGap)
	switch t.setbacks {
	case suspiciousSetbacks:
		t.holdDownWhile = timer(b.now.Add(roundTrip))
	case suspiciousSetbacks - 1:
		t.holdDownWhile = timer(b.now.Add(briefHold))
	}
}

func (t *tree) hadSetback() bool { return !t.bridge.expired(t.lostWhile) }

func (t *tree) namesLostRoot(v *vector) bool { return t.root(v) == t.root(&t.lostPath) }

// holdIfSuspect reports whether the hold-down keeps a port that offers a root path from being the root port.
func (tp *treePort) holdIfSuspect() bool {
	t := tp.tree
	if tp.heldDown = t.holdDownWhile != 0 && t.namesLostRoot(&tp.portPriority) && !tp.portPriority.betterThan(&t.lostPath); tp.heldDown {
		tp.touch() // It has a new deadline.
	}
	return tp.heldDown
}

// keepsReserve reports whether the next BPDU would spread a root that may be lost and
// withdraw none, so that it must leave room in the hold count for another.
func (p *port) keepsReserve() (keeps bool) {
	for _, tp := range p.trees {
		switch t := tp.tree; {
		case !t.hadSetback() || tp.role != RoleDesignated:
		case t.namesLostRoot(&tp.portPriority):
			count := p.bridge.timers.HoldCount
			keeps = keeps || count >= ampleHoldCount || count > 1 && t.setbacks == suspiciousSetbacks
		case t.namesLostRoot(&tp.spoken):
			return false
		}
	}
	return keeps && p.bridge.helloTime() > 1 // It must delay no hello.
}

// reserveWhile expires when the hold count has room for any reserve.
func (p *port) reserveWhile() timer {
	if p.keepsReserve() {
		return p.holdWhile() + timer(time.Second)
	}
	return 0
}

// withdrawn reports whether the port whose information is held says that it is
// no longer designated. When BPDUs cross, both ends can give way, and in the
// standard each then follows the other's old word until that ages out.
func (tp *treePort) withdrawn() bool {
	return tp.msg.role != bpdu.RoleDesignated && tp.infoIs == infoReceived && tp.infoSender == tp.neighbour.sender &&
		tp.operPointToPoint() && !tp.bridge.omitted.HoldDown
}

// answerIsOnItsWay reports whether inferior information has most likely crossed the BPDU that answers it.
// Much does after a setback, and while a bridge that has had none proposes its way to those that have.
func (tp *treePort) answerIsOnItsWay() bool {
	b, t := tp.bridge, tp.tree
	unsettled := t.hadSetback() || tp.proposing && t.rootPort != nil && !b.omitted.HoldDown
	return unsettled && !b.expired(tp.spokeWhile) && tp.spoken == tp.portPriority && tp.hadListener
}

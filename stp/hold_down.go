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
// counts its setbacks: the times that its way to one root gets worse. After a few
// in a row it suspects the root, and lets the bad news catch up in two ways:
//
//   - For a round trip after each setback it takes no way to that root that may
//     have come from behind it.
//   - It keeps the last BPDU of the hold count for saying that the root is lost.
//
// Two more rules drop withdrawn information and spare the hold count. All four
// only delay or forget information, and no port opens except as it otherwise would.

const (
	// suspiciousSetbacks is more than a cut link gives most bridges.
	suspiciousSetbacks = 3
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
	case b.expired(t.lostWhile) || t.root(&was) < lost:
		t.holdDown = holdDown{lostPath: was}
	case t.root(&was) != lost:
		return // a stand-in for the lost root
	}
	t.setbacks, t.lostWhile = min(t.setbacks+1, suspiciousSetbacks), b.after(setbackGap)
	if t.suspectsRoot() {
		t.holdDownWhile = timer(b.now.Add(roundTrip))
	}
}

func (t *tree) suspectsRoot() bool {
	return t.setbacks == suspiciousSetbacks && !t.bridge.expired(t.lostWhile)
}

func (t *tree) namesLostRoot(v *vector) bool { return t.root(v) == t.root(&t.lostPath) }

// holdIfSuspect reports whether the hold-down keeps a port that offers a root path from being the root port.
func (tp *treePort) holdIfSuspect() bool {
	t := tp.tree
	if tp.heldDown = t.holdDownWhile != 0 && t.namesLostRoot(&tp.portPriority) && !tp.portPriority.betterThan(&t.lostPath); tp.heldDown {
		tp.touch() // It has a new deadline.
	}
	return tp.heldDown
}

// keepsReserve reports whether the next BPDU would spread a suspect root and
// withdraw none, so that it must leave room in the hold count for another.
func (p *port) keepsReserve() (keeps bool) {
	for _, tp := range p.trees {
		switch t := tp.tree; {
		case !t.suspectsRoot() || tp.role != RoleDesignated:
		case t.namesLostRoot(&tp.portPriority):
			keeps = p.bridge.timers.HoldCount > 1 && p.bridge.helloTime() > 1 // It must delay no hello.
		case t.namesLostRoot(&tp.spoken):
			return false
		}
	}
	return keeps
}

// reserveWhile expires when the hold count, less any reserve, lets the port send.
func (p *port) reserveWhile() timer {
	if p.keepsReserve() {
		return p.holdWhile() + timer(time.Second)
	}
	return p.holdWhile()
}

// withdrawn reports whether the port whose information is held says that it is
// no longer designated. When BPDUs cross, both ends can give way, and in the
// standard each then follows the other's old word until that ages out.
func (tp *treePort) withdrawn() bool {
	return tp.msg.role != bpdu.RoleDesignated && tp.infoIs == infoReceived && tp.infoSender == tp.neighbour.sender &&
		tp.operPointToPoint() && !tp.bridge.omitted.HoldDown
}

// answerIsOnItsWay reports whether inferior information has most likely crossed
// the BPDU that answers it, as much does after a setback.
func (tp *treePort) answerIsOnItsWay() bool {
	b := tp.bridge
	return !b.expired(tp.tree.lostWhile) && !b.expired(tp.spokeWhile) && tp.spoken == tp.portPriority && tp.hadListener
}

package stp

import (
	"math"
	"time"
)

// timer is the time at which one of the standard's countdowns reaches zero.
// The zero value has expired.
type timer Time

const (
	// held is a timer that a state keeps restarting, such as rrWhile on a root
	// port. It begins to run when that state is left.
	held timer = math.MaxInt64

	migrateTime Seconds = 3
)

func (b *Bridge) after(s Seconds) timer { return timer(b.now.Add(s.Duration())) }

func (b *Bridge) expired(t timer) bool { return Time(t) <= b.now }

// The root's values are kept within the standard's ranges before they drive a
// timer, so that a neighbour that sends zero cannot open a port at once.

func (b *entity) maxAge() Seconds { return min(max(b.cist().rootTimes.maxAge, 6), 40) }

func (b *entity) fwdDelay() Seconds { return min(max(b.cist().rootTimes.forwardDelay, 4), 30) }

func (b *entity) helloTime() Seconds { return b.timers.HelloTime }

// lifetime returns when information that arrives now will age out.
func (b *Bridge) lifetime(helloTime Seconds) timer {
	return timer(b.now.Add(3 * time.Duration(b.config.TimeoutFactor) * helloTime.Duration()))
}

// forwardDelay is how long the port stays in each state on its way to forwarding.
//
// Stricter: the standard waits only a hello time on every rapid port. Where an
// agreement is due but late, as when the hold count has run out, that is too short.
func (tp *treePort) forwardDelay() Seconds {
	if !tp.sendRSTP || tp.role == RoleMaster || tp.heard && tp.operPointToPoint() {
		return tp.bridge.fwdDelay()
	}
	return tp.slowerHello()
}

// slowerHello is the longer of the hello times at the two ends of the link.
func (p *port) slowerHello() Seconds { return max(p.bridge.helloTime(), p.neighbour.helloTime) }

// deadline returns when the port's machines next have something to do, or held.
func (p *port) deadline() timer {
	next := held
	consider := func(t timer) {
		if t < next && !p.bridge.expired(t) {
			next = t
		}
	}
	for _, tp := range p.trees {
		consider(tp.flushAt)
	}
	if !p.enabled {
		return next
	}
	p.guardDeadlines(consider)
	consider(p.mdelayWhile)
	consider(p.wayOutWhile)
	consider(p.transmitDeadline())
	if p.awaitsEdge() {
		consider(p.edgeDelayWhile)
	}
	for _, tp := range p.trees {
		for _, t := range [...]timer{tp.fdWhile, tp.rrWhile, tp.rbWhile, tp.rcvdInfoWhile, tp.tcWhile, tp.disputeWhile} {
			consider(t)
		}
		if tp.heldDown {
			consider(tp.tree.holdDownWhile)
		}
		if tp.doubted {
			consider(tp.doubtWhile)
		}
	}
	return next
}

package agent

import (
	"time"

	"coppice/hal"
	"coppice/stp"
)

// The loop works in short turns, so that neither frames, timers, the lease nor requests can starve the others.
//
// Events go before the timers at first: a delay here is no reason to age information out, and to answer
// BPDUs ends the need to repeat others. But the later the timers are, the more of the time they get,
// since a neighbour is about to take this bridge for lost. New work, such as a link that has risen, then waits.
const (
	eventsPerTurn = 1024
	longestTurn   = 4 * time.Millisecond
	// shortestTurn is how long a request waits for work that is routine.
	shortestTurn = 200 * time.Microsecond
	// longestDelay is how late the timers can be before they take turns with waiting events.
	longestDelay = 100 * time.Millisecond
	// longestDeafness is how long frames can wait for the timers, and longestCatchUp how long the other events can.
	longestDeafness, longestCatchUp = 40 * time.Millisecond, 4 * time.Second
	// urgentCatchUp is that while a fall is among them.
	urgentCatchUp = time.Second
	// At these parts of the lateness that a neighbour allows, the timers get half of the time, and nearly all.
	evenShare, wholeShare = 1.0 / 10, 1.0 / 3
)

// shares is how the loop has divided its time.
type shares struct {
	// The timers last had a turn at timersRan, frames at listened, and all events at handled.
	timersRan, listened, handled stp.Time
	// timersUntil is until when the timers are owed the time.
	timersUntil stp.Time
}

// turn reports whether there is more to do at once. If not, the alarm is set.
func (b *Bridge) turn() (more bool) {
	b.pacer.work(b.now())
	if more = b.timersGoFirst(); !more {
		more = b.takeEvents(hal.Source.Next, longestTurn)
		b.handled = b.now()
		weight := b.urgency() / evenShare
		owed := min(b.handled.Sub(b.timersRan).Seconds()*weight*weight, longestCatchUp.Seconds())
		b.timersUntil = b.handled.Add(time.Duration(owed * float64(time.Second)))
	} else if b.now().Sub(b.listened) > longestDeafness {
		b.takeEvents(hal.Source.NextFrame, longestTurn/4)
	}
	if b.err != nil {
		return false
	}
	if !more || b.lateness() > longestDelay {
		more = b.runTimers() || more
		b.timersRan = b.now()
	}
	if b.doChores(more); !more {
		b.setAlarm()
	}
	return more
}

// yields lets a request end a turn early, unless that would split the writes of a change or the loop is pressed.
func (b *Bridge) yields(taken time.Duration) bool {
	return taken >= shortestTurn && b.asking.Load() > 0 && !b.gathered.Moved && !b.pacer.pressed()
}

func (b *Bridge) timersGoFirst() bool {
	now := b.now()
	if b.lateness() <= longestDelay || now >= b.timersUntil && b.urgency() <= wholeShare {
		return false
	}
	waited := now.Sub(b.handled)
	return waited < urgentCatchUp || waited < longestCatchUp && !b.plane.Backlog().Urgent
}

// urgency returns the timers' lateness as a part of what a neighbour allows.
func (b *Bridge) urgency() float64 {
	return max(b.lateness(), 0).Seconds() / allowance(b.helloTime).Seconds()
}

// lateness returns how long the engine's timers have been due, which is negative if they are not.
func (b *Bridge) lateness() time.Duration {
	if deadline, due := b.engine.NextDeadline(); due {
		return b.now().Sub(deadline)
	}
	return -1
}

// runTimers reports whether some are still due after a turn.
func (b *Bridge) runTimers() (more bool) {
	for began := b.now(); b.lateness() >= 0; b.carryOut(b.engine.Advance(b.now())) {
		if taken := b.now().Sub(began); taken >= longestTurn || b.yields(taken) {
			return true
		}
		for _, port := range b.plane.Backlog().Unheard {
			b.engine.NoteBacklog(b.now(), port)
		}
	}
	return false
}

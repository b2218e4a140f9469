package queue

import (
	"time"

	"coppice/hal"
	"coppice/stp"
)

// This file chooses what the reader takes next.

// With thousands of VLANs, each link that rises is slow to take in. If all went before the frames, each port
// would seem to have no neighbour, and both ends of every link would go on sending as designated ports. So frames
// that have waited for patience get a round. Unless a link has fallen, they go on for a multiple of their wait.
const (
	patience          = 20 * time.Millisecond
	overtakingShare   = 8
	longestOvertaking = time.Second
)

// Next implements hal.Source.
func (q *Queue) Next() hal.Event {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.events) == 0 {
		q.passedOver, q.overtaking = time.Time{}, time.Time{}
		return q.nextFrame()
	}
	if q.overtake() {
		return &q.taken
	}
	event := q.events[0]
	q.events[0], q.events = nil, q.events[1:]
	q.countChange(event, -1)
	if port, falls := fallOf(event); falls {
		if q.falls[port]--; q.falls[port] == 0 {
			delete(q.falls, port)
		}
	}
	return event
}

// NextFrame implements hal.Source.
func (q *Queue) NextFrame() hal.Event {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.nextFrame()
}

func (q *Queue) nextFrame() hal.Event {
	if q.finishRound() {
		return &q.taken
	}
	if q.turns, q.next, q.served = q.next, q.turns[:0], 0; q.finishRound() {
		return &q.taken
	}
	return nil
}

// finishRound reports whether any line that is left in this round has filled taken.
func (q *Queue) finishRound() bool {
	for q.served < len(q.turns) {
		if q.serve() {
			return true
		}
	}
	return false
}

// overtake serves frames ahead of the other events, once they have waited long enough.
func (q *Queue) overtake() (served bool) {
	switch now := time.Now(); {
	case !q.hasFrames():
		q.passedOver, q.overtaking = now, time.Time{}
		return false
	case q.passedOver.IsZero():
		q.passedOver = now
		return false
	case !q.overtaking.IsZero():
	case now.Sub(q.passedOver) < patience:
		return false
	default:
		q.turns, q.next = append(q.turns, q.next...), q.next[:0]
		q.overtaking = now.Add(min(overtakingShare*now.Sub(q.passedOver), longestOvertaking))
	}
	if q.finishRound() || len(q.falls) == 0 && time.Now().Before(q.overtaking) && q.nextFrame() != nil {
		return true
	}
	q.passedOver, q.overtaking = time.Now(), time.Time{}
	return false
}

// serve gives the next line its turn, and reports whether that has filled taken.
func (q *Queue) serve() bool {
	l := q.turns[q.served]
	if q.served++; l.frames.Len() == 0 { // Its link has fallen.
		return false
	}
	free := !q.withholds(l.port)
	if free {
		q.taken.Behind = l.isBehind()
		q.taken.Frame = stp.Frame{Port: l.port, Data: l.take(q.taken.Data[:0])}
	}
	if l.frames.Len() > 0 {
		q.next = append(q.next, l)
	}
	return free
}

// everyPort is no port's number.
const everyPort stp.PortNumber = 0

func (q *Queue) countChange(event hal.Event, by int) {
	switch e := event.(type) {
	case hal.PortRemoved:
		q.changes[e.Number] += by
	case hal.PortChanged:
		q.changes[e.Number] += by
	case hal.BridgeChanged, hal.Failed:
		q.changes[everyPort] += by
	}
}

// Backlog implements hal.Source.
func (q *Queue) Backlog() hal.Backlog {
	q.mu.Lock()
	defer q.mu.Unlock()
	backlog := hal.Backlog{Urgent: len(q.falls) > 0 || q.changes[everyPort] > 0}
	if len(q.events) == 0 {
		return backlog
	}
	for port, l := range q.lines {
		if l.frames.Len() > 0 && q.withholds(port) {
			backlog.Unheard = append(backlog.Unheard, port)
		}
	}
	return backlog
}

func (q *Queue) withholds(port stp.PortNumber) bool {
	return len(q.events) > 0 && q.changes[port]+q.changes[everyPort] > 0
}

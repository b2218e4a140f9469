// Package queue is the hal.Source that every implementation shares.
package queue

import (
	"sync"

	"coppice/hal"
	"coppice/stp"
)

// Queue holds events. It is safe for concurrent use.
type Queue struct {
	ready chan struct{}

	mu     sync.Mutex
	events []hal.Event
	// falls counts each port's waiting falls and removals.
	falls map[stp.PortNumber]int
	lines map[stp.PortNumber]*line
	// turns has the lines of this round, of which so many have been served, and next the others with a frame in them.
	turns, next []*line
	served      int
	taken       hal.FrameReceived
}

// New returns an empty queue.
func New() *Queue {
	return &Queue{ready: make(chan struct{}, 1), falls: map[stp.PortNumber]int{}, lines: map[stp.PortNumber]*line{}}
}

// Put adds an event.
func (q *Queue) Put(event hal.Event) {
	if frame, ok := event.(*hal.FrameReceived); ok {
		q.PutFrames(frame.Frame)
		return
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	q.events = append(q.events, event)
	if port, falls := fallOf(event); falls {
		if q.falls[port]++; q.lines[port] != nil {
			*q.lines[port] = line{}
		}
		delete(q.lines, port)
	}
	q.signal()
}

// PutFrames copies in those that are within their ports' backlogs.
func (q *Queue) PutFrames(frames ...stp.Frame) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for _, frame := range frames {
		l := q.lines[frame.Port]
		if l == nil {
			l = &line{port: frame.Port}
			q.lines[frame.Port] = l
		}
		if l.frames.Len() == 0 {
			q.next = append(q.next, l)
		}
		l.put(frame.Data)
	}
	q.signal()
}

func (q *Queue) signal() {
	select {
	case q.ready <- struct{}{}:
	default:
	}
}

// Ready implements hal.Source.
func (q *Queue) Ready() <-chan struct{} { return q.ready }

// Next implements hal.Source.
func (q *Queue) Next() hal.Event {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.events) > 0 {
		event := q.events[0]
		q.events[0], q.events = nil, q.events[1:]
		if port, falls := fallOf(event); falls {
			q.falls[port]--
		}
		return event
	}
	for {
		if q.served == len(q.turns) {
			if q.turns, q.next, q.served = q.next, q.turns[:0], 0; len(q.turns) == 0 {
				return nil
			}
		}
		l := q.turns[q.served]
		if q.served++; l.frames.Len() == 0 { // Its link has fallen.
			continue
		}
		q.taken.Behind = l.isBehind()
		if q.taken.Frame = (stp.Frame{Port: l.port, Data: l.take(q.taken.Data[:0])}); l.frames.Len() > 0 {
			q.next = append(q.next, l)
		}
		return &q.taken
	}
}

// FallWaiting reports whether the reader has yet to learn that a port fell or was removed.
func (q *Queue) FallWaiting(port stp.PortNumber) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.falls[port] > 0
}

func fallOf(event hal.Event) (port stp.PortNumber, falls bool) {
	switch e := event.(type) {
	case hal.PortRemoved:
		return e.Number, true
	case hal.PortChanged:
		return e.Number, !e.Up
	}
	return 0, false
}

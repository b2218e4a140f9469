// Package queue is the hal.Source that every implementation shares.
package queue

import (
	"slices"
	"sync"

	"coppice/hal"
	"coppice/stp"
)

// Backlog is how many bytes of one port's frames can wait: two BPDUs in every VLAN.
const Backlog = 1 << 20

// overhead is about what a waiting frame costs beside its bytes.
const overhead = 56

// Queue holds events. It is safe for concurrent use.
type Queue struct {
	ready chan struct{}

	mu     sync.Mutex
	events []hal.Event
	// falls counts each port's waiting falls and removals.
	falls map[stp.PortNumber]int
	lines map[stp.PortNumber]*line
	// turns has the lines with a frame in them.
	turns []*line
}

// line is the waiting frames of one port.
type line struct {
	frames []hal.FrameReceived
	bytes  int
}

// New returns an empty queue.
func New() *Queue {
	return &Queue{ready: make(chan struct{}, 1), falls: map[stp.PortNumber]int{}, lines: map[stp.PortNumber]*line{}}
}

// Put adds an event, unless it is a frame beyond its port's backlog.
func (q *Queue) Put(event hal.Event) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if frame, ok := event.(hal.FrameReceived); ok {
		q.putFrame(frame)
	} else {
		q.events = append(q.events, event)
	}
	if port, falls := fallOf(event); falls {
		q.falls[port]++
		q.turns = slices.DeleteFunc(q.turns, func(l *line) bool { return l == q.lines[port] })
		delete(q.lines, port)
	}
	select {
	case q.ready <- struct{}{}:
	default:
	}
}

func (q *Queue) putFrame(frame hal.FrameReceived) {
	l := q.lines[frame.Port]
	if l == nil {
		l = &line{}
		q.lines[frame.Port] = l
	}
	if l.bytes >= Backlog {
		return
	}
	if len(l.frames) == 0 {
		q.turns = append(q.turns, l)
	}
	l.frames, l.bytes = append(l.frames, frame), l.bytes+len(frame.Data)+overhead
}

// Ready implements hal.Source.
func (q *Queue) Ready() <-chan struct{} { return q.ready }

// Next implements hal.Source.
func (q *Queue) Next() hal.Event {
	q.mu.Lock()
	defer q.mu.Unlock()
	switch {
	case len(q.events) > 0:
		event := q.events[0]
		q.events[0], q.events = nil, q.events[1:]
		if port, falls := fallOf(event); falls {
			q.falls[port]--
		}
		return event
	case len(q.turns) > 0:
		l := q.turns[0]
		frame := l.frames[0]
		l.frames[0], l.frames, l.bytes = hal.FrameReceived{}, l.frames[1:], l.bytes-len(frame.Data)-overhead
		if q.turns = q.turns[1:]; len(l.frames) > 0 {
			q.turns = append(q.turns, l)
		}
		return frame
	}
	return nil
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

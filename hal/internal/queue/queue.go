// Package queue is the hal.Source that every implementation shares.
package queue

import (
	"sync"

	"coppice/hal"
	"coppice/stp"
)

// Backlog is the most frames of one port that can wait.
const Backlog = 64

// Queue holds events in order. It is safe for concurrent use.
type Queue struct {
	ready chan struct{}

	mu     sync.Mutex
	events []hal.Event
	// frames and falls count each port's waiting events of those kinds.
	frames, falls map[stp.PortNumber]int
}

// New returns an empty queue.
func New() *Queue {
	return &Queue{ready: make(chan struct{}, 1), frames: map[stp.PortNumber]int{}, falls: map[stp.PortNumber]int{}}
}

// Put adds an event, unless it is a frame beyond its port's backlog.
func (q *Queue) Put(event hal.Event) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if frame, ok := event.(hal.FrameReceived); ok && q.frames[frame.Port] >= Backlog {
		return
	}
	q.count(event, 1)
	q.events = append(q.events, event)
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
	if len(q.events) == 0 {
		return nil
	}
	event := q.events[0]
	q.events[0], q.events = nil, q.events[1:]
	q.count(event, -1)
	return event
}

// FallWaiting reports whether the reader has yet to learn that a port fell or was removed.
func (q *Queue) FallWaiting(port stp.PortNumber) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.falls[port] > 0
}

func (q *Queue) count(event hal.Event, step int) {
	switch e := event.(type) {
	case hal.FrameReceived:
		q.frames[e.Port] += step
	case hal.PortRemoved:
		q.falls[e.Number] += step
	case hal.PortChanged:
		if !e.Up {
			q.falls[e.Number] += step
		}
	}
}

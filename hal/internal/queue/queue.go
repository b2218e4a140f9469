// Package queue is the hal.Source that every implementation shares.
package queue

import (
	"sync"
	"time"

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
	// changes counts the waiting events that each port's frames must stay behind.
	changes map[stp.PortNumber]int
	lines   map[stp.PortNumber]*line
	// turns has the lines of this round, of which so many have been served, and next the others with a frame in them.
	turns, next []*line
	served      int
	taken       hal.FrameReceived
	// passedOver, unless zero, is since when other events have gone before waiting frames.
	passedOver time.Time
	// overtaking, unless zero, is until when frames go before them.
	overtaking time.Time
	shortcut   func()
	// hushed counts the calls of Deliver that are under way.
	hushed int
}

// New returns an empty queue.
func New() *Queue {
	return &Queue{ready: make(chan struct{}, 1), falls: map[stp.PortNumber]int{}, changes: map[stp.PortNumber]int{}, lines: map[stp.PortNumber]*line{}}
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
	q.countChange(event, 1)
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

// SetShortcut implements hal.Source.
func (q *Queue) SetShortcut(take func()) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.shortcut = take
}

// Deliver calls put, and offers what that has added to the shortcut if it returns true. The caller must hold no lock.
func (q *Queue) Deliver(put func() (quick bool)) {
	q.mu.Lock()
	q.hushed++
	shortcut := q.shortcut
	q.mu.Unlock()
	if put() && shortcut != nil {
		shortcut()
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.hushed--; len(q.events) > 0 || q.hasFrames() {
		q.ring()
	}
}

func (q *Queue) hasFrames() bool { return q.served < len(q.turns) || len(q.next) > 0 }

func (q *Queue) signal() {
	if q.hushed == 0 {
		q.ring()
	}
}

func (q *Queue) ring() {
	select {
	case q.ready <- struct{}{}:
	default:
	}
}

// Ready implements hal.Source.
func (q *Queue) Ready() <-chan struct{} { return q.ready }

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

package agent

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"coppice/stp"
)

// journal writes the log from a goroutine of its own, so that a stalled reader
// of the log cannot delay a BPDU. What does not fit is counted and dropped.
type journal struct {
	flushes, drained chan struct{}

	mu      sync.Mutex
	entries []entry
	dropped uint64

	ordinary, faults *rate.Limiter
}

// entry is a message or, if that is empty, an event of the engine.
type entry struct {
	at      time.Time
	level   slog.Level
	message string
	event   stp.Event
}

const (
	journalSize, messageRoom = 4096, 256
	// After journalSize events at once, journalRate are logged in a second. To log more would slow a large convergence.
	journalRate = 1000
	// journalDelay leaves the processor to a convergence that is under way.
	journalDelay = 20 * time.Millisecond
	// journalPatience is how long a stalled log can hold up a stop.
	journalPatience = 2 * time.Second
)

func newJournal(logger *slog.Logger) *journal {
	j := &journal{flushes: make(chan struct{}, 1), drained: make(chan struct{})}
	j.ordinary, j.faults = rate.NewLimiter(journalRate, journalSize), rate.NewLimiter(journalRate, journalSize)
	go j.write(logger)
	return j
}

func (j *journal) write(logger *slog.Logger) {
	defer close(j.drained)
	var (
		taken   []entry
		dropped uint64
		noted   time.Time
		again   <-chan time.Time
	)
	for open := true; open; {
		select {
		case _, open = <-j.flushes:
		case <-again:
		}
		j.mu.Lock()
		taken, j.entries, dropped, j.dropped = j.entries, taken[:0], dropped+j.dropped, 0
		j.mu.Unlock()
		for i := range taken {
			if e := &taken[i]; logger.Enabled(context.Background(), e.level) {
				_ = logger.Handler().Handle(context.Background(), e.record()) // There is nowhere to report it.
			}
		}
		if again = nil; dropped > 0 && open && time.Since(noted) < time.Second {
			again = time.After(time.Until(noted.Add(time.Second)))
		} else if dropped > 0 {
			logger.Warn(fmt.Sprintf("%d messages were dropped because they came too fast for the log", dropped))
			noted, dropped = time.Now(), 0
		}
	}
}

func (j *journal) waiting() bool {
	j.mu.Lock()
	defer j.mu.Unlock()
	return len(j.entries) > 0 || j.dropped > 0
}

// flush has what is waiting written. Until then an entry wakes no thread.
func (j *journal) flush() {
	select {
	case j.flushes <- struct{}{}:
	default:
	}
}

func (e *entry) record() slog.Record {
	if e.message != "" {
		return slog.NewRecord(e.at, e.level, e.message, 0)
	}
	r := slog.NewRecord(e.at, e.level, e.event.String(), 0)
	add := func(present bool, key, value string) {
		if present {
			r.AddAttrs(slog.String(key, value))
		}
	}
	kind := e.event.Kind
	add(true, "event", kind.String())
	add(kind.OfTree(), "tree", e.event.Tree.String())
	add(e.event.PortName != "", "port", string(e.event.PortName))
	add(kind == stp.EventPort, "role", e.event.Role.String())
	add(kind == stp.EventPort, "state", e.event.State.String())
	add(e.event.Reason.Guard != stp.NoGuard, "guard", e.event.Reason.Guard.String())
	add(e.event.Neighbour.Bridge != 0, "neighbor", e.event.Neighbour.Bridge.String())
	return r
}

func (j *journal) add(level slog.Level, message string) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if len(j.entries) < journalSize+messageRoom {
		j.entries = append(j.entries, entry{at: time.Now(), level: level, message: message})
	} else {
		j.dropped++
	}
}

// events keeps them to their rate, with faults counted apart from the others, and leaves room for messages.
func (j *journal) events(events []stp.Event) {
	j.mu.Lock()
	defer j.mu.Unlock()
	now := time.Now()
	for i := range events {
		level, limit := slog.LevelInfo, j.ordinary
		if events[i].Fault() {
			level, limit = slog.LevelWarn, j.faults
		}
		if len(j.entries) >= journalSize || !limit.AllowN(now, 1) {
			j.dropped++
			continue
		}
		j.entries = append(j.entries, entry{at: now, level: level, event: events[i]})
	}
}

func (j *journal) close() {
	close(j.flushes)
	select {
	case <-j.drained:
	case <-time.After(journalPatience):
	}
}

package agent

import (
	"context"
	"fmt"
	"log/slog"
	"sync/atomic"
	"time"

	"coppice/stp"
)

// journal writes the log from a goroutine of its own, so that a stalled reader
// of the log cannot delay a BPDU. What does not fit is counted and dropped.
type journal struct {
	entries          chan entry
	dropped          atomic.Uint64
	closing, drained chan struct{}
}

// entry is a message or, if that is empty, an event of the engine.
type entry struct {
	at      time.Time
	level   slog.Level
	message string
	event   stp.Event
}

const (
	journalSize = 4096
	// journalDelay leaves the processor to a convergence that is under way.
	journalDelay = 20 * time.Millisecond
	// journalPatience is how long a stalled log can hold up a stop.
	journalPatience = 2 * time.Second
)

func newJournal(logger *slog.Logger) *journal {
	j := &journal{entries: make(chan entry, journalSize), closing: make(chan struct{}), drained: make(chan struct{})}
	go func() {
		defer close(j.drained)
		for e := range j.entries {
			j.linger(e.at)
			if logger.Enabled(context.Background(), e.level) {
				_ = logger.Handler().Handle(context.Background(), e.record()) // There is nowhere to report it.
			}
			if len(j.entries) == 0 && j.dropped.Load() > 0 {
				logger.Warn(fmt.Sprintf("%d messages were dropped because the log was too slow", j.dropped.Swap(0)))
			}
		}
	}()
	return j
}

func (j *journal) linger(since time.Time) {
	if left := journalDelay - time.Since(since); left > 0 {
		select {
		case <-time.After(left):
		case <-j.closing:
		}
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

func (j *journal) put(e entry) {
	e.at = time.Now()
	select {
	case j.entries <- e:
	default:
		j.dropped.Add(1)
	}
}

func (j *journal) add(level slog.Level, message string) { j.put(entry{level: level, message: message}) }

func (j *journal) event(event *stp.Event) {
	e := entry{level: slog.LevelInfo, event: *event}
	if event.Fault() {
		e.level = slog.LevelWarn
	}
	j.put(e)
}

func (j *journal) close() {
	close(j.closing)
	close(j.entries)
	select {
	case <-j.drained:
	case <-time.After(journalPatience):
	}
}

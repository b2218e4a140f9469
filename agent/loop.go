package agent

import (
	"context"
	"errors"
	"time"

	"coppice/stp"
)

// quickSize is how many ports in all its trees a bridge can have, if any turn is to be quick.
const quickSize = 512

// unset is the time of an alarm that has rung.
const unset stp.Time = -1

// now reads the monotonic clock, so a step of the wall clock changes nothing.
func (b *Bridge) now() stp.Time { return stp.Time(time.Since(b.started)) }

// run holds looping, except while it waits. It keeps it for good when it ends.
func (b *Bridge) run(ctx context.Context) {
	b.looping.Lock()
	defer func() { b.stop(errors.Is(context.Cause(ctx), ErrHandOver)) }()
	b.plane.SetShortcut(b.shortcut)
	for more := b.turn(); b.err == nil && ctx.Err() == nil; more = b.turn() {
		var request func()
		if more {
			select {
			case request = <-b.requests:
			default:
			}
		} else {
			b.looping.Unlock()
			select {
			case <-ctx.Done():
			case <-b.plane.Ready():
			case <-b.unfinished:
			case request = <-b.requests:
			}
			b.looping.Lock()
		}
		if request != nil {
			request()
		}
	}
}

// shortcut takes a small bridge's turn on the goroutine that has the event.
func (b *Bridge) shortcut() {
	if !b.looping.TryLock() {
		return
	}
	defer b.looping.Unlock()
	if b.engine.Size() <= quickSize && (b.turn() || b.err != nil) {
		select {
		case b.unfinished <- struct{}{}:
		default:
		}
	}
}

// doChores does the agent's own work that is due.
func (b *Bridge) doChores(busy bool) {
	now := b.now()
	due := func(at stp.Time) bool { return at != 0 && at <= now }
	if b.renewAt <= now {
		b.vouch()
		b.renew()
	}
	if due(b.repairAt) {
		b.repair()
	}
	if due(b.keeper.saveAt) && !busy {
		b.save(longestTurn)
	}
	if due(b.logAt) {
		b.logAt = 0
		b.log.flush()
	} else if b.logAt == 0 && b.log.waiting() {
		b.logAt = now.Add(journalDelay)
	}
}

func (b *Bridge) setAlarm() {
	at := b.renewAt
	if deadline, due := b.engine.NextDeadline(); due {
		at = min(at, deadline)
	}
	for _, other := range [...]stp.Time{b.repairAt, b.keeper.saveAt, b.logAt} {
		if other != 0 {
			at = min(at, other)
		}
	}
	if b.pacer.rest(max(at, b.now())); at != b.alarmAt {
		b.alarmAt = at
		b.plane.SetAlarm(at.Sub(b.now()))
	}
}

package agent

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"coppice/hal"
	"coppice/stp"
)

// now reads the monotonic clock, so a step of the wall clock changes nothing.
func (b *Bridge) now() stp.Time { return stp.Time(time.Since(b.started)) }

func (b *Bridge) run(ctx context.Context) {
	defer func() { b.stop(errors.Is(context.Cause(ctx), ErrHandOver)) }()
	alarm := time.NewTimer(0)
	defer alarm.Stop()
	always := make(chan struct{})
	close(always)
	for more := b.takeEvents(); b.err == nil; more = b.takeEvents() {
		ready, due := b.plane.Ready(), alarm.C
		// Waiting BPDUs go before the timers, up to a point: a delay here is no reason
		// to age their information out, and to answer them ends the need to repeat others.
		if b.setAlarm(alarm); more && b.now() < max(b.alarmAt, b.advanced).Add(longestDelay) {
			ready, due = always, nil
		} else if more {
			b.advance()
			ready, b.advanced = always, b.now()
		}
		select {
		case <-ctx.Done():
			return
		case <-ready:
		case request := <-b.requests:
			request()
		case <-due:
			if b.takeEvents() {
				alarm.Reset(0)
			} else {
				b.alarmAt = -1
				b.advance()
			}
		}
	}
}

func (b *Bridge) setAlarm(alarm *time.Timer) {
	at := b.renewAt
	if deadline, due := b.engine.NextDeadline(); due {
		at = min(at, deadline)
	}
	for _, other := range []stp.Time{b.repairAt, b.keeper.saveAt} {
		if other != 0 {
			at = min(at, other)
		}
	}
	// To set a timer can wake a thread.
	if at != b.alarmAt {
		b.alarmAt = at
		alarm.Reset(at.Sub(b.now()))
	}
}

func (b *Bridge) advance() {
	now := b.now()
	if b.repairAt != 0 && b.repairAt <= now {
		b.repair()
	}
	if deadline, due := b.engine.NextDeadline(); due && deadline <= now {
		b.carryOut(b.engine.Advance(now))
	}
	// The lease vouches that every BPDU that was due has been sent.
	if b.renewAt <= now {
		b.renew()
	}
	if b.keeper.saveAt != 0 && b.keeper.saveAt <= now {
		b.save()
	}
}

// longestDelay is how late the timers can be while events wait.
const longestDelay = 100 * time.Millisecond

// These keep a flood of frames, or many links in many VLANs, from starving the timers, the lease and management.
const (
	eventsPerTurn = 256
	longestTurn   = 20 * time.Millisecond
)

// takeEvents handles waiting events, and reports whether there may be more.
func (b *Bridge) takeEvents() (more bool) {
	defer b.carryOutGathered()
	end := b.now().Add(longestTurn)
	for range eventsPerTurn {
		event := b.plane.Next()
		if event == nil || b.err != nil {
			return false
		}
		if frame, ok := event.(*hal.FrameReceived); ok {
			if frame.Behind {
				b.engine.NoteBacklog(b.now(), frame.Port)
			}
			b.gather(b.engine.Receive(b.now(), frame.Frame))
		} else {
			b.carryOutGathered()
			b.handle(event)
		}
		if b.now() >= end {
			break
		}
	}
	return true
}

func (b *Bridge) handle(event hal.Event) {
	switch e := event.(type) {
	case hal.PortChanged:
		b.unseal()
		was := b.ports[e.Number]
		if was == nil {
			b.log.add(slog.LevelInfo, fmt.Sprintf("port %s is number %d", e.Name, e.Number))
		}
		b.ports[e.Number] = &e.Port
		b.carryOut(b.engine.SetPort(b.now(), e.Link))
		if b.admit(&e.Port); was == nil || was.VLANs != e.VLANs {
			b.followVLANs()
		}
	case hal.PortRemoved:
		b.log.add(slog.LevelInfo, fmt.Sprintf("port %s has left the bridge", b.ports[e.Number].Name))
		delete(b.ports, e.Number)
		delete(b.unattended, e.Number)
		b.carryOut(b.engine.RemovePort(b.now(), e.Number))
		b.followVLANs()
	case hal.BridgeChanged:
		b.changeDevice(e.Device)
	case hal.Warning:
		b.log.add(slog.LevelWarn, e.Message)
	case hal.Repaired:
		b.log.add(slog.LevelWarn, e.Message)
		b.health.Repairs, b.health.LastRepair = b.health.Repairs+1, e.Message
		b.invalidate()
	case hal.Failed:
		b.err = e.Err
	}
}

func (b *Bridge) changeDevice(device hal.Device) {
	b.device = device
	if !device.Present {
		b.log.add(slog.LevelWarn, "there is no such bridge; waiting for it to appear")
	} else if err := Fits(b.engine.Status().Config, device); err != nil {
		b.err = fmt.Errorf("bridge %s: %w", b.name, err)
		return
	}
	b.carryOut(b.engine.SetAddress(b.now(), device.Address))
}

// stop leaves the bridge safe without an agent. Its neighbours will soon take its
// silence for a failure and open other paths. So every port but the unattended
// ones closes: at once, or when the lease lapses if another agent may resume.
func (b *Bridge) stop(handOver bool) {
	if handOver = handOver && b.err == nil; handOver {
		b.advance()
		b.renew()
		b.save()
		b.log.add(slog.LevelInfo, fmt.Sprintf("stopped; unless another agent takes over within %s, the ports that may face bridges will close", b.health.Lease))
	} else if b.closeAttended() && b.err == nil {
		b.log.add(slog.LevelInfo, "stopped; the ports that may face bridges are closed")
	}
	b.keeper.close()
	if b.err = cmp.Or(b.err, b.plane.Close()); b.err != nil {
		b.health.Failure = b.err.Error()
	}
	b.invalidate()
	b.publish()
	b.log.close()
	close(b.done)
}

func (b *Bridge) closeAttended() bool {
	status := b.engine.Status()
	var closes []stp.StateChange
	for _, tree := range status.Trees {
		for i, port := range status.Ports {
			if !b.unattended[port.Number] && tree.Ports[i].Member() {
				closes = append(closes, stp.StateChange{TreePort: stp.TreePort{Tree: tree.ID, Port: port.Number}})
			}
		}
	}
	b.unseal()
	return b.close(closes)
}

package agent

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	"coppice/hal"
	"coppice/stp"
)

// now reads the monotonic clock, so a step of the wall clock changes nothing.
func (b *Bridge) now() stp.Time { return stp.Time(time.Since(b.started)) }

func (b *Bridge) run(ctx context.Context) {
	defer b.stop()
	alarm := time.NewTimer(0)
	defer alarm.Stop()
	always := make(chan struct{})
	close(always)
	for more := b.takeEvents(); b.err == nil; more = b.takeEvents() {
		ready := b.plane.Ready()
		if more {
			ready = always
		}
		b.setAlarm(alarm)
		select {
		case <-ctx.Done():
			return
		case <-ready:
		case request := <-b.requests:
			request()
		case <-alarm.C:
			// Waiting BPDUs go first: a delay here is no reason to age their information out.
			b.takeEvents()
			b.advance()
		}
	}
}

func (b *Bridge) setAlarm(alarm *time.Timer) {
	at, due := b.engine.NextDeadline()
	if b.repairAt != 0 && (!due || b.repairAt < at) {
		at, due = b.repairAt, true
	}
	if due {
		alarm.Reset(at.Sub(b.now()))
	} else {
		alarm.Stop()
	}
}

func (b *Bridge) advance() {
	if b.repairAt != 0 && b.repairAt <= b.now() {
		b.repair()
	}
	b.carryOut(b.engine.Advance(b.now()))
}

// eventsPerTurn keeps a flood of frames from starving the timers and management.
const eventsPerTurn = 256

// takeEvents handles waiting events, and reports whether there may be more.
func (b *Bridge) takeEvents() (more bool) {
	for range eventsPerTurn {
		event := b.plane.Next()
		if event == nil || b.err != nil {
			return false
		}
		b.handle(event)
	}
	return true
}

func (b *Bridge) handle(event hal.Event) {
	switch e := event.(type) {
	case hal.FrameReceived:
		b.carryOut(b.engine.Receive(b.now(), e.Frame))
	case hal.PortChanged:
		if b.ports[e.Number] == nil {
			b.log.add(slog.LevelInfo, fmt.Sprintf("port %s is number %d", e.Name, e.Number))
		}
		b.ports[e.Number] = &e.Port
		b.carryOut(b.engine.SetPort(b.now(), e.Link))
	case hal.PortRemoved:
		b.log.add(slog.LevelInfo, fmt.Sprintf("port %s has left the bridge", b.ports[e.Number].Name))
		delete(b.ports, e.Number)
		b.carryOut(b.engine.RemovePort(b.now(), e.Number))
	case hal.BridgeChanged:
		b.changeDevice(e.Device)
	case hal.Warning:
		b.log.add(slog.LevelWarn, e.Message)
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

// stop leaves the bridge safe without an agent. Its neighbours will soon take
// its silence for a failure and open other paths, so only the ports that have
// no bridge behind them, or no protocol on them, stay open.
func (b *Bridge) stop() {
	status := b.engine.Status()
	var closes []stp.StateChange
	for _, tree := range status.Trees {
		for i, port := range status.Ports {
			if !port.Edge && tree.Ports[i].Reason.Role != stp.ProtocolOff {
				closes = append(closes, stp.StateChange{TreePort: stp.TreePort{Tree: tree.ID, Port: port.Number}})
			}
		}
	}
	if b.close(closes) {
		b.log.add(slog.LevelInfo, "stopped; every port that runs the protocol and is not an edge port is closed")
	}
	if err := b.plane.Close(); err != nil && b.err == nil {
		b.err = err
	}
	b.invalidate()
	b.publish()
	b.log.close()
	close(b.done)
}

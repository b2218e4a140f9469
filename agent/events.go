package agent

import (
	"fmt"
	"log/slog"
	"time"

	"coppice/hal"
)

// takeEvents handles the events that next gives for one turn, and reports whether there may be more.
func (b *Bridge) takeEvents(next func(hal.Source) hal.Event, turn time.Duration) (more bool) {
	defer func() {
		b.carryOutGathered()
		b.listened = b.now()
	}()
	began := b.now()
	for now, left := began, eventsPerTurn; now.Sub(began) < turn && left > 0; now, left = b.now(), left-1 {
		// Timers that are due wait for the last event, so a stream of requests must not put that off.
		if b.yields(now.Sub(began)) && b.lateness() < 0 {
			return true
		}
		event := next(b.plane)
		if event == nil || b.err != nil {
			return false
		}
		if frame, ok := event.(*hal.FrameReceived); ok {
			b.reportGathered()
			if now = b.now(); frame.Behind {
				b.engine.NoteBacklog(now, frame.Port)
			}
			b.gather(b.engine.Receive(now, frame.Frame))
		} else {
			b.carryOutGathered()
			b.handle(event)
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
	case hal.Alarm:
		b.alarmAt = unset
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
	b.device.Store(&device)
	if !device.Present {
		b.log.add(slog.LevelWarn, "there is no such bridge; waiting for it to appear")
	} else if err := Fits(b.engine.Status().Config, device); err != nil {
		b.err = fmt.Errorf("bridge %s: %w", b.name, err)
		return
	}
	b.carryOut(b.engine.SetAddress(b.now(), device.Address))
}

package agent_test

import (
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"coppice/agent"
	"coppice/hal"
	"coppice/hal/memory"
	"coppice/stp"
	"coppice/stp/bpdu"
)

// slowReader is a bridge on which, once slow is set, a frame takes time to read. It then watches the hellos.
type slowReader struct {
	hal.Bridge

	slow atomic.Bool
	// Only the loop touches these, until it has ended.
	sent       map[stp.TreePort]time.Time
	longestGap time.Duration
}

func (s *slowReader) Next() hal.Event {
	event := s.Bridge.Next()
	if _, isFrame := event.(*hal.FrameReceived); isFrame && s.slow.Load() {
		time.Sleep(20 * time.Microsecond)
	}
	return event
}

func (s *slowReader) Send(frames ...stp.Frame) error {
	for _, frame := range frames {
		var f bpdu.Frame
		if f.Decode(frame.Data) != nil || !f.PVST || !s.slow.Load() {
			continue
		}
		key := stp.TreePort{Tree: f.Origin.Tree(), Port: frame.Port}
		if last, known := s.sent[key]; known {
			s.longestGap = max(s.longestGap, time.Since(last))
		}
		s.sent[key] = time.Now()
	}
	return s.Bridge.Send(frames...)
}

func TestAStreamOfRequestsDoesNotPutTheTimersOff(t *testing.T) {
	plane := &slowReader{sent: map[stp.TreePort]time.Time{}}
	synctest.Test(t, func(t *testing.T) {
		network, config, logger := &memory.Network{}, everyVLAN(2000), slog.New(slog.DiscardHandler)
		a, b := must(network.AddSwitch(stp.Address{2, 1})), must(network.AddSwitch(stp.Address{2, 2}))
		for i := range busyLinks {
			port := stp.PortName(fmt.Sprint("eth", i))
			must(0, a.Cable(port, b, port))
			must(0, a.SetLink(port, true))
		}
		must(b.Host("host"))
		must(0, b.SetLink("host", true))
		plane.Bridge = must(b.Open())
		root := must(agent.Start(t.Context(), agent.Options{Name: "a", Plane: must(a.Open()), Config: config, Logger: logger}))
		other := must(agent.Start(t.Context(), agent.Options{Name: "b", Plane: plane, Config: config, Logger: logger}))
		t.Cleanup(func() { _, _ = root.Wait(), other.Wait() })
		time.Sleep(10 * time.Second)
		plane.slow.Store(true)
		var clients sync.WaitGroup
		for range 2 {
			clients.Go(func() {
				for range 600 {
					must(0, other.Freeze(4*time.Millisecond))
				}
			})
		}
		clients.Wait()
	})
	if late := plane.longestGap - 2*time.Second; late < 0 || late > 20*time.Millisecond {
		t.Errorf("the latest hello is %s late", late)
	}
}

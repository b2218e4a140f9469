package rig

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"coppice/stp"
)

// Probe is a stream of numbered frames from one host to another.
type Probe struct {
	From, To Host
	VLAN     stp.VLAN
	// Broadcast floods the stream, which shows every loop. Otherwise it goes to
	// a host that speaks once and is then silent, which shows every missed flush.
	Broadcast bool
	// Interval is the time between frames. If it is 0, five go each millisecond.
	Interval time.Duration
	// Spread, unless empty, has the VLANs that the frames take in turn. The outage then lasts from the first loss to the last.
	Spread []stp.VLAN
	// Sleep, if set, passes the time between frames. The runtime's timers can be a millisecond late.
	Sleep func(time.Duration)
}

func (p *Probe) vlanOf(number uint32) stp.VLAN {
	if len(p.Spread) == 0 {
		return p.VLAN
	}
	return p.Spread[int(number)%len(p.Spread)]
}

// Report is what became of a probe's frames, from the first that arrived.
type Report struct {
	Sent, Lost, Duplicates int
	// Outage is the longest time between the sending of two frames that
	// arrived, with only lost frames between them. It is 0 if none was lost.
	Outage time.Duration
}

func (r Report) String() string {
	return fmt.Sprintf("outage %.1f ms: %d of %d frames lost, %d duplicated",
		float64(r.Outage)/float64(time.Millisecond), r.Lost, r.Sent, r.Duplicates)
}

const (
	probeInterval = 200 * time.Microsecond
	// probeLimit bounds a probe in time, and so in frames.
	probeLimit = 90 * time.Second
	// settledFrames must arrive in a row before the event, and again after it.
	settledFrames = 300
)

// Measure starts the stream, calls event once it flows, and ends it once it flows again.
func (p Probe) Measure(ctx context.Context, event func() error) (Report, error) {
	ctx, cancel := context.WithTimeout(ctx, probeLimit)
	defer cancel()
	s := newStream(p)
	var tasks sync.WaitGroup
	tasks.Go(func() { s.receive(ctx) })
	tasks.Go(func() { s.send(ctx) })
	err := s.awaitFlow(ctx, "before")
	if err == nil {
		err = event()
	}
	if err == nil {
		err = s.awaitFlow(ctx, "after")
	}
	cancel()
	tasks.Wait()
	return s.report(), errors.Join(err, s.err)
}

// stream is a running probe.
type stream struct {
	Probe
	source, target stp.Address

	mu       sync.Mutex
	sentAt   []time.Time
	arrivals []int
	err      error
}

// streams gives each stream its own addresses, so that it ignores the others' frames.
var streams atomic.Uint32

func newStream(p Probe) *stream {
	n := streams.Add(1)
	address := func(end byte) stp.Address { return stp.Address{0x0a, end, 0, byte(n >> 16), byte(n >> 8), byte(n)} }
	return &stream{Probe: p, source: address(1), target: address(2)}
}

func (s *stream) send(ctx context.Context) {
	sleep, interval := s.Sleep, cmp.Or(s.Interval, probeInterval)
	if sleep == nil {
		ticker := time.NewTicker(interval)
		defer ticker.Stop()
		sleep = func(time.Duration) { <-ticker.C }
	}
	packet := Packet{To: s.target, From: s.source}
	if s.Broadcast {
		packet.To = Broadcast
	}
	for ; s.err == nil; packet.Number++ {
		if sleep(interval); ctx.Err() != nil {
			return
		}
		packet.VLAN = s.vlanOf(packet.Number)
		s.mu.Lock()
		s.sentAt, s.arrivals = append(s.sentAt, time.Now()), append(s.arrivals, 0)
		s.mu.Unlock()
		s.err = s.From.Send(packet.Frame())
	}
}

func (s *stream) receive(ctx context.Context) {
	for spoken := false; ; {
		frame, err := s.To.Receive(ctx)
		if err != nil {
			return
		}
		packet, ok := ParsePacket(frame)
		if !ok || packet.From != s.source || packet.VLAN != s.vlanOf(packet.Number) {
			continue
		}
		// The path works now, so every bridge can learn where the target is.
		spoken = spoken || s.To.Send(Packet{To: Broadcast, From: s.target, VLAN: packet.VLAN}.Frame()) == nil
		s.mu.Lock()
		s.arrivals[packet.Number]++
		s.mu.Unlock()
	}
}

// awaitFlow waits until enough frames in a row, all sent from now on, have arrived.
func (s *stream) awaitFlow(ctx context.Context, when string) error {
	s.mu.Lock()
	from := len(s.arrivals)
	s.mu.Unlock()
	ticker := time.NewTicker(10 * time.Millisecond)
	defer ticker.Stop()
	for run := 0; run < max(settledFrames, len(s.Spread)); {
		select {
		case <-ctx.Done():
			return fmt.Errorf("no traffic flows %s the event: %w", when, ctx.Err())
		case <-ticker.C:
		}
		s.mu.Lock()
		run = 0
		for _, count := range s.arrivals[from:s.lastArrival(from)] {
			if run++; count == 0 {
				run = 0
			}
		}
		s.mu.Unlock()
	}
	return nil
}

// lastArrival returns the number after that of the last frame that arrived, and at least floor.
func (s *stream) lastArrival(floor int) int {
	end := len(s.arrivals)
	for end > floor && s.arrivals[end-1] == 0 {
		end--
	}
	return end
}

func (s *stream) report() Report {
	var r Report
	previous, from := -1, -1
	for i, count := range s.arrivals {
		if count == 0 {
			continue
		}
		r.Duplicates += count - 1
		r.Sent++
		if lost := i - previous - 1; previous >= 0 && lost > 0 {
			r.Sent, r.Lost = r.Sent+lost, r.Lost+lost
			if from < 0 || len(s.Spread) == 0 {
				from = previous
			}
			r.Outage = max(r.Outage, s.sentAt[i].Sub(s.sentAt[from]))
		}
		previous = i
	}
	return r
}

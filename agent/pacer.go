package agent

import (
	"sync/atomic"
	"time"

	"coppice/stp"
)

// pacer holds readers back while the loop has had no rest for longestDelay. Goroutines have no priorities,
// so a few clients that read every port of every VLAN would otherwise take the time that the BPDUs need.
type pacer struct {
	started time.Time
	// since is when the loop began to work without a rest, or when it next should.
	since atomic.Int64
	// nextRequest is until when a request waits, meanwhile.
	nextRequest atomic.Int64
	// line lets one reader through in each paceInterval.
	line chan struct{}
}

const paceInterval = 5 * time.Millisecond

func newPacer(started time.Time) *pacer {
	return &pacer{started: started, line: make(chan struct{}, 1)}
}

func (p *pacer) work(now stp.Time) { p.since.Store(min(p.since.Load(), int64(now))) }

func (p *pacer) rest(until stp.Time) { p.since.Store(int64(until)) }

func (p *pacer) pressed() bool {
	return time.Since(p.started)-time.Duration(p.since.Load()) > longestDelay
}

// noteRequest keeps requests to a twentieth of the time of a loop that is pressed.
func (p *pacer) noteRequest(began, now stp.Time) {
	const share, longest = 20, 3 * time.Second
	p.nextRequest.Store(int64(now.Add(min(share*now.Sub(began), longest))))
}

func (p *pacer) awaitRequest() {
	for until := time.Duration(p.nextRequest.Load()); time.Since(p.started) < until && p.pressed(); {
		time.Sleep(paceInterval)
	}
}

func (p *pacer) wait() {
	if !p.pressed() {
		return
	}
	if p.line <- struct{}{}; p.pressed() {
		time.Sleep(paceInterval)
	}
	<-p.line
}

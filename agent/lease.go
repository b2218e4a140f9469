package agent

import (
	"fmt"
	"log/slog"
	"time"

	"coppice/stp"
)

// The lease ends before any neighbour can open another path, in either of the two ways that it has:
//
//   - This bridge's information ages out, three hello times after its last BPDU.
//     That was sent at most one hello time before the oldest that is still due.
//   - A proposal goes unanswered for three seconds, which makes an edge port.
//     A loop that renews has just given the frames a turn.
//
// A neighbour that counts in ticks of a second can be that much early.
const (
	edgeDelay = 3 * time.Second
	earliness = time.Second + 2*leaseStep
	// leaseStep is the unit of a lease's length, since a new length costs more than a renewal.
	leaseStep = 50 * time.Millisecond
	// renewInterval is how often a whole lease is renewed.
	renewInterval = 250 * time.Millisecond
)

// lease is what the loop knows of it.
type lease struct {
	// renewAt is when to renew it. It ends after leaseEnd, unless that is zero, and before leaseGone.
	renewAt, leaseEnd, leaseGone stp.Time
	// vouched is the time before which every BPDU that was due has been sent.
	vouched stp.Time
	// helloTime is the shortest, as of the last renewal.
	helloTime stp.Seconds
}

// allowance returns how late a BPDU can be.
func allowance(helloTime stp.Seconds) time.Duration { return 2*helloTime.Duration() - earliness }

// leaseFor returns how long the ports may stay open with no agent, if its BPDUs are so late.
func leaseFor(helloTime stp.Seconds, late time.Duration) time.Duration {
	return min(allowance(helloTime)-late.Truncate(leaseStep), edgeDelay-earliness)
}

// vouch may be called when every batch has been carried out.
func (b *Bridge) vouch() { b.vouched = max(b.vouched, b.now().Add(-max(b.lateness(), 0))) }

// renew keeps the lease of an agent that is behind, for as long as no neighbour can have given up on it.
func (b *Bridge) renew() {
	now := b.now()
	// A longer hello time counts once the neighbours have been told of it.
	if hello := b.engine.ShortestHelloTime(); hello < b.helloTime || now.Sub(b.vouched) < leaseStep {
		b.helloTime = hello
	}
	whole := leaseFor(b.helloTime, 0)
	if whole != b.health.Lease {
		b.health.Lease = whole
		b.invalidate()
	}
	length := leaseFor(b.helloTime, now.Sub(b.vouched))
	if length <= 0 {
		behind := now.Sub(b.vouched).Round(leaseStep)
		b.log.add(slog.LevelWarn, fmt.Sprintf("the agent is %s behind with its BPDUs, so a neighbour may take this bridge for lost", behind))
		// The ports start afresh once the lease has lapsed, and then owe nothing.
		time.Sleep(b.leaseGone.Sub(now))
		now = b.now()
		b.vouched, length = now, whole
	}
	// The engine's hellos keep to the same beat, so they share a wake-up.
	b.renewAt = min(now.Add(renewInterval-now.Sub(0)%renewInterval), now.Add(length/3))
	err := b.plane.Renew(length)
	if b.leaseGone = b.now().Add(length + leaseStep); err != nil { // It may have been renewed all the same.
		b.log.add(slog.LevelError, "renewing the lease: "+err.Error())
		return
	}
	b.leaseEnd = now.Add(length - length/10)
}

package agent

import (
	"log/slog"
	"time"

	"coppice/stp"
)

// renewInterval is how often the lease is renewed.
const renewInterval = 250 * time.Millisecond

// leaseFor returns how long the ports may stay open with no agent. It ends before
// any neighbour can open another path, in either of the two ways that it has:
//
//   - This bridge's information ages out, three hello times after its last BPDU.
//     That was sent at most one hello time before the renewal.
//   - A proposal goes unanswered for three seconds, which makes an edge port.
//
// A neighbour that counts in ticks of a second can be that much early.
func leaseFor(helloTime stp.Seconds) time.Duration {
	const edgeDelay, tick, margin = 3 * time.Second, time.Second, 100 * time.Millisecond
	return min(2*helloTime.Duration(), edgeDelay) - tick - margin
}

func (b *Bridge) renew() {
	now, lease := b.now(), leaseFor(b.engine.ShortestHelloTime())
	if lease != b.health.Lease {
		b.health.Lease = lease
		b.invalidate()
	}
	// The engine's hellos keep to the same beat, so they share a wake-up.
	b.renewAt = now.Add(renewInterval - now.Sub(0)%renewInterval)
	if err := b.plane.Renew(lease); err != nil {
		b.log.add(slog.LevelError, "renewing the lease: "+err.Error())
		return
	}
	// A renewal that is only late does no harm, so this errs on the early side.
	b.leaseEnd = now.Add(lease - lease/10)
}

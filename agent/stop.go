package agent

import (
	"cmp"
	"fmt"
	"log/slog"
	"math"

	"coppice/stp"
)

// stop leaves the bridge safe without an agent. Its neighbours will soon take its
// silence for a failure and open other paths. So every port but the unattended
// ones closes: at once, or when the lease lapses if another agent may resume.
func (b *Bridge) stop(handOver bool) {
	if handOver = handOver && b.err == nil; handOver {
		for end, more := b.now().Add(renewInterval), true; more && b.now() < end; {
			more = b.runTimers()
		}
		b.vouch()
		b.renew()
		b.save(b.health.Lease)
		b.log.add(slog.LevelInfo, fmt.Sprintf("stopped; unless another agent takes over within %s, the ports that may face bridges will close", b.health.Lease))
	} else if b.closeAttended() && b.err == nil {
		b.log.add(slog.LevelInfo, "stopped; the ports that may face bridges are closed")
	}
	b.keeper.close()
	b.pacer.rest(math.MaxInt64)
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

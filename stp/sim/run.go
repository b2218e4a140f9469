package sim

import (
	"fmt"
	"slices"
	"time"

	"coppice/stp"
)

// Run lets virtual time pass.
func (n *Network) Run(d time.Duration) {
	end := n.now.Add(d)
	for item := n.agenda.next(end); item != nil; item = n.agenda.next(end) {
		n.now = item.at
		switch item.kind {
		case timerEvent:
			if b := item.node; b.armed && b.alarm == item.at {
				b.armed = false
				if b.engine != nil {
					n.apply(b, b.engine.Advance(n.now))
				}
			}
		case linkEvent:
			n.deliverLinkEvent(item.jack)
		case frameEvent:
			if j := item.jack; j.falls == item.falls {
				n.receive(j, item)
			}
		}
	}
	n.now = end
}

// settleLimit is far longer than the slowest timers take to converge.
const settleLimit = 15 * time.Minute

// Settle runs until no port is on its way to forwarding, and nothing has
// changed for longer than any information lasts.
func (n *Network) Settle() error {
	var (
		hello  stp.Seconds
		factor stp.TimeoutFactor
	)
	for _, b := range n.nodes {
		hello, factor = max(hello, b.Config.Timers.HelloTime), max(factor, b.Config.TimeoutFactor)
		for _, tree := range b.Config.Trees {
			hello = max(hello, tree.Timers.HelloTime)
		}
	}
	quiet := 3*time.Duration(factor)*hello.Duration() + 4*time.Second
	for start := n.now; n.now.Sub(start) < settleLimit; {
		n.Run(time.Second)
		if n.now.Sub(n.activity) > quiet && !n.anyPortWaiting() {
			return nil
		}
	}
	return fmt.Errorf("the network has not settled after %s", settleLimit)
}

func (n *Network) anyPortWaiting() bool {
	for _, b := range n.nodes {
		if b.engine == nil {
			continue
		}
		for _, tree := range b.engine.Status().Trees {
			for i := range tree.Ports {
				if cause := tree.Ports[i].Reason.State; cause == stp.AwaitingAgreement || cause == stp.AwaitingTimers || cause == stp.Listening {
					return true
				}
			}
		}
	}
	return false
}

// apply carries out a batch as a data plane must.
func (n *Network) apply(b *node, batch *stp.Batch) {
	if batch.Moved {
		b.checkpoint = nil
	}
	for _, change := range batch.Close {
		b.ports[change.Port].states[change.Tree] = change.State
	}
	if batch.VLANs != nil {
		b.vlans, n.samples = batch.VLANs, nil
	}
	if batch.PVST != stp.Unchanged {
		b.dropsPVST = batch.PVST == stp.Drop
	}
	for _, flush := range batch.Flush {
		b.forget(b.ports[flush.Port], func(v stp.VLAN) bool { return b.vlans[v] == flush.Tree })
	}
	for _, change := range batch.Open {
		if j := b.ports[change.Port]; j.carrier && j.falls == j.fallsKnown {
			j.states[change.Tree] = change.State
		}
	}
	for _, frame := range batch.Send {
		n.send(b.ports[frame.Port], frame.Data)
	}
	if len(batch.Events) > 0 {
		n.activity = n.now
	}
	if n.Checkpoints && b.checkpoint == nil {
		b.checkpoint, b.savedAt = b.engine.Checkpoint(), n.now
	}
	if at, ok := b.engine.NextDeadline(); ok && (!b.armed || at < b.alarm) {
		b.alarm, b.armed = max(at, n.now), true
		n.agenda.add(appointment{at: b.alarm, kind: timerEvent, node: b})
	}
	if n.OnBatch != nil {
		n.OnBatch(b.Name, batch)
	}
	if len(batch.Open) > 0 || batch.VLANs != nil || len(n.looping) > 0 {
		n.watchForLoops(func(vlan stp.VLAN) bool {
			return batch.VLANs != nil || slices.ContainsFunc(batch.Open, func(c stp.StateChange) bool { return c.Tree == b.vlans[vlan] })
		})
	}
}

package agent

import "coppice/stp"

// gathered is the batches of some BPDUs as one, so that a thousand VLANs cost the kernel a few writes.
//
// To merge them makes closes no later and opens and frames no earlier, which to a neighbour is
// a slower link. Only a close that follows an open of the same port and tree cannot go first.
type gathered struct {
	stp.Batch
	opened map[stp.TreePort]bool
	wire   []byte
	// unreported is the last batch. Its events wait until the engine has another input, or its frames have gone.
	unreported *stp.Batch
}

func (g *gathered) takes(batch *stp.Batch) bool {
	for _, change := range batch.Close {
		if g.opened[change.TreePort] {
			return false
		}
	}
	return batch.VLANs == nil && batch.PVST == stp.Unchanged && len(batch.Unattended) == 0
}

// gather is carryOut, which may wait until the next carryOutGathered. reportGathered must come before the next input.
func (b *Bridge) gather(batch *stp.Batch) {
	g := &b.gathered
	if !g.takes(batch) {
		b.carryOutGathered()
		b.carryOut(batch)
		return
	}
	g.unreported = batch
	g.Close, g.Flush, g.Open = append(g.Close, batch.Close...), append(g.Flush, batch.Flush...), append(g.Open, batch.Open...)
	g.Moved = g.Moved || batch.Moved
	for _, change := range batch.Open {
		g.opened[change.TreePort] = true
	}
	for _, frame := range batch.Send {
		g.wire = append(g.wire, frame.Data...)
		g.Send = append(g.Send, stp.Frame{Port: frame.Port, Data: g.wire[len(g.wire)-len(frame.Data):]})
	}
}

func (b *Bridge) reportGathered() {
	if g := &b.gathered; g.unreported != nil {
		b.report(g.unreported)
		g.unreported = nil
	}
}

func (b *Bridge) carryOutGathered() {
	g := &b.gathered
	if g.Moved || len(g.Flush)+len(g.Send) > 0 {
		b.write(&g.Batch)
	}
	b.reportGathered()
	clear(g.opened)
	g.Batch, g.wire = stp.Batch{Close: g.Close[:0], Flush: g.Flush[:0], Open: g.Open[:0], Send: g.Send[:0]}, g.wire[:0]
}

package stp

import "coppice/stp/bpdu"

// A bond whose far ends are separate ports loops through them, and the protocol
// cannot block one link of a bond. It shows as BPDUs that keep changing sender.

// minSenderChanges is well above what a change of neighbour gives. The changes
// must also go on for as long as information lasts, which a reconvergence does not.
const minSenderChanges = 4

type senderWatch struct {
	last    sender
	changes uint8
	// longWhile runs from the first of a run of changes, and runWhile from the latest.
	longWhile, runWhile timer
	// disputer is the sender that last disputed the port.
	disputer sender
}

// speaker returns the sender of the last BPDU, by its IDs.
func (p *port) speaker() sender { return sender{p.neighbour.bridge.Address(), p.neighbour.sender.port} }

// disputedByAnother reports whether a dispute on a bond is with another port than
// the one that now speaks, whose agreement then says nothing of the loop.
func (tp *treePort) disputedByAnother() bool {
	return tp.link.Members > 1 && !tp.bridge.expired(tp.disputeWhile) && tp.senders.disputer != tp.speaker()
}

// watchSenders reports whether the BPDU has made the guard shut the port.
func (p *port) watchSenders(f *bpdu.Frame) bool {
	b, w := p.bridge, &p.senders
	if !b.config.Guards.EtherChannel || p.link.Members < 2 || f.Kind == bpdu.TCN {
		return false
	}
	// Some switches send from the address of whichever link they use, so the IDs tell senders apart.
	from := sender{f.Sender().Address(), f.Port.Number()}
	if from == w.last {
		return false
	}
	if b.expired(w.runWhile) {
		w.changes, w.longWhile = 0, b.lifetime(helloTimeOf(f))
	}
	w.last, w.changes, w.runWhile = from, min(w.changes+1, minSenderChanges), b.lifetime(helloTimeOf(f))
	if w.changes < minSenderChanges || !b.expired(w.longWhile) {
		return false
	}
	p.shut(EtherChannelGuard, p.last)
	return true
}

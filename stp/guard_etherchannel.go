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
}

// watchSenders reports whether the BPDU has made the guard shut the port.
func (p *port) watchSenders(f *bpdu.Frame) bool {
	b, w := p.bridge, &p.senders
	designated := f.Kind == bpdu.Config || isRapid(f.Kind) && f.Flags.Role() == bpdu.RoleDesignated
	if !b.config.Guards.EtherChannel || p.link.Members < 2 || !designated {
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

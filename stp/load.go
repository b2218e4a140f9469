package stp

// With thousands of VLANs on many ports, to send one BPDU on each takes seconds. These rules keep
// every input short, so that the caller can do other things in between. To a neighbour, a
// BPDU that is put off looks like one that the hold count has kept back.

const (
	portsPerAdvance = 256
	framesPerBatch  = 8192
)

// Size returns how many ports the bridge has in all its trees together, by which the work of an input grows.
func (b *Bridge) Size() int {
	if len(b.entities) == 0 {
		return 0
	}
	return len(b.schedule) * len(b.entities[0].trees)
}

// awaitsTurn reports whether to leave the port's BPDU to Advance. Each
// link gets one at once, or its neighbour might take it for an edge port.
func (p *port) awaitsTurn() bool {
	b := p.bridge
	return len(b.batch.Send) >= framesPerBatch && !b.advancing && p.spokeAt == b.now && p.enabled
}

// overdue reports whether the caller is behind with the timers. Hellos then take their whole interval, whatever their place in it.
func (b *Bridge) overdue() bool {
	return len(b.schedule) > 0 && b.schedule[0].wake < timer(b.now)-helloGrid
}

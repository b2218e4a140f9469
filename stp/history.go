package stp

import "slices"

// HistorySize is how many events a bridge remembers.
type HistorySize uint16

// MaxHistorySize bounds the memory of the history.
const MaxHistorySize HistorySize = 10_000

// Record is an event in the history.
type Record struct {
	// Sequence counts every event since the bridge was made, from 1.
	Sequence uint64
	At       Time
	Event
}

// history is a ring, so that an event needs no new memory.
type history struct {
	// records has the oldest at next, once it is full.
	records []Record
	next    int
	count   uint64
	// shown is their copy in order, until they change.
	shown []Record
}

func (h *history) latest() []Record {
	if h.shown == nil {
		h.shown = slices.Concat(h.records[h.next:], h.records[:h.next])
	}
	return h.shown
}

func (b *Bridge) recordHistory() {
	h, size := &b.history, int(b.config.HistorySize)
	if cap(h.records) != size {
		kept := h.latest()
		h.records, h.next, h.shown = append(make([]Record, 0, size), kept[max(len(kept)-size, 0):]...), 0, nil
	}
	for i := range b.batch.Events {
		if h.count++; len(b.batch.Events)-i > size {
			continue
		}
		if h.shown = nil; len(h.records) < size {
			h.records = append(h.records, Record{h.count, b.now, b.batch.Events[i]})
		} else {
			h.records[h.next], h.next = Record{h.count, b.now, b.batch.Events[i]}, (h.next+1)%size
		}
	}
}

// ClearCounters zeroes the counters of the given ports. With no port it zeroes
// those of all, and each tree's count of topology changes.
func (b *Bridge) ClearCounters(now Time, ports ...PortNumber) *Batch {
	for _, e := range b.entities {
		for _, t := range e.trees {
			if t.outdate(); len(ports) == 0 {
				t.changes = 0
			}
		}
	}
	return b.act(now, ports, func(i *iface) {
		i.counters = Counters{}
		for _, p := range i.ports {
			*p.counted() = BPDUCounts{}
			for _, tp := range p.trees {
				tp.shown.ForwardTransitions = 0
			}
		}
	})
}

package stp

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

// history only ever appends to its array, so that a Status can share it.
type history struct {
	records []Record
	count   uint64
}

func (h *history) latest(size HistorySize) []Record {
	end := len(h.records)
	return h.records[max(end-int(size), 0):end:end]
}

func (b *Bridge) recordHistory() {
	h, size := &b.history, b.config.HistorySize
	for i := range b.batch.Events {
		if h.count++; len(b.batch.Events)-i <= int(size) {
			h.records = append(h.records, Record{h.count, b.now, b.batch.Events[i]})
		}
	}
	// The array is left behind, and so freed, when it next has to grow.
	h.records = h.records[max(len(h.records)-int(size), 0):]
}

// ClearCounters zeroes the counters of the given ports. With no port it zeroes
// those of all, and each tree's count of topology changes.
func (b *Bridge) ClearCounters(now Time, ports ...PortNumber) *Batch {
	for _, e := range b.entities {
		for _, t := range e.trees {
			if t.status = nil; len(ports) == 0 {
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

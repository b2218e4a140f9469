package sim

import (
	"container/heap"

	"coppice/stp"
)

type appointmentKind uint8

const (
	timerEvent appointmentKind = iota
	linkEvent
	frameEvent
)

// appointment is something that will happen to a node (a timer) or to a jack.
type appointment struct {
	at    stp.Time
	order uint64
	kind  appointmentKind
	node  *node
	jack  *jack
	frame []byte
	// passed marks the bridges that have forwarded the frame as data.
	passed []bool
	// falls is the jack's count when the frame left. A later fall loses the frame.
	falls int
}

// agenda holds appointments by time, and those of one time in the order that they were made.
type agenda struct {
	items []*appointment
	added uint64
}

func (a *agenda) add(item appointment) {
	a.added++
	item.order = a.added
	heap.Push(a, &item)
}

// next takes the earliest appointment, or returns nil if none is due by limit.
func (a *agenda) next(limit stp.Time) *appointment {
	if len(a.items) == 0 || a.items[0].at > limit {
		return nil
	}
	return heap.Pop(a).(*appointment)
}

func (a *agenda) Len() int      { return len(a.items) }
func (a *agenda) Swap(i, j int) { a.items[i], a.items[j] = a.items[j], a.items[i] }
func (a *agenda) Push(item any) { a.items = append(a.items, item.(*appointment)) }

func (a *agenda) Less(i, j int) bool {
	x, y := a.items[i], a.items[j]
	return x.at < y.at || x.at == y.at && x.order < y.order
}

func (a *agenda) Pop() any {
	last := a.items[len(a.items)-1]
	a.items = a.items[:len(a.items)-1]
	return last
}

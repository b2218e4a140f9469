package stp

import "container/heap"

// schedule is a heap of every port, the one with the earliest deadline first.
type schedule []appointment

// appointment repeats the port's wake, so that to compare two reads neither port.
type appointment struct {
	wake timer
	*seat
}

// seat is a port's place in the schedule. The seats are apart from the ports, so that they fit the processor's cache.
type seat struct {
	port *port
	slot int
}

// unscheduled is the slot of a port that has been removed.
const unscheduled = -1

func (p *port) setWake(wake timer) {
	if s := &p.bridge.schedule; wake != p.wake {
		p.wake, (*s)[p.seat.slot].wake = wake, wake
		heap.Fix(s, p.seat.slot)
	}
}

// takeDue takes the ports for one Advance off the schedule. It waits for no port's memory, so the processor fetches many at once.
func (b *Bridge) takeDue() []*port {
	s := &b.schedule
	clear(b.due)
	for b.due = b.due[:0]; len(b.due) < portsPerAdvance && len(*s) > 0 && b.expired((*s)[0].wake); heap.Fix(s, 0) {
		b.due, (*s)[0].wake = append(b.due, (*s)[0].port), held
	}
	for _, p := range b.due {
		p.wake = held
	}
	return b.due
}

func (s schedule) Len() int           { return len(s) }
func (s schedule) Less(i, j int) bool { return s[i].wake < s[j].wake }

func (s schedule) Swap(i, j int) {
	s[i], s[j] = s[j], s[i]
	s[i].slot, s[j].slot = i, j
}

func (s *schedule) Push(item any) {
	p := item.(*port)
	p.seat = &seat{p, len(*s)}
	*s = append(*s, appointment{p.wake, p.seat})
}

func (s *schedule) Pop() any {
	last := len(*s) - 1
	p := (*s)[last].port
	*s, p.seat.slot = (*s)[:last], unscheduled
	return p
}

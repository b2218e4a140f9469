package stp

import "container/heap"

// schedule is a heap of every port, the one with the earliest deadline first.
type schedule []appointment

// appointment repeats the port's wake, so that to compare two reads neither port.
type appointment struct {
	wake timer
	port *port
}

// unscheduled is the slot of a port that has been removed.
const unscheduled = -1

func (p *port) setWake(wake timer) {
	if s := &p.bridge.schedule; wake != p.wake {
		p.wake, (*s)[p.slot].wake = wake, wake
		heap.Fix(s, p.slot)
	}
}

func (s schedule) Len() int           { return len(s) }
func (s schedule) Less(i, j int) bool { return s[i].wake < s[j].wake }

func (s schedule) Swap(i, j int) {
	s[i], s[j] = s[j], s[i]
	s[i].port.slot, s[j].port.slot = i, j
}

func (s *schedule) Push(item any) {
	p := item.(*port)
	p.slot = len(*s)
	*s = append(*s, appointment{p.wake, p})
}

func (s *schedule) Pop() any {
	last := len(*s) - 1
	p := (*s)[last].port
	*s, p.slot = (*s)[:last], unscheduled
	return p
}

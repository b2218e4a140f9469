package stp

import "time"

// Hold says which guard keeps a port closed, since when, and because of whom.
type Hold struct {
	Guard     Guard
	Since     Time
	Neighbour Neighbour
}

// holds is what the guards have done to a whole port.
type holds struct {
	// holders counts the trees that each guard holds, and began has the first of those holds.
	holders [GuardCount]int
	began   [GuardCount]Hold
	// quietWhile runs after a guard that holds nothing has reported itself.
	quietWhile [GuardCount]timer
}

// changeHold follows a change of the guard that holds the port in one tree.
func (tp *treePort) changeHold(guard Guard) Hold {
	hold := Hold{guard, tp.bridge.now, tp.last}
	switch {
	case guard == NoGuard:
		hold = Hold{}
	case guard == tp.shutBy:
		hold = tp.began[guard]
	case tp.infoIs == infoReceived:
		hold.Neighbour = Neighbour{tp.portPriority.bridge, tp.infoSender.address}
	case guard == LoopGuard || guard == BridgeAssurance:
		hold.Neighbour = Neighbour{tp.neighbour.bridge, tp.neighbour.sender.address}
	}
	tp.beginHold(hold)
	tp.endHold(tp.shown.Reason.Guard)
	return hold
}

func (i *iface) beginHold(hold Hold) {
	if hold.Guard == NoGuard {
		return
	}
	if i.holders[hold.Guard]++; i.holders[hold.Guard] == 1 {
		i.began[hold.Guard] = hold
		i.counters.Guards[hold.Guard]++
		i.reportGuard(EventGuard, hold.Guard, hold.Neighbour)
	}
}

func (i *iface) endHold(guard Guard) {
	if guard == NoGuard {
		return
	}
	if i.holders[guard]--; i.holders[guard] == 0 {
		i.reportGuard(EventRelease, guard, Neighbour{})
	}
}

func (i *iface) firstHold() Hold {
	for guard, holders := range &i.holders {
		if holders > 0 {
			return i.began[guard]
		}
	}
	return Hold{}
}

// quietTime is the least time between two reports that a guard has stopped something on a port.
const quietTime = time.Minute

// noteStopped counts something that a guard has stopped.
func (i *iface) noteStopped(guard Guard, from Neighbour) {
	i.counters.Guards[guard]++
	if i.status = nil; i.owner.expired(i.quietWhile[guard]) {
		i.quietWhile[guard] = timer(i.owner.now.Add(quietTime))
		i.reportGuard(EventGuard, guard, from)
	}
}

func (i *iface) reportGuard(kind EventKind, guard Guard, from Neighbour) {
	i.status = nil
	i.owner.report(Event{Kind: kind, Port: i.link.Number, PortName: i.link.Name, Reason: Reason{Guard: guard}, Neighbour: from})
}

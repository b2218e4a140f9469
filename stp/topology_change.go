package stp

type tcState uint8

const (
	tcInactive tcState = iota
	tcLearning
	tcActive
)

// changeOrigin says how a port came to know of a topology change.
type changeOrigin uint8

const (
	changeDetected changeOrigin = iota // the port began to forward
	changeHeard
	changeRepeated // heard again, while it is still being signalled
)

// stepTopologyChange makes one transition of the Topology Change machine, and
// reports whether there was one to make.
func (tp *treePort) stepTopologyChange() bool {
	inTree := tp.role == RoleRoot || tp.role == RoleDesignated || tp.role == RoleMaster
	switch {
	case tp.tcWhile != 0 && tp.bridge.expired(tp.tcWhile):
		tp.tcWhile = 0 // A step of its own, so that no checkpoint goes on signalling the change.
	case tp.tcState == tcActive && inTree && !tp.operEdge:
		return tp.stepActive()
	case tp.tcState == tcActive, tp.tcState == tcInactive && tp.learn: // LEARNING
		tp.tcState = tcLearning
		tp.dropTcFlags()
	case tp.tcState == tcLearning && inTree && tp.forward && !tp.operEdge: // DETECTED
		tp.tcState = tcActive
		tp.newTcWhile()
		tp.setTcPropTree(changeDetected)
		tp.setNewInfo()
	case tp.tcState == tcLearning && !inTree:
		tp.leaveTopology()
	default:
		tp.dropTcFlags()
		return false
	}
	return true
}

// leaveTopology is INACTIVE.
func (tp *treePort) leaveTopology() {
	tp.tcState, tp.fdbFlush, tp.tcWhile = tcInactive, true, 0
	if tp.isCIST() {
		tp.tcAck = false
	}
}

// stepActive leaves ACTIVE and returns to it.
func (tp *treePort) stepActive() bool {
	switch {
	case tp.isCIST() && tp.rcvdTcn: // NOTIFIED_TCN
		tp.rcvdTcn, tp.rcvdTc = false, true
		tp.newTcWhile()
		tp.tcAck, tp.newInfo = true, true
	case tp.rcvdTc: // NOTIFIED_TC
		tp.rcvdTc = false
		if !tp.bridge.expired(tp.tcHeardWhile) {
			tp.setTcPropTree(changeRepeated)
			break
		}
		tp.tcHeardWhile = tp.bridge.after(tp.neighbour.helloTime + 1)
		tp.setTcPropTree(changeHeard)
	case tp.tcProp: // PROPAGATING
		tp.tcProp = false
		tp.flushForChange()
		tp.newTcWhile()
	case tp.isCIST() && tp.rcvdTcAck: // ACKNOWLEDGED
		tp.rcvdTcAck, tp.tcWhile = false, 0
	default:
		return false
	}
	return true
}

func (tp *treePort) dropTcFlags() {
	tp.rcvdTc, tp.tcProp, tp.flushAtOnce = false, false, false
	if tp.isCIST() {
		tp.rcvdTcn, tp.rcvdTcAck = false, false
	}
}

func (tp *treePort) newTcWhile() {
	b := tp.bridge
	if !b.expired(tp.tcWhile) {
		return
	}
	if tp.sendRSTP {
		tp.tcWhile = b.after(b.helloTime() + 1)
	} else {
		tp.tcWhile = b.after(b.maxAge() + b.fwdDelay())
	}
	tp.setNewInfo()
}

// setTcPropTree passes a change on to the other ports.
//
// Stricter: a new change prolongs a tcWhile that is running. In the standard it
// does not, so a change just before the timer ends is never signalled.
func (tp *treePort) setTcPropTree(origin changeOrigin) {
	t, b := tp.tree, tp.bridge
	if !tp.admitChange(origin) {
		return
	}
	for _, other := range t.ports {
		if other != tp {
			other.tcProp = true
			if origin != changeRepeated && other.tcState == tcActive && !b.expired(other.tcWhile) {
				other.tcWhile = max(other.tcWhile, b.after(b.helloTime()+1))
			}
			other.enqueue()
		}
	}
	tp.countChange(origin)
}

// countChange counts and reports a change. One is signalled for longer than a
// hello time, so its repeats are not counted.
func (tp *treePort) countChange(origin changeOrigin) {
	t, b := tp.tree, tp.bridge
	if b.expired(t.changeWhile) {
		t.changes++
		t.lastChange, t.changePort = b.now, tp.link.Name
		t.outdate()
		event := Event{Kind: EventTopologyChange, Tree: t.id, Port: tp.link.Number, PortName: tp.link.Name}
		if origin != changeDetected {
			event.Neighbour = tp.last
		}
		b.report(event)
	}
	t.changeWhile = b.after(tp.slowerHello() + 1)
}

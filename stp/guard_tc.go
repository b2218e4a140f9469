package stp

// TC restriction keeps a port's topology changes to itself. TC guard passes
// changes on, but bounds the flushes that those from outside can cause.

// TCThreshold is how many flushes TC guard allows in a period.
type TCThreshold uint8

const tcGuardPeriod Seconds = 10

// flushBudget counts a tree's flushes in the period that runs until while.
type flushBudget struct {
	used  TCThreshold
	while timer
}

// owedFlush is a port's part in TC guard.
type owedFlush struct {
	// flushAtOnce goes with tcProp. flushAt, unless 0, is when a flush that was put off is due.
	flushAtOnce bool
	flushAt     timer
}

// admitChange reports whether a change at this port goes to the others, and settles when they flush.
func (tp *treePort) admitChange(origin changeOrigin) bool {
	if tp.config.RestrictedTCN {
		tp.noteStopped(TCRestriction, tp.last)
		return false
	}
	atOnce := origin == changeDetected || tp.spendFlush()
	for _, other := range tp.tree.ports {
		// No machine runs on a port that is outside the protocol, but addresses move to and from it too.
		if other.flushAtOnce = other.flushAtOnce || atOnce && other != tp; other.config.PeerLink {
			other.flushForChange()
		}
	}
	return true
}

// spendFlush reports whether a change that the port has heard of may flush at once.
func (tp *treePort) spendFlush() bool {
	guards, budget := &tp.bridge.config.Guards, &tp.tree.flushes
	if !guards.TCGuard {
		return true
	}
	if tp.bridge.expired(budget.while) {
		*budget = flushBudget{while: tp.bridge.after(tcGuardPeriod)}
	}
	if budget.used >= guards.TCThreshold {
		tp.noteStopped(TCGuard, tp.last)
		return false
	}
	budget.used++
	return true
}

func (tp *treePort) flushForChange() {
	if tp.flushAtOnce {
		tp.flushAtOnce, tp.fdbFlush = false, true
	} else if tp.flushAt == 0 {
		tp.flushAt = tp.tree.flushes.while
		tp.touch()
	}
	tp.visit()
}

func (tp *treePort) flushIsDue() bool { return tp.flushAt != 0 && tp.bridge.expired(tp.flushAt) }

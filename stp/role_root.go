package stp

// stepRoot is the root port's part of the Port Role Transitions machine.
func (tp *treePort) stepRoot() bool {
	b := tp.bridge
	switch {
	case tp.learn && tp.awaitsWayOut():
		tp.discard()
	case tp.stepAgreement():
	case tp.agreed && !tp.synced || tp.sync && tp.synced: // ROOT_SYNCED
		tp.sync = false
		tp.setSynced(true)
	case !tp.forward && !tp.reRoot: // REROOT
		tp.tree.setReRootTree()
	case tp.forward && tp.reRoot: // REROOTED
		tp.reRoot = false
	case tp.forward || tp.awaitsWayOut():
		return false
	case b.rstpVersion() && b.expired(tp.rbWhile) && tp.reRooted(): // ROOT_LEARN, ROOT_FORWARD
		return tp.stepOpen(ByRole)
	default:
		return b.expired(tp.fdWhile) && tp.stepOpen(ByRole)
	}
	return true
}

func (t *tree) setReRootTree() {
	for _, tp := range t.ports {
		tp.reRoot = true
		tp.enqueue()
	}
}

// reRooted reports whether no other port was the root port recently.
func (tp *treePort) reRooted() bool {
	for _, other := range tp.tree.ports {
		if other != tp && !tp.bridge.expired(other.rrWhile) {
			return false
		}
	}
	return true
}

package stp

// The parts of the Port Role Transitions machine that the roles share.

// init is INIT_PORT, settled into DISABLED_PORT.
func (tp *treePort) init(t *tree, p *port) {
	*tp = treePort{port: p, tree: t, synced: true, fdWhile: held, fdbFlush: true}
}

// enterRole starts the timers that the old role held, and takes the first step of the new one.
func (tp *treePort) enterRole(role Role) {
	if role == tp.role {
		return
	}
	b := tp.bridge
	switch tp.role {
	case RoleDisabled:
		if tp.fdWhile == held {
			tp.fdWhile = b.after(b.maxAge())
		}
	case RoleRoot:
		tp.rrWhile = b.after(b.fwdDelay())
	case RoleBackup:
		tp.rbWhile = b.after(2 * b.helloTime())
		fallthrough
	case RoleAlternate:
		tp.fdWhile = b.after(tp.forwardDelay())
	case RoleDesignated, RoleMaster:
		if tp.fdWhile == held { // it was barred
			tp.discard()
		}
	}
	tp.role = role
	switch role {
	case RoleDisabled, RoleAlternate, RoleBackup: // DISABLE_PORT, BLOCK_PORT
		tp.learn, tp.forward, tp.disputed = false, false, false
		tp.fdWhile, tp.rrWhile = held, 0
	case RoleRoot: // ROOT_PORT
		tp.rrWhile = held
	case RoleDesignated, RoleMaster:
	}
	tp.countMaster()
	tp.touch()
	tp.enqueueFollowers()
}

// stepRole makes one transition, and reports whether there was one to make.
func (tp *treePort) stepRole() bool {
	switch tp.role {
	case RoleRoot:
		return tp.stepRoot()
	case RoleDesignated:
		return tp.stepDesignated()
	case RoleMaster:
		return tp.stepMaster()
	case RoleAlternate, RoleBackup:
		return tp.stepClosed() || tp.stepAgreement()
	default:
		return tp.stepClosed()
	}
}

// stepClosed is DISABLED_PORT and ALTERNATE_PORT.
func (tp *treePort) stepClosed() bool {
	if tp.synced && !tp.sync && !tp.reRoot {
		return false
	}
	tp.sync, tp.reRoot = false, false
	tp.setSynced(true)
	return true
}

// stepAgreement answers a proposal on a root, master, alternate or backup port.
func (tp *treePort) stepAgreement() bool {
	switch {
	case tp.withholdsAgreement() || tp.holdsBetterWay():
		return false
	case tp.proposed && !tp.agree: // ROOT_PROPOSED, MASTER_PROPOSED, ALTERNATE_PROPOSED
		tp.proposed = false
		tp.tree.setSyncTree()
	case tp.proposed || !tp.agree && tp.allSynced(): // ROOT_AGREED, MASTER_AGREED, ALTERNATE_AGREED
		tp.proposed, tp.sync, tp.agree = false, false, true
		if tp.sendRSTP && !tp.roleIsImposed() {
			tp.setNewInfo()
		}
	default:
		return false
	}
	return true
}

// stepSync closes a designated or master port that the tree needs closed, and
// notes when it is in sync.
func (tp *treePort) stepSync() bool {
	recentRoot := !tp.bridge.expired(tp.rrWhile)
	switch {
	case !tp.synced && (!tp.learn || tp.agreed || tp.operEdge) || tp.sync && tp.synced || recentRoot && !tp.learn: // DESIGNATED_SYNCED, MASTER_SYNCED
		tp.rrWhile, tp.sync = 0, false
		tp.setSynced(true)
	case tp.reRoot && !recentRoot: // DESIGNATED_RETIRED, MASTER_RETIRED
		tp.reRoot = false
	case tp.learn && !tp.operEdge && (tp.sync || tp.reRoot || tp.disputed || tp.aheadOfCIST()): // DESIGNATED_DISCARD, MASTER_DISCARD
		tp.discard()
	default:
		return false
	}
	return true
}

func (tp *treePort) discard() {
	tp.learn, tp.forward, tp.disputed = false, false, false
	tp.fdWhile = tp.bridge.after(tp.forwardDelay())
}

// stepOpen is the LEARN and FORWARD states of every role.
func (tp *treePort) stepOpen(cause StateCause) bool {
	switch {
	case tp.forward || !tp.cistAllowsNextState():
		return false
	case !tp.learn:
		tp.learn, tp.fdWhile = true, tp.bridge.after(tp.forwardDelay())
	default:
		tp.forward, tp.fdWhile, tp.openedBy = true, 0, cause
	}
	return true
}

func (tp *treePort) setSynced(synced bool) {
	if synced == tp.synced {
		return
	}
	t := tp.tree
	tp.synced = synced
	if !synced {
		t.unsynced++
	} else if t.unsynced--; t.unsynced <= 1 {
		t.enqueueAll() // allSynced may now hold for any of them
	}
}

// allSynced leaves out the root port when a root or alternate port asks, and
// otherwise the port that asks.
func (tp *treePort) allSynced() bool {
	if tp.role == RoleDesignated || tp.role == RoleMaster {
		return tp.tree.syncedExcept(tp)
	}
	return tp.tree.syncedExcept(tp.tree.rootPort)
}

func (t *tree) syncedExcept(tp *treePort) bool {
	return t.unsynced == 0 || t.unsynced == 1 && tp != nil && !tp.synced
}

func (t *tree) setSyncTree() {
	for _, tp := range t.ports {
		tp.sync = true
		tp.enqueue()
	}
}

package stp

// Root guard and role restriction keep a port from being the root port. While
// superior information arrives it is an alternate port, and it is designated
// again when that ages out.

func (tp *treePort) mayBeRootPort() bool {
	return tp.config.Guard != GuardRoot && !tp.config.RestrictedRole && !tp.bridge.paired &&
		!tp.blockedByGuard() && tp.simulationFits()
}

// guardOfRole returns the guard that holds an alternate port.
func (tp *treePort) guardOfRole() Guard {
	if tp.roleIsImposed() {
		tp = tp.cist()
	}
	path := tp.rootPathPriority()
	switch {
	case tp.bridge.paired && tp.infoIs == infoReceived:
		return PairNotRoot
	case !tp.hearsRootPath():
		return NoGuard
	case tp.config.Guard == GuardRoot:
		return RootGuard
	case !path.betterThan(&tp.tree.rootPriority) || tp.listening():
		return NoGuard
	case tp.config.RestrictedRole:
		return RoleRestriction
	case !tp.simulationFits():
		return SimulationInconsistent
	}
	return NoGuard
}

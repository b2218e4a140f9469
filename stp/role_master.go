package stp

// stepMaster is the master port's part of the Port Role Transitions machine.
func (tp *treePort) stepMaster() bool {
	if tp.stepAgreement() || tp.stepSync() {
		return true
	}
	return (tp.allSynced() || tp.bridge.expired(tp.fdWhile)) && tp.stepOpen(ByRole) // MASTER_LEARN, MASTER_FORWARD
}

// master is the Master flag: another port of the bridge leads out of the region.
func (tp *treePort) master() bool {
	others := tp.tree.masters
	if tp.leadsToMaster {
		others--
	}
	return others > 0 && (tp.role == RoleRoot || tp.role == RoleDesignated)
}

// countMaster keeps tree.masters true after a change of role or of mastered.
func (tp *treePort) countMaster() {
	leads := tp.role == RoleMaster || tp.mastered && (tp.role == RoleRoot || tp.role == RoleDesignated)
	switch {
	case leads && !tp.leadsToMaster:
		tp.tree.masters++
	case !leads && tp.leadsToMaster:
		tp.tree.masters--
	}
	tp.leadsToMaster = leads
}

package stp

import "cmp"

// selectRoles is the Port Role Selection machine: updtRolesTree, followed on
// each port by UPDATE and by the first step into its new role.
func (t *tree) selectRoles() {
	t.reselect = false
	t.outdate()
	before, portBefore := t.rootPriority, t.rootPort
	wasSynced := t.syncedExcept(portBefore)
	t.electRootWarily(&before)
	t.lowerFloor(&before, wasSynced)
	for _, tp := range t.ports {
		designated := tp.designatedPriority()
		role := tp.chooseRole(&designated)
		ownsInfo := role == RoleDesignated || role != RoleDisabled && tp.roleIsImposed()
		if ownsInfo && (tp.infoIs != infoMine || tp.portPriority != designated || tp.portTimes != t.rootTimes) {
			tp.update(designated)
		}
		tp.enterRole(role)
		tp.enqueue()
	}
	if t.rootPort != nil && t.rootPort != portBefore && !t.rootPort.feasible() {
		t.setSyncTree()
	}
	// Stricter: the standard retires an old root port only if the new one has
	// yet to open. But its neighbour still holds this bridge's agreement, and
	// would give its own to the better information, arriving another way.
	if portBefore != nil && portBefore.role == RoleDesignated && t.rootPriority.betterThan(&before) {
		t.setReRootTree()
	}
	if t.isCIST() {
		t.bridge.leadInstances(&before)
	}
	// A bridge that has yet to be given its address has no root to speak of.
	if root := t.root(&t.rootPriority); (root != t.root(&before) || t.rootPort != portBefore) && (t.rootPort != nil || root.Address() != Address{}) {
		event := Event{Kind: EventRoot, Tree: t.id, Root: root}
		if t.rootPort != nil {
			event.Port, event.PortName = t.rootPort.link.Number, t.rootPort.link.Name
		}
		t.bridge.report(event)
	}
	t.checkPruning()
}

// root returns the root that v names for this tree.
func (t *tree) root(v *vector) BridgeID {
	if t.isCIST() {
		return v.root
	}
	return v.regionalRoot
}

// rootCost returns the cost that v gives to that root.
func (t *tree) rootCost(v *vector) Cost {
	if t.isCIST() {
		return v.externalCost
	}
	return v.internalCost
}

// electRoot sets rootPriority, rootPort and rootTimes.
func (t *tree) electRoot() {
	b := t.bridge
	t.rootPort = nil
	t.rootPriority = vector{regionalRoot: t.bridgeID, bridge: t.bridgeID}
	t.rootTimes = times{remainingHops: b.config.Region.MaxHops}
	if t.isCIST() {
		t.rootPriority.root = t.bridgeID
		t.rootTimes.maxAge, t.rootTimes.forwardDelay = b.timers.MaxAge, b.timers.ForwardDelay
	}
	for _, tp := range t.ports {
		if tp.heldDown = false; tp.offersRootPath() && !tp.holdIfSuspect() {
			if order, _ := tp.compareWithRootPort(); order < 0 {
				t.rootPriority, t.rootPort = tp.rootPathPriority(), tp
			}
		}
	}
	if root := t.rootPort; root != nil {
		t.rootTimes = root.portTimes
		if root.infoIsInternal() {
			t.rootTimes.remainingHops--
		} else {
			t.rootTimes.messageAge++
			t.rootTimes.remainingHops = b.config.Region.MaxHops
		}
	}
	if t.isCIST() {
		t.rootTimes.helloTime = b.helloTime()
	}
}

func (tp *treePort) infoIsInternal() bool { return !tp.isCIST() || tp.infoInternal }

// offersRootPath reports whether the port can be the root port.
func (tp *treePort) offersRootPath() bool { return tp.hearsRootPath() && tp.mayBeRootPort() }

// hearsRootPath reports whether the port's information can lead to the root.
//
// Stricter: the standard rules out only information that this bridge sent
// itself. Information that names this bridge as root or regional root came from
// it too, by a longer way, and is stale if it beats what the bridge has now.
func (tp *treePort) hearsRootPath() bool {
	v, b := &tp.portPriority, tp.bridge
	return tp.infoIs == infoReceived && !tp.roleIsImposed() && !b.owns(v.bridge) && !b.owns(v.regionalRoot) && !b.ownsRoot(tp.tree.root(v))
}

func (b *Bridge) owns(id BridgeID) bool {
	return id.Address() == b.address || id.Address() == b.formerAddress && !b.expired(b.formerWhile)
}

func (tp *treePort) rootPathPriority() vector {
	v := tp.portPriority
	if tp.infoIsInternal() {
		v.internalCost = addCost(v.internalCost, tp.cost)
	} else {
		v.externalCost = addCost(v.externalCost, tp.externalCost())
		v.regionalRoot, v.internalCost = tp.tree.bridgeID, 0
	}
	return v
}

// compareWithRootPort compares the port's root path with the tree's best so far.
func (tp *treePort) compareWithRootPort() (order int, on Component) {
	path := tp.rootPathPriority()
	if order, on = path.compare(&tp.tree.rootPriority); order != 0 {
		return order, on
	}
	return cmp.Compare(tp.id, tp.tree.rootPort.id), ComponentReceivingPort
}

func (tp *treePort) designatedPriority() vector {
	v := tp.tree.rootPriority
	v.bridge, v.port = tp.tree.bridgeID, tp.id
	if tp.isCIST() && !tp.sendRSTP {
		v.regionalRoot = v.bridge
	}
	return v
}

// chooseRole returns the port's selectedRole, and notes the comparison that it lost.
func (tp *treePort) chooseRole(designated *vector) Role {
	t := tp.tree
	tp.lost = Comparison{}
	order, on := designated.compare(&tp.portPriority)
	switch {
	case tp.infoIs == infoDisabled:
		return RoleDisabled
	case tp.roleIsImposed():
		return tp.imposed
	case tp == t.rootPort:
		return RoleRoot
	case tp.infoIs != infoReceived || order < 0:
		return RoleDesignated
	case tp.portPriority.bridge.Address() == t.bridge.address:
		tp.lost = Comparison{On: on, Port: tp.portPriority.port.Number(), Bridge: t.bridgeID}
		return RoleBackup
	case t.rootPort != nil && tp.offersRootPath() && !tp.heldDown:
		_, on = tp.compareWithRootPort()
		tp.lost = Comparison{On: on, Port: t.rootPort.number, Bridge: t.rootPort.portPriority.bridge}
	}
	return RoleAlternate
}

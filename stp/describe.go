package stp

import "coppice/stp/bpdu"

// Status returns the bridge's state. It copies only what has changed since the last call.
func (b *Bridge) Status() *Status {
	if b.status != nil {
		return b.status
	}
	b.describeTrees()
	b.status = &Status{
		Address: b.address, Config: b.config, Region: b.region, History: b.history.latest(),
		Trees: b.described.trees, Counts: b.described.counts, Ports: make([]*PortStatus, len(b.ifaces)),
	}
	for at, i := range b.ifaces {
		if i.status == nil {
			i.status = i.describeShared()
		}
		b.status.Ports[at] = i.status
	}
	return b.status
}

func (t *tree) describe() *TreeStatus {
	v := &t.rootPriority
	status := &TreeStatus{
		ID: t.id, VLANs: t.vlans, Bridge: t.bridgeID,
		Root: t.root(v), RootCost: t.rootCost(v),
		RegionalRoot: v.regionalRoot, InternalCost: v.internalCost, RemainingHops: t.rootTimes.remainingHops,
		MaxAge: t.rootTimes.maxAge, ForwardDelay: t.rootTimes.forwardDelay,
		TopologyChanges: t.changes, LastTopologyChange: t.lastChange, LastTopologyChangePort: t.changePort,
		Ports: make([]TreePortStatus, len(t.bridge.ifaces)),
	}
	if t.rootPort != nil {
		status.RootPort = t.rootPort.link.Number
	}
	if t.cutOff != nil {
		status.CutOff = *t.cutOff
	}
	members := t.ports
	for at, i := range t.bridge.ifaces {
		port := &status.Ports[at]
		if len(members) == 0 || members[0].iface != i {
			port.Reason.Role = NotInVLAN
			continue
		}
		*port, members = members[0].shown, members[1:]
	}
	return status
}

func (i *iface) describeShared() *PortStatus {
	status := &PortStatus{
		Link: i.link, IDNumber: i.number, Since: i.since, Edge: i.edge, PointToPoint: i.pointToPoint(), Protocol: i.owner.config.Protocol,
		Hold: i.firstHold(), LoopGuard: i.loopGuarded(), BPDUGuard: i.bpduGuarded(), BPDUFilter: i.filters(), Assured: i.wantsAssurance(),
		Counters: i.counters,
	}
	if i.rapid < len(i.ports) {
		status.Protocol = STP
	}
	if len(i.ports) == 1 && i.ports[0].bridge.vlan == 0 {
		p := i.ports[0]
		status.OwesAck = p.tcAck
		status.Boundary = i.owner.config.Protocol == MSTP && p.enabled && p.neighbour.heard && !p.rcvdInternal
		status.NeighbourRegion, status.NeighbourSpeaksMSTP = p.neighbour.region, p.neighbour.heard && p.neighbour.kind == bpdu.MST
		status.ExternalCost, status.Simulating, status.PreStandard = p.externalCost(), p.simulation != nil, p.preStandard()
	}
	return status
}

func (tp *treePort) describe() TreePortStatus {
	status := TreePortStatus{
		ID: tp.id, Role: tp.role, State: tp.state(), Cost: tp.cost,
		Reason:             Reason{Role: tp.roleCause(), Lost: tp.lost, State: tp.stateCause()},
		ForwardTransitions: tp.shown.ForwardTransitions, Hold: tp.shown.Hold, Protocol: tp.protocol(), SignalsChange: tp.tcWhile != 0,
	}
	if status.Reason.Guard = tp.guard(); status.Reason.Guard != NoGuard && status.Reason.Guard != DisputeGuard {
		status.Reason.State = Guarded
	}
	if v := &tp.portPriority; tp.role != RoleDisabled {
		status.DesignatedRoot, status.DesignatedCost = tp.tree.root(v), tp.tree.rootCost(v)
		status.DesignatedBridge, status.DesignatedPort, status.DesignatedRegionalRoot = v.bridge, v.port, v.regionalRoot
		status.DesignatedInternalCost = v.internalCost
	}
	return status
}

func (tp *treePort) roleCause() RoleCause {
	switch {
	case tp.shutBy != NoGuard:
		return Shut
	case !tp.link.Up:
		return LinkDown
	case tp.config.PeerLink:
		return PeerLink
	case tp.off():
		return ProtocolOff
	case tp.roleIsImposed():
		return FollowsCIST
	case tp.role == RoleRoot:
		return BestPathToRoot
	case tp.role == RoleDesignated:
		return BestOnLink
	case tp.role == RoleBackup:
		return OwnPortIsBetter
	case tp.heldDown:
		return HeldDown
	case tp.lost.On == ComponentNone && tp.hearsRootPath():
		return Restricted
	case tp.lost.On == ComponentNone:
		return OwnInformation
	}
	return BetterPathExists
}

func (tp *treePort) stateCause() StateCause {
	switch {
	case tp.role == RoleRoot && !tp.forward && tp.awaitsWayOut():
		return AwaitingWayOut
	case tp.role == RoleRoot && !tp.forward:
		return AwaitingTimers
	case tp.role == RoleMaster && !tp.forward:
		return AwaitingAgreement
	case tp.enabled && tp.listening():
		return Listening
	case tp.role != RoleDesignated:
		return ByRole
	case tp.operEdge:
		return EdgePort
	case tp.forward:
		return tp.openedBy
	case tp.inaudible():
		return RootTooFar
	case !tp.bridge.expired(tp.disputeWhile):
		return tp.disputeCause
	case tp.sendRSTP && tp.operPointToPoint():
		return AwaitingAgreement
	}
	return AwaitingTimers
}

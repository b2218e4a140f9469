package stp

import "coppice/stp/bpdu"

// Status returns the bridge's state. It copies only what has changed since the last call.
func (b *Bridge) Status() *Status {
	if b.status != nil {
		return b.status
	}
	b.status = &Status{
		Address: b.address, Config: b.config, Region: b.region,
		Trees: make([]*TreeStatus, len(b.trees)), Ports: make([]*PortStatus, len(b.ports)),
	}
	for i, t := range b.trees {
		if t.status == nil {
			t.status = t.describe()
		}
		b.status.Trees[i] = t.status
	}
	for i, p := range b.ports {
		if p.status == nil {
			p.status = p.describeShared()
		}
		b.status.Ports[i] = p.status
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
		Ports: make([]TreePortStatus, len(t.ports)),
	}
	if t.rootPort != nil {
		status.RootPort = t.rootPort.link.Number
	}
	for i, tp := range t.ports {
		status.Ports[i] = tp.shown
	}
	return status
}

func (p *port) describeShared() *PortStatus {
	return &PortStatus{
		Link: p.link, Edge: p.operEdge, PointToPoint: p.operPointToPoint(), Protocol: p.protocol(),
		Boundary:        p.bridge.config.Protocol == MSTP && p.enabled && p.neighbour.heard && !p.rcvdInternal,
		NeighbourRegion: p.neighbour.region, NeighbourSpeaksMSTP: p.neighbour.heard && p.neighbour.kind == bpdu.MST,
		ExternalCost: p.externalCost(), Counters: p.counters,
	}
}

func (tp *treePort) describe() TreePortStatus {
	status := TreePortStatus{
		ID: tp.id, Role: tp.role, State: tp.state(), Cost: tp.cost,
		Reason:             Reason{Role: tp.roleCause(), Lost: tp.lost, State: tp.stateCause()},
		ForwardTransitions: tp.shown.ForwardTransitions,
	}
	if v := &tp.portPriority; tp.role != RoleDisabled {
		status.DesignatedRoot, status.DesignatedCost = tp.tree.root(v), tp.tree.rootCost(v)
		status.DesignatedBridge, status.DesignatedPort = v.bridge, v.port
	}
	return status
}

func (tp *treePort) roleCause() RoleCause {
	switch {
	case !tp.link.Up:
		return LinkDown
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
	case tp.lost.On == ComponentNone:
		return OwnInformation
	}
	return BetterPathExists
}

func (tp *treePort) stateCause() StateCause {
	switch {
	case tp.role == RoleRoot && !tp.forward:
		return AwaitingTimers
	case tp.role == RoleMaster && !tp.forward:
		return AwaitingAgreement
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

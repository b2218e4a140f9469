package mib

import (
	"math"
	"slices"

	"coppice/stp"
)

// BRIDGE-MIB's dot1dStpPortTable, and RSTP-MIB's dot1dStpExtPortTable.
func stpPortObjects() []object {
	linkTypes := map[stp.LinkType]named{stp.LinkPointToPoint: 0, stp.LinkShared: 1, stp.LinkAuto: 2}
	return slices.Concat(
		table(dot1dBridge.With(2, 15, 1), treePorts(hasTree), ofMembers(columns[treePort]{
			1: func(_ *View, p treePort) Value { return integer(p.IDNumber) },
			2: portPriority, 3: portState, 4: portEnabled,
			5: func(_ *View, p treePort) Value { return integer(min(p.in.Cost, math.MaxUint16)) },
			6: portRoot, 7: portDesignatedCost, 8: portBridge, 9: portDesignatedPort,
			10: func(_ *View, p treePort) Value { return counter(p.in.ForwardTransitions) },
			11: portCost,
		})),
		table(dot1dBridge.With(2, 19, 1), treePorts(hasTree), ofMembers(columns[treePort]{
			1: migration, 2: adminEdge, 3: operEdge,
			4: func(_ *View, p treePort) Value { return enum(linkTypes[p.config.LinkType]) },
			5: func(_ *View, p treePort) Value { return truth(p.PointToPoint) },
			6: adminCost,
		})))
}

// The IEEE's tables have the same cells.

func portPriority(_ *View, p treePort) Value { return integer(p.in.ID.Priority()) }

func (p treePort) disabled() bool { return !p.Up || p.in.Reason.Role == stp.Shut }

func portState(_ *View, p treePort) Value {
	const disabled, blocking, learning, forwarding = 1, 2, 4, 5
	if p.disabled() {
		return enum(disabled)
	}
	return enum([...]named{stp.Discarding: blocking, stp.Learning: learning, stp.Forwarding: forwarding}[p.in.State])
}

// portEnabled says whether the protocol is on for the port. enabled(1) is true(1).
func portEnabled(v *View, p treePort) Value {
	config := v.Status.Config
	return truth(!config.Off && !p.config.Off && !p.config.PeerLink && !config.Trees[p.tree.ID].Off)
}

func portCost(_ *View, p treePort) Value { return integer(p.in.Cost) }

func (v *View) configuredCost(p treePort) stp.Cost {
	return v.Status.Config.Trees[p.tree.ID].Ports[p.Name].Cost
}

func adminCost(v *View, p treePort) Value { return integer(v.configuredCost(p)) }

func portRoot(_ *View, p treePort) Value { return bridgeID(p.in.DesignatedRoot) }

func portDesignatedCost(_ *View, p treePort) Value { return integer(p.in.DesignatedCost) }

func portBridge(_ *View, p treePort) Value { return bridgeID(p.in.DesignatedBridge) }

func portDesignatedPort(_ *View, p treePort) Value { return portID(p.in.DesignatedPort) }

// migration always reads false, as the MIBs say.
func migration(*View, treePort) Value { return truth(false) }

func adminEdge(_ *View, p treePort) Value { return truth(p.config.Edge == stp.EdgeOn) }

func operEdge(_ *View, p treePort) Value { return truth(p.Edge) }

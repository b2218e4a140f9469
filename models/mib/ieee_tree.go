package mib

import "coppice/stp"

// component is the first index of the IEEE's tables. A context has one bridge.
const component = 1

// IEEE8021-SPANNING-TREE-MIB's ieee8021SpanningTreeTable.
func ieeeTreeObjects() []object {
	const ieee8021d, ieee8021q = 3, 4
	versions := map[stp.Protocol]named{stp.STP: 0, stp.RSTP: 2, stp.RapidPVST: 2, stp.MSTP: 3}
	return table(ieeeSpanning.With(1, 1, 1), one(hasTree, component), facts{
		2: func(v *View) Value { return either(v.Status.Config.Protocol == stp.MSTP, ieee8021q, ieee8021d) },
		3: bridgePriority, 4: timeSinceChange,
		5: func(v *View) Value { return counter64(v.tree.TopologyChanges) },
		6: designatedRoot, 7: rootCost,
		8: func(v *View) Value { return ieeePortNumber(v.rootPort(v.tree)) },
		9: rootMaxAge, 10: helloTime, 11: holdTime, 12: rootForwardDelay, 13: ownMaxAge, 14: helloTime, 15: ownForwardDelay,
		16: func(v *View) Value { return enum(versions[v.Status.Config.Protocol]) },
		17: holdCount,
	}.columns())
}

// ieeePortNumber cannot be 0.
func ieeePortNumber(n stp.PortNumber) Value { return when(n != 0, gauge(n)) }

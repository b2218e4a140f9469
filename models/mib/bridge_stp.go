package mib

import "coppice/stp"

// BRIDGE-MIB's dot1dStp, with the two scalars that RSTP-MIB adds.
func stpObjects() []object {
	const ieee8021d, stpCompatible, rstp = 3, 0, 2
	return scalars(dot1dBridge.With(2), hasTree, facts{
		1: always(enum(ieee8021d)), 2: bridgePriority, 3: timeSinceChange,
		4: func(v *View) Value { return counter(v.tree.TopologyChanges) },
		5: designatedRoot, 6: rootCost,
		7: func(v *View) Value { return integer(v.rootPort(v.tree)) },
		8: rootMaxAge, 9: helloTime, 10: holdTime, 11: rootForwardDelay, 12: ownMaxAge, 13: helloTime, 14: ownForwardDelay,
		16: func(v *View) Value { return either(v.Status.Config.Protocol == stp.STP, stpCompatible, rstp) },
		17: holdCount,
	})
}

// IEEE8021-SPANNING-TREE-MIB has the same facts.

func bridgePriority(v *View) Value { return integer(v.tree.Bridge.Priority()) }

func timeSinceChange(v *View) Value { return v.since(v.tree.LastTopologyChange) }

func designatedRoot(v *View) Value { return bridgeID(v.tree.Root) }

func rootCost(v *View) Value { return integer(v.tree.RootCost) }

// rootPort returns 0 on the root.
func (v *View) rootPort(tree *stp.TreeStatus) stp.PortNumber {
	for _, p := range v.ports {
		if p.Number == tree.RootPort {
			return p.IDNumber
		}
	}
	return 0
}

// timed returns the tree whose timers the view's follows. An instance has none.
func (v *View) timed() *stp.TreeStatus {
	if v.tree.ID.IsInstance() {
		return v.Status.Trees[0]
	}
	return v.tree
}

func (v *View) timers() stp.Timers { return v.Status.Config.TreeTimers(v.timed().ID) }

func rootMaxAge(v *View) Value { return hundredths(v.timed().MaxAge) }

func rootForwardDelay(v *View) Value { return hundredths(v.timed().ForwardDelay) }

func helloTime(v *View) Value { return hundredths(v.timers().HelloTime) }

func ownMaxAge(v *View) Value { return hundredths(v.timers().MaxAge) }

func ownForwardDelay(v *View) Value { return hundredths(v.timers().ForwardDelay) }

func holdCount(v *View) Value { return integer(v.timers().HoldCount) }

// holdTime is how often a port that has used up its hold count can send.
func holdTime(*View) Value { return hundredths(1) }

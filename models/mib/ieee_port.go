package mib

// IEEE8021-SPANNING-TREE-MIB's ieee8021SpanningTreePortTable.
func ieeePortObjects() []object {
	return table(ieeeSpanning.With(1, 2, 1), treePorts(hasTree, component), ofMembers(columns[treePort]{
		3: portPriority, 4: portState, 5: portEnabled, 6: portCost, 7: portRoot, 8: portDesignatedCost, 9: portBridge, 10: portDesignatedPort,
		11: func(_ *View, p treePort) Value { return counter64(p.in.ForwardTransitions) },
		12: migration, 13: adminEdge, 14: operEdge, 15: adminCost,
	}))
}

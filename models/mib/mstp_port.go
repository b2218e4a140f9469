package mib

import "coppice/stp"

// IEEE8021-MSTP-MIB's ieee8021MstpPortTable.
func instancePortObjects() []object {
	const disabled, learning, forwarding, blocking = 1, 3, 4, 5 // not as in the other MIBs
	ports := func(v *View) rows[treePort] {
		trees, count := v.instanceTrees(), len(v.ports)
		return rows[treePort]{len(trees) * count, func(i int) (OID, treePort) {
			p := v.ports[i%count].of(trees[i/count])
			return OID{component, uint32(p.tree.ID), uint32(p.IDNumber)}, p
		}}
	}
	return table(ieeeMSTP.With(1, 4, 1), ports, columns[treePort]{
		4: uptime,
		5: func(_ *View, p treePort) Value {
			return either(p.disabled(), disabled, [...]named{stp.Discarding: blocking, stp.Learning: learning, stp.Forwarding: forwarding}[p.in.State])
		},
		6: portPriority, 7: portCost, 8: portRoot, 9: portDesignatedCost, 10: portBridge,
		11: func(_ *View, p treePort) Value { return ieeePortNumber(p.in.DesignatedPort.Number()) },
		12: role, 13: disputed,
		// Its syntax, unlike that of its twins, has no 0 for an automatic cost.
		14: func(v *View, p treePort) Value { return when(v.configuredCost(p) != stp.AutoCost, adminCost(v, p)) },
	})
}

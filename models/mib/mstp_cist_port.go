package mib

import "coppice/stp"

// IEEE8021-MSTP-MIB's ieee8021MstpCistPortTable.
func cistPortObjects() []object {
	return table(ieeeMSTP.With(1, 3, 1), treePorts(runsMSTP, component), columns[treePort]{
		3: uptime, 4: adminCost,
		5: func(_ *View, p treePort) Value { return bridgeID(p.in.DesignatedRegionalRoot) },
		6: func(_ *View, p treePort) Value { return truth(p.OwesAck) },
		7: func(v *View, _ treePort) Value { return helloTime(v) },
		8: adminEdge, 9: operEdge,
		10: func(v *View, p treePort) Value {
			i := v.source.interfaces.read(v).find(v.Ports[p.at].Index)
			return when(i != nil, truth(i != nil && i.Enabled))
		},
		11: func(_ *View, p treePort) Value { return truth(p.Up) },
		12: func(_ *View, p treePort) Value { return truth(p.config.RestrictedRole) },
		13: func(_ *View, p treePort) Value { return truth(p.config.RestrictedTCN) },
		14: role, 15: disputed,
		16: func(_ *View, p treePort) Value { return bridgeID(p.tree.RegionalRoot) },
		17: func(_ *View, p treePort) Value { return gauge(p.in.Cost) },
		18: migration,
		19: func(_ *View, p treePort) Value {
			return truth(p.config.BPDUFilter != stp.Enabled && !p.config.BPDUDrop)
		},
		20: func(_ *View, p treePort) Value { return truth(!p.BPDUFilter) },
		// There are no layer-two gateway ports, so the pseudo root is the standard's default.
		21: func(_ *View, p treePort) Value { return bridgeID(p.tree.Bridge) },
		22: each[treePort](truth(false)),
	})
}

func uptime(v *View, p treePort) Value { return v.since(p.Since) }

// role has no name for a disabled port, nor for a master port, which is the region's root port.
func role(_ *View, p treePort) Value {
	number, named := map[stp.Role]named{stp.RoleRoot: 1, stp.RoleMaster: 1, stp.RoleAlternate: 2, stp.RoleDesignated: 3, stp.RoleBackup: 4}[p.in.Role]
	return when(named, enum(number))
}

func disputed(_ *View, p treePort) Value { return truth(p.in.Reason.State == stp.Disputed) }

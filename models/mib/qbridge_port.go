package mib

import "coppice/stp"

// Q-BRIDGE-MIB's dot1qPortVlanTable.
func qPortObjects() []object {
	const admitAll, admitOnlyTagged = 1, 2
	return table(qBridge.With(4, 5, 1), allPorts, columns[port]{
		1: func(_ *View, p port) Value { return when(p.VLANs.Classify(0) != 0, gauge(p.VLANs.Classify(0))) },
		2: func(_ *View, p port) Value { return either(p.VLANs.Classify(0) != 0, admitAll, admitOnlyTagged) },
		3: func(_ *View, p port) Value { return truth(p.VLANs.Filtered) },
		// The rest are GVRP's, which does not run.
		4: each[port](gvrpDisabled), 5: each[port](counter(uint8(0))), 6: each[port](address(stp.Address{})), 7: each[port](truth(false)),
	})
}

package mib

import (
	"slices"

	"coppice/agent"
	"coppice/stp"
)

var qBridge = dot1dBridge.With(7, 1)

// Q-BRIDGE-MIB's dot1qFdbTable and dot1qTpFdbTable. Each VLAN has the database of its own
// number. On a bridge that does not filter all share database 1, where the kernel has VLAN 0.
func qForwardingObjects() []object {
	databases := func(v *View) rows[agent.VLAN] {
		if !v.filters() && present(v) {
			return rowsOf([]agent.VLAN{{ID: 0}}, func(agent.VLAN) OID { return OID{1} })
		}
		return allVLANs()(v)
	}
	entries := func(v *View) rows[agent.Station] {
		var first, last stp.VLAN
		if v.filters() {
			first, last = stp.MinVLAN, stp.MaxVLAN
		}
		return rowsOf(v.source.stations.read(v).between(first, last), func(s agent.Station) OID {
			return OID{uint32(max(s.VLAN, 1))}.With(addressIndex(s)...)
		})
	}
	return slices.Concat(
		table(qBridge.With(2, 1, 1), databases, columns[agent.VLAN]{
			2: func(v *View, vlan agent.VLAN) Value { return counter(v.source.stations.read(v).learned[vlan.ID]) },
		}),
		table(qBridge.With(2, 2, 1), entries, columns[agent.Station]{2: stationPort, 3: stationStatus}))
}

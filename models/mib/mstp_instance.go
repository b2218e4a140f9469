package mib

import "coppice/stp"

// IEEE8021-MSTP-MIB's ieee8021MstpTable.
func instanceObjects() []object {
	type tree = *stp.TreeStatus
	instances := func(v *View) rows[tree] {
		return rowsOf(v.instanceTrees(), func(t tree) OID { return OID{component, uint32(t.ID)} })
	}
	return table(ieeeMSTP.With(1, 2, 1), instances, columns[tree]{
		3:  func(_ *View, t tree) Value { return bridgeID(t.Bridge) },
		4:  func(v *View, t tree) Value { return v.since(t.LastTopologyChange) },
		5:  func(_ *View, t tree) Value { return counter64(t.TopologyChanges) },
		6:  func(_ *View, t tree) Value { return changing(t) },
		7:  func(_ *View, t tree) Value { return bridgeID(t.Root) },
		8:  func(_ *View, t tree) Value { return integer(t.RootCost) },
		9:  func(v *View, t tree) Value { return ieeePortNumber(v.rootPort(t)) },
		10: func(_ *View, t tree) Value { return integer(t.Bridge.Priority()) },
		11: vids(0), 12: vids(1), 13: vids(2), 14: vids(3), 15: each[tree](active),
	})
}

func (v *View) instanceTrees() []*stp.TreeStatus {
	if !runsMSTP(v) {
		return nil
	}
	return v.Status.Trees[1:]
}

// vids is a quarter of a vector of 4,096 bits, whose first is that of VLAN 0.
func vids(quarter stp.VLAN) func(*View, *stp.TreeStatus) Value {
	const size = 1024
	return func(_ *View, t *stp.TreeStatus) Value {
		bits := make([]byte, size/8)
		for at := range stp.VLAN(size) {
			if t.VLANs.Has(quarter*size + at) {
				bits[at/8] |= 0x80 >> (at % 8)
			}
		}
		return octets(bits)
	}
}

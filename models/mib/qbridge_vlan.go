package mib

import (
	"slices"

	"coppice/agent"
	"coppice/stp"
)

// gvrpDisabled is for the bridge and for each port.
var gvrpDisabled = enum(2)

// active is the status of every row.
var active = enum(1)

// Q-BRIDGE-MIB's dot1qBase, dot1qVlanCurrentTable and dot1qVlanStaticTable.
func qVLANObjects() []object {
	const version1, permanent = 1, 2
	egress := portList(func(m *stp.Membership, vlan stp.VLAN) bool { return m.Carries(vlan) })
	untagged := portList(func(m *stp.Membership, vlan stp.VLAN) bool { return m.Carries(vlan) && m.Tag(vlan) == 0 })
	return slices.Concat(
		scalars(qBridge.With(1), present, facts{
			1: always(enum(version1)), 2: always(integer(stp.MaxVLAN)), 3: always(gauge(stp.MaxVLAN)),
			4: func(v *View) Value { return gauge(uint32(len(v.VLANs.List))) },
			5: always(gvrpDisabled),
		}),
		scalars(qBridge.With(4), present, facts{
			1: func(v *View) Value { return counter(v.VLANs.Deleted) },
			4: always(integer(uint8(0))), // dot1qNextFreeLocalVlanIndex: none can be made
		}),
		// It has the time mark 0 alone, so a walk passes once.
		table(qBridge.With(4, 2, 1), allVLANs(0), columns[agent.VLAN]{
			3: func(v *View, vlan agent.VLAN) Value {
				return gauge(map[bool]stp.VLAN{true: vlan.ID, false: 1}[v.filters()])
			},
			4: egress, 5: untagged, 6: each[agent.VLAN](enum(permanent)),
			7: func(v *View, vlan agent.VLAN) Value { return Ticks(v.WallTime(vlan.Since).Sub(v.Started)) },
		}),
		table(qBridge.With(4, 3, 1), allVLANs(), columns[agent.VLAN]{
			1: func(_ *View, vlan agent.VLAN) Value { return octets([]byte("VLAN " + vlan.ID.String())) },
			2: egress, 3: portList(func(*stp.Membership, stp.VLAN) bool { return false }), 4: untagged, 5: each[agent.VLAN](active),
		}))
}

func allVLANs(prefix ...uint32) func(*View) rows[agent.VLAN] {
	return func(v *View) rows[agent.VLAN] {
		return rowsOf(v.VLANs.List, func(vlan agent.VLAN) OID { return OID(prefix).With(uint32(vlan.ID)) })
	}
}

// portList has a bit for each port number, from the top of the first byte.
func portList(chosen func(*stp.Membership, stp.VLAN) bool) func(*View, agent.VLAN) Value {
	return func(v *View, vlan agent.VLAN) Value {
		var bits []byte
		for _, p := range v.ports {
			at := int(p.IDNumber - 1)
			if bits = append(bits, make([]byte, at/8+1-len(bits))...); chosen(&p.VLANs, vlan.ID) {
				bits[at/8] |= 0x80 >> (at % 8)
			}
		}
		return octets(bits)
	}
}

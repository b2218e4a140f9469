package mib

import (
	"slices"

	"coppice/stp"
)

// IEEE8021-MSTP-MIB's ieee8021MstpConfigIdTable, and its two maps of VLANs to instances. A VLAN's FID is its own number.
func regionObjects() []object {
	everyVLAN := func(v *View) (r rows[stp.VLAN]) {
		if runsMSTP(v) {
			r = rows[stp.VLAN]{int(stp.MaxVLAN), func(i int) (OID, stp.VLAN) { return OID{component, uint32(i + 1)}, stp.VLAN(i + 1) }}
		}
		return r
	}
	instance := columns[stp.VLAN]{3: func(v *View, vlan stp.VLAN) Value { return gauge(v.instances()[vlan]) }}
	return slices.Concat(
		table(ieeeMSTP.With(1, 7, 1), one(runsMSTP, component), facts{
			2: always(integer(uint8(0))), // the format selector
			3: func(v *View) Value { return octets(v.Status.Region.Name[:]) },
			4: func(v *View) Value { return gauge(v.Status.Region.Revision) },
			5: func(v *View) Value { return octets(v.Status.Region.Digest[:]) },
		}.columns()),
		table(ieeeMSTP.With(1, 9, 1), everyVLAN, instance),
		table(ieeeMSTP.With(1, 10, 1), everyVLAN, instance))
}

package linux

import (
	"slices"
	"testing"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"
)

// Not every kernel can filter VLANs, so this message is made by hand.
func TestAPortsVLANsCountOnlyWhileTheBridgeFilters(t *testing.T) {
	spec := nl.NewRtAttr(unix.IFLA_AF_SPEC, nil)
	for _, info := range []nl.BridgeVlanInfo{
		{Vid: 1}, {Vid: 10, Flags: nl.BRIDGE_VLAN_INFO_PVID | nl.BRIDGE_VLAN_INFO_UNTAGGED},
		{Vid: 20, Flags: nl.BRIDGE_VLAN_INFO_RANGE_BEGIN}, {Vid: 22, Flags: nl.BRIDGE_VLAN_INFO_RANGE_END}, {Vid: 4094},
	} {
		spec.AddRtAttr(nl.IFLA_BRIDGE_VLAN_INFO, info.Serialize())
	}
	view := parseLink(slices.Concat(header(unix.AF_BRIDGE, 7).Serialize(), spec.Serialize()))
	p := &port{vlans: view.vlans, pvid: view.pvid}
	if got := (&Bridge{link: link{vlanFiltering: true}}).describe(p); got.VLANs.String() != "1,10,20-22,4094" || got.PVID != 10 {
		t.Errorf("with filtering, got VLANs %s and PVID %s", got.VLANs, got.PVID)
	}
	if got := new(Bridge).describe(p); got.VLANs.String() != "1-4094" || got.PVID != 1 {
		t.Errorf("without filtering, got VLANs %s and PVID %s", got.VLANs, got.PVID)
	}
}

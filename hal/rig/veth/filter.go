package veth

import (
	"errors"
	"fmt"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"coppice/stp"
)

// Filter implements rig.Switch. It needs a kernel with BRIDGE_VLAN_FILTERING.
func (s *Switch) Filter(port stp.PortName, vlans stp.Membership) error {
	if err := s.setOption(unix.IFLA_BR_VLAN_FILTERING, []byte{1}); err != nil {
		return fmt.Errorf("turning VLAN filtering on: %w", err)
	}
	return s.onPort(port, func(link netlink.Link) (err error) {
		each := func(set stp.VLANSet, do func(link netlink.Link, first, last uint16, pvid, untagged, self, master bool) error, untagged bool) {
			for _, r := range set.Ranges() {
				last := uint16(r.Last)
				if r.First == r.Last {
					last = 0
				}
				err = errors.Join(err, do(link, uint16(r.First), last, false, untagged, false, true))
			}
		}
		// Adding a VLAN again sets its flags, and takes the PVID from it.
		var pvid stp.VLANSet
		pvid.Add(vlans.PVID)
		each(vlans.Allowed.Without(&vlans.Untagged).Without(&pvid), s.Links.BridgeVlanAddRange, false)
		each(vlans.Untagged.Without(&pvid), s.Links.BridgeVlanAddRange, true)
		if vlans.PVID != 0 {
			err = errors.Join(err, s.Links.BridgeVlanAdd(link, uint16(vlans.PVID), true, vlans.Untagged.Has(vlans.PVID), false, true))
		}
		had, listing := s.Links.BridgeVlanList()
		var gone stp.VLANSet
		for _, info := range had[int32(link.Attrs().Index)] {
			gone.Add(stp.VLAN(info.Vid))
		}
		each(gone.Without(&vlans.Allowed), s.Links.BridgeVlanDelRange, false)
		return errors.Join(err, listing)
	})
}

// EnableMST turns on the kernel's MST, which it allows only while no port has a VLAN.
func (s *Switch) EnableMST() error {
	const option = 1 << 2 // BR_BOOLOPT_MST_ENABLE, as a value and as its mask
	return s.setOption(unix.IFLA_BR_MULTI_BOOLOPT, append(nl.Uint32Attr(option), nl.Uint32Attr(option)...))
}

// setOption sends no name, as the library would: an old kernel takes that for a renaming, and refuses.
func (s *Switch) setOption(attribute int, value []byte) error {
	return s.Do(func() error {
		request := nl.NewNetlinkRequest(unix.RTM_NEWLINK, unix.NLM_F_ACK)
		header, info := nl.NewIfInfomsg(unix.AF_UNSPEC), nl.NewRtAttr(unix.IFLA_LINKINFO, nil)
		header.Index = int32(s.bridge.Attrs().Index)
		info.AddRtAttr(unix.IFLA_INFO_KIND, nl.NonZeroTerminated("bridge"))
		info.AddRtAttr(unix.IFLA_INFO_DATA, nil).AddRtAttr(attribute, value)
		request.AddData(header)
		request.AddData(info)
		_, err := request.Execute(unix.NETLINK_ROUTE, 0)
		return err
	})
}

package linux

import (
	"testing"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"
)

// Drivers such as ixgbe and mlx5 add a message of their own after the bridge's, with no state and no VLANs.
func TestADriversViewOfAPortIsToldFromTheBridges(t *testing.T) {
	state := nl.NewRtAttr(unix.IFLA_PROTINFO|unix.NLA_F_NESTED, nil)
	state.AddRtAttr(unix.IFLA_BRPORT_STATE, nl.Uint8Attr(uint8(stateDisabled)))
	for attr, want := range map[*nl.RtAttr]bool{state: false, nl.NewRtAttr(unix.IFLA_PROTINFO|unix.NLA_F_NESTED, nil): true} {
		if l := parseLink(append(header(unix.AF_BRIDGE, 2).Serialize(), attr.Serialize()...)); l.driverView != want {
			t.Errorf("got %t, want %t", l.driverView, want)
		}
	}
}

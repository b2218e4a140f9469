package linux

import (
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"coppice/hal"
	"coppice/stp"
)

// portState is a port's state in the kernel, BR_STATE_*.
type portState uint8

const (
	stateDisabled portState = iota
	stateListening
	stateLearning
	stateForwarding
	stateBlocking
)

var kernelStates = [...]portState{stp.Discarding: stateBlocking, stp.Learning: stateLearning, stp.Forwarding: stateForwarding}

// stpMode is a bridge's stp_state.
type stpMode uint32

const (
	stpOff stpMode = iota
	stpKernel
	stpUser
)

// link is one netlink message about an interface.
type link struct {
	// bridgeView is set for the bridge's own messages about a port (AF_BRIDGE).
	// They alone have its VLANs, and of the rest only the state is read.
	bridgeView bool
	// driverView is set for such a message that is from the port's driver, and so says neither.
	driverView bool
	deleted    bool

	index, master  hal.IfIndex
	name           string
	address        stp.Address
	flags, group   uint32
	carrierChanges uint32

	isBridge                        bool
	stp                             stpMode
	forwardDelay                    uint32
	vlanFiltering, mst, serviceTags bool
	// changing is the topology-change flag of the kernel's STP.
	changing bool
	// followsRoot is set while the kernel's STP has a root port. forwardDelay is then the root's.
	followsRoot bool

	number stp.PortNumber
	state  portState
	vlans  stp.Membership

	isBond, inBond bool
	// active is set for a link that its bond uses.
	active bool
}

// portState returns the kernel's state of a port that enforces one of ours. With
// STP off the kernel turns blocking straight into forwarding, but listening holds.
func (l *link) portState(state stp.State) portState {
	if state == stp.Discarding && l.stp != stpUser {
		return stateListening
	}
	return kernelStates[state]
}

// mstOption is the bit of BR_BOOLOPT_MST_ENABLE.
const mstOption = 1 << 2

func (l *link) adminUp() bool { return l.flags&unix.IFF_UP != 0 }

func (l *link) running() bool {
	const all = unix.IFF_UP | unix.IFF_RUNNING | unix.IFF_LOWER_UP
	return l.flags&all == all
}

func (l *link) backend() hal.Backend {
	switch {
	case l.vlanFiltering && l.mst:
		return hal.BackendMST
	case l.vlanFiltering:
		return hal.BackendVLAN
	}
	return hal.BackendNftables
}

// device describes a bridge, or its absence.
func (l *link) device() hal.Device {
	var device hal.Device
	if l.index != 0 {
		device = hal.Device{Present: true, Address: l.address, Backend: l.backend(), UserSTP: l.stp == stpUser}
	}
	if l.vlanFiltering && l.serviceTags {
		device.SingleTree = "it filters 802.1ad service VLANs, whose trees are those of provider bridges"
	}
	return device
}

// parseLink reads the body of an RTM_NEWLINK or RTM_DELLINK message.
func parseLink(data []byte) link {
	header := nl.DeserializeIfInfomsg(data)
	top := attributes(data[unix.SizeofIfInfomsg:])
	l := link{
		bridgeView: header.Family == unix.AF_BRIDGE,
		index:      hal.IfIndex(header.Index), master: hal.IfIndex(top.uint32(unix.IFLA_MASTER)),
		name: top.text(unix.IFLA_IFNAME), flags: header.Flags, carrierChanges: top.uint32(unix.IFLA_CARRIER_CHANGES),
	}
	l.group = top.uint32(unix.IFLA_GROUP)
	copy(l.address[:], top.get(unix.IFLA_ADDRESS))
	if l.bridgeView {
		settings := top.get(unix.IFLA_PROTINFO)
		l.state, l.driverView = portState(settings.uint8(unix.IFLA_BRPORT_STATE)), settings.get(unix.IFLA_BRPORT_STATE) == nil
		l.parseVLANs(top.get(unix.IFLA_AF_SPEC))
		return l
	}
	info := top.get(unix.IFLA_LINKINFO)
	if l.isBridge = info.text(unix.IFLA_INFO_KIND) == "bridge"; l.isBridge {
		settings := info.get(unix.IFLA_INFO_DATA)
		l.stp, l.forwardDelay = stpMode(settings.uint32(unix.IFLA_BR_STP_STATE)), settings.uint32(unix.IFLA_BR_FORWARD_DELAY)
		l.vlanFiltering = settings.uint8(unix.IFLA_BR_VLAN_FILTERING) != 0
		l.mst = settings.uint32(unix.IFLA_BR_MULTI_BOOLOPT)&mstOption != 0
		l.serviceTags = string(settings.get(unix.IFLA_BR_VLAN_PROTOCOL)) == "\x88\xa8"
		l.followsRoot = settings.uint16(unix.IFLA_BR_ROOT_PORT) != 0
		l.changing = settings.uint8(unix.IFLA_BR_TOPOLOGY_CHANGE) != 0
	}
	l.isBond = info.text(unix.IFLA_INFO_KIND) == "bond"
	switch settings := info.get(unix.IFLA_INFO_SLAVE_DATA); info.text(unix.IFLA_INFO_SLAVE_KIND) {
	case "bond": // Zero is BOND_STATE_ACTIVE, and BOND_LINK_UP.
		l.inBond = true
		l.active = l.running() && settings.uint8(unix.IFLA_BOND_SLAVE_STATE) == 0 && settings.uint8(unix.IFLA_BOND_SLAVE_MII_STATUS) == 0
	case "bridge":
		l.number, l.state = stp.PortNumber(settings.uint16(unix.IFLA_BRPORT_NO)), portState(settings.uint8(unix.IFLA_BRPORT_STATE))
	}
	return l
}

func (l *link) parseVLANs(spec attributes) {
	l.vlans.Filtered = true
	var first stp.VLAN
	for kind, value := range spec.all {
		if kind != nl.IFLA_BRIDGE_VLAN_INFO {
			continue
		}
		info := nl.DeserializeBridgeVlanInfo(value)
		vlan := stp.VLAN(info.Vid)
		if info.Flags&nl.BRIDGE_VLAN_INFO_RANGE_END == 0 {
			first = vlan
		}
		l.vlans.Allowed.AddRange(stp.VLANRange{First: first, Last: vlan})
		if info.EngressUntag() {
			l.vlans.Untagged.AddRange(stp.VLANRange{First: first, Last: vlan})
		}
		if info.PortVID() {
			l.vlans.PVID = vlan
		}
	}
}

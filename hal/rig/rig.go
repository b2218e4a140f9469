// Package rig describes a network of switches, cables and hosts that a lab or a
// test can build, and measures traffic across it. Package veth builds one from
// real bridges, and package memory in process.
package rig

import (
	"context"

	"coppice/hal"
	"coppice/stp"
)

// BridgeName is the name of the bridge in every switch.
const BridgeName = "br0"

// Network is a set of switches.
type Network interface {
	// AddSwitch makes a switch with no ports. It forwards everything until it is controlled.
	AddSwitch(address stp.Address) (Switch, error)
	// Close removes all that the network holds. Opened bridges must be closed first.
	Close() error
}

// Switch is one bridge, which does not filter VLANs unless Filter is called. Each new port takes the
// lowest free number, and runs at 10 Gbit/s, full duplex.
type Switch interface {
	// Open gives the means to control the bridge.
	Open() (hal.Bridge, error)
	// Cable joins a new port to a new port of peer, which is in the same
	// network. The link is down until SetLink raises it at this end.
	Cable(port stp.PortName, peer Switch, peerPort stp.PortName) error
	// Host makes a new port with a host on it. The link is down until SetLink raises it.
	Host(port stp.PortName) (Host, error)
	// SetLink raises or lowers one end of a link, which is up while both ends are.
	SetLink(port stp.PortName, up bool) error
	// Prune makes a port drop the data frames that arrive in other VLANs than these.
	Prune(port stp.PortName, keep stp.VLANSet) error
	// Filter gives a port its VLANs, and makes the bridge filter. A port that has not been given any is in VLAN 1.
	Filter(port stp.PortName, vlans stp.Membership) error
	// RemovePort deletes a port, and the other end of its link.
	RemovePort(port stp.PortName) error
}

// Host sends and receives whole Ethernet frames, with their VLAN tags in place.
type Host interface {
	Send(frame []byte) error
	// Receive waits for a frame, whatever its destination.
	Receive(ctx context.Context) ([]byte, error)
	// Poll is Receive without the wait. It returns nil if no frame has come.
	Poll() []byte
}

package hal

import "coppice/stp"

// Event is a BridgeChanged, a PortChanged, a PortRemoved, a *FrameReceived, an Alarm, a Warning, a Repaired or a Failed.
type Event interface{ event() }

// BridgeChanged reports the bridge itself. A bridge is reported as present
// before its first port, and as absent after its last port has been removed.
type BridgeChanged struct{ Device }

// PortChanged reports a new port, or any change to one. A link that falls and
// rises is always reported as both.
type PortChanged struct{ Port }

// PortRemoved reports that a port has left the bridge.
type PortRemoved struct{ Number stp.PortNumber }

// FrameReceived reports a frame for the IEEE or the PVST+ address, whatever
// the port's state, with its VLAN tag in place if it had one. It is valid until
// the next event is taken. Frames wait behind other events, but behind those of
// other ports for no longer than 20 ms, and the ports take turns. Those
// beyond a bounded backlog for each port, or from before its link fell, are dropped. So
// is one that waits in a long queue, if its sender has a later one in the same VLAN.
type FrameReceived struct {
	stp.Frame
	// Behind is set if the port has had frames waiting for over a second.
	Behind bool
}

// Alarm reports that the time given to SetAlarm has passed.
type Alarm struct{}

// Warning reports something that the operator should know, in a sentence.
type Warning struct{ Message string }

// Repaired reports, in a sentence, that a change by something else has been undone.
type Repaired struct{ Message string }

// Failed reports that the bridge can no longer be controlled. It is the last event.
type Failed struct{ Err error }

func (BridgeChanged) event()  {}
func (PortChanged) event()    {}
func (PortRemoved) event()    {}
func (*FrameReceived) event() {}
func (Alarm) event()          {}
func (Warning) event()        {}
func (Repaired) event()       {}
func (Failed) event()         {}

// Device describes the bridge itself.
type Device struct {
	// Present is false while no bridge has the name.
	Present bool
	Address stp.Address
	Backend Backend
	// UserSTP is set if the kernel knows that a program runs spanning tree on the bridge.
	UserSTP bool
	// SingleTree, unless empty, says why the bridge cannot put VLANs in different trees.
	SingleTree string
}

// Backend is the means by which port states are enforced.
type Backend string

// The back ends.
const (
	BackendNftables Backend = "nftables"
	BackendVLAN     Backend = "vlan-state"
	BackendMST      Backend = "kernel-mst"
	BackendMemory   Backend = "memory"
)

// IfIndex is an interface index, as in the kernel and IF-MIB.
type IfIndex uint32

// Port describes one port of the bridge. Its Link is up when the port has
// carrier and both it and the bridge are administratively up.
type Port struct {
	stp.Link
	Index IfIndex
	// Flaps changes whenever the carrier does.
	Flaps uint32
}

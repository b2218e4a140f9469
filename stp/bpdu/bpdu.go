// Package bpdu reads and writes the Ethernet frames of spanning tree: the Config,
// TCN, RST and MST BPDUs of IEEE 802.1Q, their PVST+ forms, and pre-standard MST
// BPDUs. It owns the wire format, and knows nothing of what a bridge does with a frame.
package bpdu

import "time"

// The destinations of BPDUs.
var (
	// GroupAddress is that of ordinary bridges.
	GroupAddress = Address{0x01, 0x80, 0xc2, 0x00, 0x00, 0x00}
	// ProviderGroupAddress is that of provider bridges, whose trees are separate.
	ProviderGroupAddress = Address{0x01, 0x80, 0xc2, 0x00, 0x00, 0x08}
	// PVSTAddress is that of PVST+. To an IEEE bridge it is ordinary multicast.
	PVSTAddress = Address{0x01, 0x00, 0x0c, 0xcc, 0xcc, 0xcd}
)

// MaxInstances is the most instance messages that one MST BPDU holds.
const MaxInstances = 64

// Kind is the format of a BPDU.
type Kind uint8

// The kinds of BPDU.
const (
	Config Kind = iota
	TCN
	RST
	MST
)

func (k Kind) String() string { return [...]string{"Config", "TCN", "RST", "MST"}[k] }

// Version is a protocol version identifier.
type Version uint8

// The versions that go with the kinds. Later ones are read as VersionMSTP.
const (
	VersionSTP  Version = 0
	VersionRSTP Version = 2
	VersionMSTP Version = 3
)

// Flags is the flags byte of a BPDU or of an instance message.
type Flags uint8

// The flags. A Config BPDU has only TopologyChange and TopologyChangeAck.
const (
	TopologyChange    Flags = 0x01
	Proposal          Flags = 0x02
	Learning          Flags = 0x10
	Forwarding        Flags = 0x20
	Agreement         Flags = 0x40
	TopologyChangeAck Flags = 0x80
	// Master takes the place of TopologyChangeAck in an instance message.
	Master Flags = 0x80
)

// Has reports whether flag is set.
func (f Flags) Has(flag Flags) bool { return f&flag != 0 }

// Role returns the port role in the flags.
func (f Flags) Role() Role { return Role(f >> 2 & 3) }

// Role is a port role as the flags encode it.
type Role uint8

// The encoded roles.
const (
	RoleUnknown   Role = iota // in an instance message, the master role
	RoleAlternate             // or backup
	RoleRoot
	RoleDesignated
)

func (r Role) String() string { return [...]string{"unknown", "alternate", "root", "designated"}[r&3] }

// Flags returns the role as part of a flags byte.
func (r Role) Flags() Flags { return Flags(r&3) << 2 }

// Ticks is a time in 256ths of a second.
type Ticks uint16

// TicksPerSecond is one second.
const TicksPerSecond Ticks = 256

// Duration converts t.
func (t Ticks) Duration() time.Duration {
	return time.Duration(t) * time.Second / time.Duration(TicksPerSecond)
}

// Frame is a BPDU with its Ethernet header. A TCN uses no field after Version.
type Frame struct {
	Source Address
	// Provider is set if the frame is for ProviderGroupAddress.
	Provider bool
	// PVST is set if the frame is for PVSTAddress. Origin is then the VLAN that
	// it was sent in, except in a TCN, which does not say.
	PVST   bool
	Origin VLAN
	// Tagged is set if the frame has a tag, which is TagControl. Only a PVST+
	// frame can be tagged for a VLAN other than 0.
	Tagged     bool
	TagControl uint16

	Kind    Kind
	Version Version
	Flags   Flags
	Root    BridgeID
	// RootCost is the external root path cost in an MST BPDU.
	RootCost Cost
	// Bridge is the sender, or in an MST BPDU the CIST regional root.
	Bridge       BridgeID
	Port         PortID
	MessageAge   Ticks
	MaxAge       Ticks
	HelloTime    Ticks
	ForwardDelay Ticks
	// Version1Length is 0 in every RST BPDU that follows the standard.
	Version1Length uint8

	// These are in MST BPDUs only. PreStandard chooses the layout of prestandard.go.
	PreStandard   bool
	Region        RegionID
	InternalCost  Cost
	CISTBridge    BridgeID
	RemainingHops Hops
	Instances     []Instance

	// Extension is what follows the known fields within the frame's length,
	// such as the data of a later version.
	Extension []byte
}

// Sender returns the bridge that sent the BPDU. A TCN does not say.
func (f *Frame) Sender() BridgeID {
	if f.Kind == MST {
		return f.CISTBridge
	}
	return f.Bridge
}

// SignalsChange reports whether the BPDU tells of a topology change in any tree.
func (f *Frame) SignalsChange() bool {
	flags := f.Flags
	for i := range f.Instances {
		flags |= f.Instances[i].Flags
	}
	return f.Kind == TCN || flags.Has(TopologyChange)
}

// Instance is the message of one MST instance. The rest of the sender's bridge
// and port identifiers is that of the CIST.
type Instance struct {
	Flags Flags
	// RegionalRoot has the instance's number as its system-ID extension.
	RegionalRoot   BridgeID
	InternalCost   Cost
	BridgePriority BridgePriority
	PortPriority   PortPriority
	RemainingHops  Hops
}

// The sizes of the parts of a frame, and the constants in it.
const (
	addressesSize = 12
	tagSize       = 4
	lengthSize    = 2
	tcnSize       = 4
	configSize    = 35
	rstSize       = 36
	mstSize       = 102
	instanceSize  = 16
	// mstFixedSize is what the Version 3 Length counts before the instances.
	mstFixedSize = 64
	minFrameSize = 60
	maxLength    = 1500

	tagType  = 0x8100
	vlanMask = 0x0fff

	typeConfig = 0x00
	typeRST    = 0x02
	typeTCN    = 0x80

	llcHeader = "\x42\x42\x03"
)

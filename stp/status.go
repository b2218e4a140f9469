package stp

import (
	"cmp"
	"slices"

	"coppice/stp/bpdu"
)

// Status is the state of a bridge at one moment. It never changes, so any
// goroutine may read it. Successive values share the parts that did not
// change: equal pointers mean equal content.
type Status struct {
	// Address is the bridge address in force.
	Address Address
	// Config is the configuration in force.
	Config *Config
	// Region is the bridge's own identifier, in MSTP.
	Region bpdu.RegionID
	// Trees is sorted by ID. It begins with the CIST, except in Rapid PVST+, where it can be empty.
	Trees []*TreeStatus
	// Counts has an entry for each of Trees. It is nil but for a single VLAN's: the other trees have the ports' Counters.
	Counts []*VLANCounts
	// Ports is sorted by number.
	Ports []*PortStatus
	// History has the latest events, the oldest first.
	History []Record
}

// TreeStatus is the state of one tree.
type TreeStatus struct {
	ID     TreeID
	VLANs  VLANSet
	Bridge BridgeID
	// Root is the tree's root: for an instance, its regional root.
	Root BridgeID
	// RootCost is the external cost for the CIST, and the internal cost for an instance.
	RootCost Cost
	// RegionalRoot, InternalCost and RemainingHops have a meaning in MSTP only.
	RegionalRoot  BridgeID
	InternalCost  Cost
	RemainingHops Hops
	// RootPort is 0 on the root.
	RootPort PortNumber
	// MaxAge and ForwardDelay are the root's, which are in force. An instance has none.
	MaxAge       Seconds
	ForwardDelay Seconds
	// TopologyChanges counts the times that a change began while none was being signalled.
	TopologyChanges uint64
	// LastTopologyChange and its port are valid if TopologyChanges is not 0.
	LastTopologyChange     Time
	LastTopologyChangePort PortName
	// CutOff are VLANs that the root port does not carry, though an alternate port does.
	CutOff VLANSet
	// Ports has an entry for each of Status.Ports, in the same order. That of a
	// port which lacks the tree's VLAN has the cause NotInVLAN.
	Ports []TreePortStatus
}

// TreePortStatus is the state of one port in one tree.
type TreePortStatus struct {
	ID     PortID
	Role   Role
	State  State
	Reason Reason
	// Cost is the configured or automatic cost in this tree.
	Cost Cost
	// The Designated fields are what the designated port of the link announces,
	// and zero on a disabled port.
	// The root and the cost have the same meaning as in TreeStatus.
	DesignatedRoot         BridgeID
	DesignatedCost         Cost
	DesignatedBridge       BridgeID
	DesignatedPort         PortID
	DesignatedRegionalRoot BridgeID
	DesignatedInternalCost Cost
	// SignalsChange is set while the port tells its neighbour of a topology change.
	SignalsChange bool
	// ForwardTransitions counts the times that the port began to forward.
	ForwardTransitions uint64
	// Hold is valid if Reason.Guard is set.
	Hold Hold
	// Protocol is what the port sends for this tree.
	Protocol Protocol
}

// VLANCounts has an entry for each of Status.Ports. It is apart from the tree's
// status, so that a repeated BPDU does not make that new.
type VLANCounts struct{ Ports []BPDUCounts }

// BPDUCounts count a port's BPDUs in a single VLAN's tree.
type BPDUCounts struct{ Sent, Received uint64 }

// PortStatus is the state of a port that all trees share.
type PortStatus struct {
	Link
	// IDNumber is the number in the port's IDs.
	IDNumber PortNumber
	// Since is when the port last started afresh: its link rose or fell, or a guard freed it.
	Since Time
	// OwesAck is set while a TCN waits for the hold count to allow its acknowledgement.
	OwesAck bool
	// Edge and PointToPoint are the values in force.
	Edge         bool
	PointToPoint bool
	// Protocol is what the port sends: STP after it has fallen back, in any VLAN.
	Protocol Protocol
	// Boundary is set, in MSTP, while the last BPDU came from outside the region.
	Boundary bool
	// NeighbourRegion is the region in the last BPDU, if NeighbourSpeaksMSTP.
	NeighbourRegion     bpdu.RegionID
	NeighbourSpeaksMSTP bool
	// ExternalCost is the CIST cost in force towards another region.
	ExternalCost Cost
	// Hold is that of the first guard that keeps the port closed in any tree.
	Hold Hold
	// LoopGuard, BPDUGuard, BPDUFilter and Assured say what protects the port now.
	LoopGuard, BPDUGuard, BPDUFilter, Assured bool
	// Simulating is set while the port answers a PVST+ neighbour, and
	// PreStandard while it sends pre-standard MST BPDUs.
	Simulating, PreStandard bool
	Counters                Counters
}

// Counters count a port's BPDUs, for all trees together.
type Counters struct {
	Sent     uint64
	Received uint64
	// ChangesSent and ChangesReceived count those that tell of a topology change.
	ChangesSent, ChangesReceived uint64
	// Guards counts how often each began to hold the port. For one that never
	// holds a port, it counts the frames or changes that it has stopped.
	Guards [GuardCount]uint64
	// Malformed counts dropped frames, indexed by bpdu.Fault.
	Malformed [bpdu.FaultCount]uint64
}

// Tree returns the tree with the given ID, or nil.
func (s *Status) Tree(id TreeID) *TreeStatus {
	i, found := slices.BinarySearchFunc(s.Trees, id, func(t *TreeStatus, id TreeID) int { return cmp.Compare(t.ID, id) })
	if !found {
		return nil
	}
	return s.Trees[i]
}

// Member reports whether the port is a part of the tree.
func (p *TreePortStatus) Member() bool { return p.Reason.Role != NotInVLAN }

// PortIndex returns the place of the named port in Ports, and in each tree's Ports.
func (s *Status) PortIndex(name PortName) (index int, found bool) {
	index = slices.IndexFunc(s.Ports, func(p *PortStatus) bool { return p.Name == name })
	return index, index >= 0
}

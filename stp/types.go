package stp

import (
	"time"

	"coppice/stp/bpdu"
)

// The identifiers that the engine shares with the wire format.
type (
	// Address is a 48-bit MAC address.
	Address = bpdu.Address
	// BridgeID identifies a bridge in one tree.
	BridgeID = bpdu.BridgeID
	// BridgePriority is the settable part of a BridgeID.
	BridgePriority = bpdu.BridgePriority
	// PortID identifies a port of a bridge in one tree.
	PortID = bpdu.PortID
	// PortNumber is a port's number on its bridge.
	PortNumber = bpdu.PortNumber
	// PortPriority is the settable part of a PortID.
	PortPriority = bpdu.PortPriority
	// TreeID names a spanning tree.
	TreeID = bpdu.TreeID
	// VLAN is a VLAN identifier.
	VLAN = bpdu.VLAN
	// Cost is a path cost.
	Cost = bpdu.Cost
	// Hops is a number of bridges inside a region.
	Hops = bpdu.Hops
)

// CIST is the tree that every protocol but Rapid PVST+ runs. In STP and RSTP it is the only one.
const CIST TreeID = 0

// Time is a reading of a monotonic clock: the time since an origin of the
// caller's choice. It is never negative and never goes back.
type Time time.Duration

// Add returns the time d after t.
func (t Time) Add(d time.Duration) Time { return t + Time(d) }

// Sub returns the time from u to t.
func (t Time) Sub(u Time) time.Duration { return time.Duration(t - u) }

func (t Time) String() string { return time.Duration(t).String() }

// Seconds is the value of a protocol timer.
type Seconds uint8

// Duration converts s.
func (s Seconds) Duration() time.Duration { return time.Duration(s) * time.Second }

// Protocol is a version of the spanning tree protocol.
type Protocol uint8

// The protocols. RSTP is the zero value because it is the default.
const (
	RSTP Protocol = iota
	STP
	MSTP
	RapidPVST
)

func (p Protocol) String() string { return nameOf(p, "RSTP", "STP", "MSTP", "Rapid PVST+") }

// Role is what a port does for one tree.
type Role uint8

// The port roles.
const (
	RoleDisabled Role = iota
	RoleRoot
	RoleDesignated
	RoleAlternate
	RoleBackup
	RoleMaster
)

func (r Role) String() string {
	return nameOf(r, "disabled", "root", "designated", "alternate", "backup", "master")
}

// State is what a port does with the data frames of one tree. A higher state
// lets more through.
type State uint8

// The port states.
const (
	Discarding State = iota
	Learning
	Forwarding
)

func (s State) String() string { return nameOf(s, "discarding", "learning", "forwarding") }

func nameOf[T ~uint8](value T, names ...string) string {
	if int(value) >= len(names) {
		return "unknown"
	}
	return names[value]
}

package hal

import (
	"time"

	"coppice/stp"
)

// Surveyor reads what only a management system asks for. Any goroutine may call
// it, and it holds up none of the bridge's other methods.
type Surveyor interface {
	// Stations returns the unicast forwarding table, in any order.
	Stations() ([]Station, error)
	// Interfaces returns the bridge's own interface, if there is one, and its ports, in any order.
	Interfaces() ([]Interface, error)
}

// Station is an entry of the forwarding table.
type Station struct {
	Address stp.Address
	// VLAN is 0 on a bridge that does not filter.
	VLAN stp.VLAN
	// Port is the bridge's own index for one of its own addresses that is no port's.
	Port IfIndex
	// Own marks an address of the bridge or a port, and Static one that a program has put there.
	Own, Static bool
}

// Interface is a network interface, with its counters.
type Interface struct {
	Index            IfIndex
	Name, Alias      string
	Address          stp.Address
	MTU              uint32
	Enabled, Running bool
	In, Out          Traffic
	// IsBridge is set for the bridge's own, which alone has an AgeingTime.
	IsBridge, IsBond bool
	AgeingTime       time.Duration
}

// Traffic counts one direction. Frames includes the multicasts, which are counted only inwards.
type Traffic struct {
	Frames, Multicasts, Octets, Discards, Errors uint64
}

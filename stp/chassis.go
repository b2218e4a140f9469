package stp

import (
	"cmp"
	"time"
)

// Two chassis pass for one bridge if they have the same address and priorities,
// different port numbers, and a link between them that always forwards.
//
// They share no protocol state, which is safe only while the pair is the root:
// all its ports are then designated, whatever the other member does. If each
// chose a root port, the two and the peer link would make a loop. So a member
// never does. A port that hears a better root is blocked, as by root guard.

// Chassis holds the settings that give a bridge another identity than its device's.
type Chassis struct {
	// Address, unless zero, is the bridge address.
	Address Address
	// PortOffset is added to the number of each port that is given none.
	PortOffset PortNumber
}

// The limits of port numbers. The kernel's own go up to 1023.
const (
	MaxPortNumber PortNumber = 4095
	MaxPortOffset PortNumber = 3072
)

// peerLinkSilence is how long the peer link stays shut after a BPDU: three of the longest hello times.
const peerLinkSilence = 30 * time.Second

func (c *Config) paired() bool {
	for _, port := range c.Ports {
		if port.PeerLink {
			return true
		}
	}
	return false
}

func (i *iface) wantedNumber() PortNumber {
	return cmp.Or(i.config.Number, i.link.Number+i.owner.config.Chassis.PortOffset)
}

// renumber restarts a port whose number changes, since its neighbour takes it for another port.
func (i *iface) renumber() {
	if number := i.wantedNumber(); number != i.number {
		if i.number != 0 {
			i.restart()
			i.owner.settle()
		}
		i.number = number
	}
}

// numberIsTaken reports whether the port's automatic number is beyond the range, or is another port's own.
func (i *iface) numberIsTaken() bool {
	if i.config.Number != 0 || i.outside() {
		return false
	}
	b := i.owner
	name, given := b.numbered[i.number]
	if !given {
		return i.number > MaxPortNumber
	}
	for _, other := range b.ifaces {
		if other.link.Name == name {
			return true
		}
	}
	return false
}

func (i *iface) numberChanges() bool { return i.numberIsTaken() != (i.shutBy == DuplicateNumber) }

// numberedPorts returns the port that each configured number is for.
func (c *Config) numberedPorts() map[PortNumber]PortName {
	numbered := map[PortNumber]PortName{}
	for name, port := range c.Ports {
		if port.Number != 0 {
			numbered[port.Number] = name
		}
	}
	return numbered
}

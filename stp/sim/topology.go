// Package sim runs whole networks of stp bridges in virtual time, with delay,
// loss, one-way links and shared segments. It owns the text format of
// topologies and scenarios (docs/scenarios.md), and knows nothing of real bridges.
//
// Its data plane is driven by the engines' batches alone, so it judges what a
// bridge would do, not what the engine says of itself.
package sim

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"coppice/stp"
	"coppice/stp/internal/omit"
)

// Name is a bridge's name.
type Name string

// End is one port of one bridge.
type End struct {
	Bridge Name
	Port   stp.PortNumber
}

func (e End) String() string { return fmt.Sprintf("%s:%d", e.Bridge, e.Port) }

// PortName returns the interface name that the port has by default: eth1 for port 1.
func (e End) PortName() stp.PortName { return stp.PortName(fmt.Sprintf("eth%d", e.Port)) }

// Topology describes a network as it is when switched on.
type Topology struct {
	Bridges []Bridge
	Links   []Link
}

// Bridge describes one bridge.
type Bridge struct {
	Name    Name
	Address stp.Address
	Config  stp.Config
	// PortNames has the interface names that are not the default.
	PortNames map[stp.PortNumber]stp.PortName
	// Omit is for this module's tests.
	Omit omit.Rules
}

// PortName returns the interface name of a port.
func (b *Bridge) PortName(port stp.PortNumber) stp.PortName {
	return cmp.Or(b.PortNames[port], End{Port: port}.PortName())
}

// PortName returns the interface name of a port of a known bridge.
func (t *Topology) PortName(end End) stp.PortName { return t.Bridge(end.Bridge).PortName(end.Port) }

// Probability is a number from 0 to 1.
type Probability float64

// Link describes a cable, a hub or, with one end, a port that faces hosts.
type Link struct {
	Ends []End
	// Shared makes the link a half-duplex hub: a cut takes one end off it and
	// leaves the others up.
	Shared bool
	// Down leaves the link unplugged at the start.
	Down  bool
	Speed stp.Speed
	Delay time.Duration
	// Loss is the chance that a BPDU fails to reach an end.
	Loss Probability
	// VLANs has the membership of each end that filters VLANs.
	VLANs map[End]stp.Membership
	// Members, unless 0, makes both ends bonds of that many links, which have Speed together.
	Members stp.Members
	// Miscabled makes the first end a bond whose links lead to the other ends,
	// which are separate ports. Its BPDUs all go to the first of them.
	Miscabled bool
}

// NewLink returns a lossless 10 Gbit/s link with 1 ms of delay that carries every VLAN.
func NewLink(ends ...End) Link {
	return Link{Ends: ends, Speed: 10_000, Delay: time.Millisecond, VLANs: map[End]stp.Membership{}}
}

// Bridge returns the named bridge, or nil.
func (t *Topology) Bridge(name Name) *Bridge {
	i := slices.IndexFunc(t.Bridges, func(b Bridge) bool { return b.Name == name })
	if i < 0 {
		return nil
	}
	return &t.Bridges[i]
}

// Link returns the link that has the given end, or nil.
func (t *Topology) Link(end End) *Link {
	i := slices.IndexFunc(t.Links, func(l Link) bool { return slices.Contains(l.Ends, end) })
	if i < 0 {
		return nil
	}
	return &t.Links[i]
}

// Validate checks that names, addresses and ports are used once, and that each configuration is valid.
func (t *Topology) Validate() error {
	addresses := map[stp.Address]Name{}
	for i := range t.Bridges {
		b := &t.Bridges[i]
		if t.Bridge(b.Name) != b {
			return fmt.Errorf("there are two bridges named %s", b.Name)
		}
		if other, taken := addresses[b.Address]; taken {
			return fmt.Errorf("bridges %s and %s have the same address, %s", other, b.Name, b.Address)
		}
		addresses[b.Address] = b.Name
		if err := b.Config.Validate(); err != nil {
			return fmt.Errorf("bridge %s: %w", b.Name, err)
		}
	}
	type named struct {
		bridge Name
		port   stp.PortName
	}
	used, names := map[End]bool{}, map[named]End{}
	for i := range t.Links {
		for _, end := range t.Links[i].Ends {
			switch {
			case t.Bridge(end.Bridge) == nil:
				return fmt.Errorf("port %s is on no known bridge", end)
			case end.Port < 1 || end.Port > maxPort:
				return fmt.Errorf("port %s must have a number in 1..%d", end, maxPort)
			case used[end]:
				return fmt.Errorf("port %s is on two links", end)
			}
			name := named{end.Bridge, t.PortName(end)}
			if other, taken := names[name]; taken {
				return fmt.Errorf("ports %s and %s are both named %q", other, end, name.port)
			}
			used[end], names[name] = true, end
		}
	}
	return nil
}

const maxPort = 4095

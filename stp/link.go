package stp

// PortName is a port's interface name. Configuration refers to ports by name,
// so that it can be written before they exist.
type PortName string

// Speed is a link speed in Mbit/s. Zero means that the link reports none.
type Speed uint32

// Duplex is a link's duplex mode.
type Duplex uint8

// The duplex modes. A link of unknown duplex counts as point-to-point, because
// such links (tap, virtio) have one peer.
const (
	DuplexUnknown Duplex = iota
	DuplexFull
	DuplexHalf
)

func (d Duplex) String() string { return nameOf(d, "unknown", "full", "half") }

// Link is what the engine needs to know about one port of the bridge.
type Link struct {
	Number  PortNumber
	Name    PortName
	Address Address // the source address of the port's BPDUs
	Up      bool
	// Speed is that of all the active members together, on a bond.
	Speed  Speed
	Duplex Duplex
	// Members is how many links of a bond are active, or 0 if the port is no bond.
	Members Members
	VLANs   Membership
}

// Members is a number of links in a bond.
type Members uint16

// Membership says which VLANs a port carries. The zero value is that of a bridge
// without VLAN filtering: a trunk for every VLAN, whose untagged frames are in VLAN 1.
type Membership struct {
	// Filtered makes the other fields count.
	Filtered bool
	// Allowed are the port's VLANs, and Untagged those of them that leave with no tag.
	Allowed, Untagged VLANSet
	// PVID is the VLAN of frames that arrive with no tag, or 0 if they are dropped.
	PVID VLAN
}

// Trunk returns the membership of a port that tags all its VLANs but the native one.
func Trunk(allowed VLANSet, native VLAN) Membership {
	if !allowed.Has(native) {
		return Membership{Filtered: true, Allowed: allowed}
	}
	return Membership{Filtered: true, Allowed: allowed, Untagged: NewVLANSet(native), PVID: native}
}

// Access returns the membership of a port in one VLAN.
func Access(vlan VLAN) Membership { return Trunk(NewVLANSet(vlan), vlan) }

// IsAccess reports whether the port has one VLAN, and that with no tag either way.
func (m *Membership) IsAccess() bool { return m.PVID != 0 && *m == Access(m.PVID) }

// Carries reports whether the port is in the VLAN.
func (m *Membership) Carries(v VLAN) bool {
	return !m.Filtered && v >= MinVLAN && v <= MaxVLAN || m.Allowed.Has(v)
}

// All returns the port's VLANs.
func (m *Membership) All() VLANSet {
	if m.Filtered {
		return m.Allowed
	}
	return AllVLANs()
}

// Classify returns the VLAN of a frame that arrives with the given tag, or with
// none if that is 0. The port may not carry it, and it is 0 if there is no PVID.
func (m *Membership) Classify(tag VLAN) VLAN {
	switch {
	case tag != 0:
		return tag
	case m.Filtered:
		return m.PVID
	}
	return MinVLAN
}

// Tag returns the tag with which the frames of a VLAN leave, or 0 for none.
func (m *Membership) Tag(v VLAN) VLAN {
	if m.Untagged.Has(v) || !m.Filtered && v == MinVLAN {
		return 0
	}
	return v
}

package bpdu

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"
)

// Address is a 48-bit MAC address.
type Address [6]byte

func (a Address) String() string {
	return fmt.Sprintf("%02x:%02x:%02x:%02x:%02x:%02x", a[0], a[1], a[2], a[3], a[4], a[5])
}

// VLAN is a VLAN identifier.
type VLAN uint16

func (v VLAN) String() string { return strconv.Itoa(int(v)) }

// Tree returns the tree that the VLAN has in PVST+.
func (v VLAN) Tree() TreeID { return TreeID(v) | perVLAN }

// TreeID names a spanning tree: 0 for the CIST, an MST instance number, or the
// result of VLAN.Tree. Its low 12 bits are the system-ID extension of that
// tree's bridge identifiers.
type TreeID uint16

const perVLAN TreeID = 0x8000

// VLAN returns the VLAN whose own tree this is, or 0.
func (t TreeID) VLAN() VLAN {
	if t&perVLAN == 0 {
		return 0
	}
	return VLAN(t &^ perVLAN)
}

// IsInstance reports whether this is an MST instance other than the CIST.
func (t TreeID) IsInstance() bool { return t != 0 && t&perVLAN == 0 }

func (t TreeID) String() string {
	switch {
	case t == 0:
		return "CIST"
	case !t.IsInstance():
		return "VLAN " + t.VLAN().String()
	}
	return fmt.Sprintf("MSTI %d", uint16(t))
}

// ParseAddress reads a unicast address, with colons, dashes or dots between its digits.
func ParseAddress(text string) (Address, error) {
	raw, err := hex.DecodeString(strings.NewReplacer(":", "", "-", "", ".", "").Replace(text))
	if err != nil || len(raw) != len(Address{}) || raw[0]&1 != 0 || Address(raw) == (Address{}) {
		return Address{}, fmt.Errorf("%q is not a unicast address such as 02:00:00:00:00:0a", text)
	}
	return Address(raw), nil
}

// BridgePriority is the settable part of a BridgeID, a multiple of 4096.
type BridgePriority uint16

// BridgeID is a priority, a system-ID extension and an address, packed as on
// the wire. The lower value is the better one.
type BridgeID uint64

// NewBridgeID packs a bridge identifier.
func NewBridgeID(priority BridgePriority, tree TreeID, address Address) BridgeID {
	var raw [8]byte
	binary.BigEndian.PutUint16(raw[:], uint16(priority)&0xf000|uint16(tree)&0x0fff)
	copy(raw[2:], address[:])
	return BridgeID(binary.BigEndian.Uint64(raw[:]))
}

// Priority returns the priority without the system-ID extension.
func (id BridgeID) Priority() BridgePriority { return BridgePriority(id>>48) & 0xf000 }

// Tree returns the system-ID extension.
func (id BridgeID) Tree() TreeID { return TreeID(id>>48) & 0x0fff }

// Address returns the bridge address.
func (id BridgeID) Address() Address {
	var raw [8]byte
	binary.BigEndian.PutUint64(raw[:], uint64(id))
	return Address(raw[2:])
}

// String gives the first two bytes in hexadecimal and then the address, as in
// 8001.02:00:00:00:00:0a.
func (id BridgeID) String() string {
	return fmt.Sprintf("%04x.%s", uint16(id>>48), id.Address())
}

// PortNumber is a port's number on its bridge, 1..4095.
type PortNumber uint16

// PortPriority is the settable part of a PortID, a multiple of 16.
type PortPriority uint8

// PortID is a priority and a port number, packed as on the wire. The lower
// value is the better one.
type PortID uint16

// NewPortID packs a port identifier.
func NewPortID(priority PortPriority, number PortNumber) PortID {
	return PortID(priority&0xf0)<<8 | PortID(number&0x0fff)
}

// Priority returns the port priority.
func (id PortID) Priority() PortPriority { return PortPriority(id>>8) & 0xf0 }

// Number returns the port number.
func (id PortID) Number() PortNumber { return PortNumber(id & 0x0fff) }

// String gives the priority and the number, as in 128.3.
func (id PortID) String() string { return fmt.Sprintf("%d.%d", id.Priority(), id.Number()) }

// Cost is a path cost.
type Cost uint32

// Hops is a number of bridges inside a region.
type Hops uint8

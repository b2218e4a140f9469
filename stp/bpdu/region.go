package bpdu

import (
	"bytes"
	"fmt"
)

// Digest summarises a VLAN-to-tree map.
type Digest [16]byte

func (d Digest) String() string { return fmt.Sprintf("%X", d[:]) }

// RegionName is a region's name, padded with zero bytes. One that was received
// can hold any bytes.
type RegionName [32]byte

// NewRegionName pads name, or cuts it at 32 bytes.
func NewRegionName(name string) RegionName {
	var padded RegionName
	copy(padded[:], name)
	return padded
}

func (n RegionName) String() string { return string(bytes.TrimRight(n[:], "\x00")) }

// Revision is a region's revision level.
type Revision uint16

// RegionID is the MST Configuration Identifier. Neighbours whose identifiers
// are equal are in one region.
type RegionID struct {
	Format   uint8
	Name     RegionName
	Revision Revision
	Digest   Digest
}

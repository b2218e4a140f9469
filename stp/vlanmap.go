package stp

import (
	"crypto/hmac"
	"crypto/md5" //nolint:gosec // The standard defines the digest as HMAC-MD5; it guards no secret.
	"encoding/binary"

	"coppice/stp/bpdu"
)

// VLANMap gives the tree of each VLAN. The zero value has every VLAN in the
// CIST. Entries 0 and 4095 are always zero.
type VLANMap [4096]TreeID

var digestKey = []byte{
	0x13, 0xac, 0x06, 0xa6, 0x2e, 0x47, 0xfd, 0x51, 0xf9, 0x5d, 0x2b, 0xa2, 0x43, 0xcd, 0x03, 0x46,
}

// Digest returns the map's configuration digest.
func (m *VLANMap) Digest() bpdu.Digest {
	table := make([]byte, 0, 2*len(m))
	for _, tree := range m {
		table = binary.BigEndian.AppendUint16(table, uint16(tree))
	}
	mac := hmac.New(md5.New, digestKey)
	mac.Write(table)
	return bpdu.Digest(mac.Sum(nil))
}

// VLANs returns the VLANs of one tree.
func (m *VLANMap) VLANs(tree TreeID) VLANSet {
	var set VLANSet
	if v := tree.VLAN(); v != 0 && m[v] == tree {
		return NewVLANSet(v)
	}
	for v := MinVLAN; v <= MaxVLAN; v++ {
		if m[v] == tree {
			set.Add(v)
		}
	}
	return set
}

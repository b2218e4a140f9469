package rig

import (
	"encoding/binary"

	"coppice/stp"
)

// Broadcast is the address of every host.
var Broadcast = stp.Address{0xff, 0xff, 0xff, 0xff, 0xff, 0xff}

const (
	tagType = 0x8100
	// testType is the EtherType that IEEE 802 sets aside for local experiments.
	testType  = 0x88b5
	frameSize = 64
	tagSize   = 4
)

// Untagged is the VLAN of a Packet that has no tag.
const Untagged stp.VLAN = 0

// Packet is a numbered test frame.
type Packet struct {
	To, From stp.Address
	VLAN     stp.VLAN
	Number   uint32
}

// Frame encodes the packet.
func (p Packet) Frame() []byte {
	frame := append(append(make([]byte, 0, frameSize), p.To[:]...), p.From[:]...)
	if p.VLAN != Untagged {
		frame = binary.BigEndian.AppendUint32(frame, tagType<<16|uint32(p.VLAN))
	}
	frame = binary.BigEndian.AppendUint16(frame, testType)
	return binary.BigEndian.AppendUint32(frame, p.Number)[:frameSize]
}

// ParsePacket decodes a frame, if it is a test frame.
func ParsePacket(frame []byte) (p Packet, ok bool) {
	if len(frame) < frameSize-tagSize { // a bridge may have taken the tag off
		return p, false
	}
	p.To, p.From, frame = stp.Address(frame[:6]), stp.Address(frame[6:12]), frame[12:]
	if binary.BigEndian.Uint16(frame) == tagType {
		p.VLAN, frame = stp.VLAN(binary.BigEndian.Uint16(frame[2:])&0x0fff), frame[4:]
	}
	p.Number = binary.BigEndian.Uint32(frame[2:])
	return p, binary.BigEndian.Uint16(frame) == testType
}

package bpdu

import "encoding/binary"

// A PVST+ frame is a Config, TCN or RST BPDU behind a SNAP header. All but the
// TCN are padded to the size of an RST BPDU, and end with the VLAN of origin.

const (
	snapHeader = "\xaa\xaa\x03\x00\x00\x0c\x01\x0b"
	// originHeader is the type and the length of the field that holds the VLAN.
	originHeader = "\x00\x00\x00\x02"
	pvstSize     = rstSize + len(originHeader) + 2
	// controlPriority is priority 7 in a tag.
	controlPriority = 0xe000
	maxVLAN         = 4094
)

// Tag returns the VLAN in the frame's tag: 0 if it has none, or a priority tag.
func (f *Frame) Tag() VLAN { return VLAN(f.TagControl & vlanMask) }

// SetTag tags the frame for a VLAN at the highest priority, or untags it if vlan is 0.
func (f *Frame) SetTag(vlan VLAN) {
	if f.Tagged, f.TagControl = vlan != 0, 0; f.Tagged {
		f.TagControl = controlPriority | uint16(vlan)
	}
}

// IsPVST reports whether an Ethernet frame is for PVSTAddress.
func IsPVST(data []byte) bool { return len(data) >= len(Address{}) && Address(data[:6]) == PVSTAddress }

func (f *Frame) llcHeader() string {
	if f.PVST {
		return snapHeader
	}
	return llcHeader
}

func (f *Frame) decodeOrigin(body []byte) error {
	if len(body) < pvstSize || string(body[rstSize:pvstSize-2]) != originHeader {
		return FaultOrigin
	}
	f.Origin, f.Extension = VLAN(binary.BigEndian.Uint16(body[pvstSize-2:])), body[pvstSize:]
	if f.Origin == 0 || f.Origin > maxVLAN {
		return FaultOrigin
	}
	return nil
}

func (f *Frame) appendOrigin(dst []byte) []byte {
	switch f.Kind {
	case TCN:
		return dst
	case Config:
		dst = append(dst, 0)
	case RST, MST:
	}
	return binary.BigEndian.AppendUint16(append(dst, originHeader...), uint16(f.Origin))
}

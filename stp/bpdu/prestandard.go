package bpdu

import "encoding/binary"

// The MST BPDU from before the standard. The layout is the one that Wireshark
// calls "alternative"; no capture of a real switch backs it.
//
// It differs from the standard's after the RST part. The length is one byte
// further on, in place of the format selector, so the Version 3 Length reads as
// impossible and a standard bridge takes the frame for an RST BPDU. The length
// counts one byte more than the fields fill. Wireshark reads only its low byte,
// which is enough for seven instances.

// MaxPreStandardInstances is the most instance messages that a pre-standard BPDU holds.
const MaxPreStandardInstances = 48

const (
	preStandardLengthAt     = 37
	preStandardInstanceSize = 26
)

// decodePreStandard reports whether the body, whose RST part has been read, has this layout.
func (f *Frame) decodePreStandard(body []byte) bool {
	if f.Version != VersionMSTP || len(body) < mstSize || body[configSize] != 0 || body[rstSize] != 0 {
		return false
	}
	size := int(binary.BigEndian.Uint16(body[preStandardLengthAt:])) - mstFixedSize
	if size < 0 || size%preStandardInstanceSize != 0 || size/preStandardInstanceSize > MaxPreStandardInstances || len(body) < mstSize+size {
		return false
	}
	f.Kind, f.PreStandard = MST, true
	f.decodeRegion(body)
	f.CISTBridge = BridgeID(binary.BigEndian.Uint64(body[89:]))
	f.InternalCost = Cost(binary.BigEndian.Uint32(body[97:]))
	f.RemainingHops = Hops(body[101])
	for record := body[mstSize : mstSize+size]; len(record) > 0; record = record[preStandardInstanceSize:] {
		root := BridgeID(binary.BigEndian.Uint64(record[3:]))
		f.Instances = append(f.Instances, Instance{
			Flags:          Flags(record[2]),
			RegionalRoot:   NewBridgeID(root.Priority(), TreeID(binary.BigEndian.Uint16(record)), root.Address()),
			InternalCost:   Cost(binary.BigEndian.Uint32(record[11:])),
			BridgePriority: BridgeID(binary.BigEndian.Uint64(record[15:])).Priority(),
			PortPriority:   PortID(binary.BigEndian.Uint16(record[23:])).Priority(),
			RemainingHops:  Hops(record[25]),
		})
	}
	return true
}

func (f *Frame) appendPreStandard(dst []byte) []byte {
	dst = binary.BigEndian.AppendUint16(append(dst, 0), uint16(mstFixedSize+preStandardInstanceSize*len(f.Instances)))
	dst = f.appendRegion(dst)
	dst = binary.BigEndian.AppendUint64(dst, uint64(f.CISTBridge))
	dst = binary.BigEndian.AppendUint32(dst, uint32(f.InternalCost))
	dst = append(dst, byte(f.RemainingHops))
	for _, m := range f.Instances {
		tree := m.RegionalRoot.Tree()
		dst = append(binary.BigEndian.AppendUint16(dst, uint16(tree)), byte(m.Flags))
		dst = binary.BigEndian.AppendUint64(dst, uint64(m.RegionalRoot))
		dst = binary.BigEndian.AppendUint32(dst, uint32(m.InternalCost))
		dst = binary.BigEndian.AppendUint64(dst, uint64(NewBridgeID(m.BridgePriority, tree, f.CISTBridge.Address())))
		dst = binary.BigEndian.AppendUint16(dst, uint16(NewPortID(m.PortPriority, f.Port.Number())))
		dst = append(dst, byte(m.RemainingHops))
	}
	return append(dst, 0)
}

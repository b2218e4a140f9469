package bpdu

import "encoding/binary"

// Append appends the frame to dst, padded with zeros to Ethernet's least size.
// f must have at most MaxInstances instances, or MaxPreStandardInstances.
func (f *Frame) Append(dst []byte) []byte {
	start := len(dst)
	destination := f.Destination()
	dst = append(dst, destination[:]...)
	dst = append(dst, f.Source[:]...)
	if f.Tagged {
		dst = binary.BigEndian.AppendUint16(dst, tagType)
		dst = binary.BigEndian.AppendUint16(dst, f.TagControl)
	}
	lengthAt := len(dst)
	dst = append(dst, 0, 0)
	dst = append(dst, f.llcHeader()...)
	dst = f.appendBody(dst)
	if f.PVST {
		dst = f.appendOrigin(dst)
	}
	dst = append(dst, f.Extension...)
	binary.BigEndian.PutUint16(dst[lengthAt:], uint16(len(dst)-lengthAt-lengthSize))
	for len(dst)-start < minFrameSize {
		dst = append(dst, 0)
	}
	return dst
}

// Destination returns the address that the frame is for.
func (f *Frame) Destination() Address {
	switch {
	case f.PVST:
		return PVSTAddress
	case f.Provider:
		return ProviderGroupAddress
	}
	return GroupAddress
}

func (f *Frame) appendBody(dst []byte) []byte {
	dst = append(dst, 0, 0, byte(f.Version))
	switch f.Kind {
	case TCN:
		return append(dst, typeTCN)
	case Config:
		return f.appendCommon(append(dst, typeConfig))
	case RST:
		return append(f.appendCommon(append(dst, typeRST)), f.Version1Length)
	default:
		return f.appendMST(append(f.appendCommon(append(dst, typeRST)), 0))
	}
}

func (f *Frame) appendCommon(dst []byte) []byte {
	dst = append(dst, byte(f.Flags))
	dst = binary.BigEndian.AppendUint64(dst, uint64(f.Root))
	dst = binary.BigEndian.AppendUint32(dst, uint32(f.RootCost))
	dst = binary.BigEndian.AppendUint64(dst, uint64(f.Bridge))
	dst = binary.BigEndian.AppendUint16(dst, uint16(f.Port))
	for _, t := range [...]Ticks{f.MessageAge, f.MaxAge, f.HelloTime, f.ForwardDelay} {
		dst = binary.BigEndian.AppendUint16(dst, uint16(t))
	}
	return dst
}

func (f *Frame) appendRegion(dst []byte) []byte {
	dst = append(dst, f.Region.Name[:]...)
	dst = binary.BigEndian.AppendUint16(dst, uint16(f.Region.Revision))
	return append(dst, f.Region.Digest[:]...)
}

func (f *Frame) appendMST(dst []byte) []byte {
	if f.PreStandard {
		return f.appendPreStandard(dst)
	}
	dst = binary.BigEndian.AppendUint16(dst, uint16(mstFixedSize+instanceSize*len(f.Instances)))
	dst = f.appendRegion(append(dst, f.Region.Format))
	dst = binary.BigEndian.AppendUint32(dst, uint32(f.InternalCost))
	dst = binary.BigEndian.AppendUint64(dst, uint64(f.CISTBridge))
	dst = append(dst, byte(f.RemainingHops))
	for _, m := range f.Instances {
		dst = append(dst, byte(m.Flags))
		dst = binary.BigEndian.AppendUint64(dst, uint64(m.RegionalRoot))
		dst = binary.BigEndian.AppendUint32(dst, uint32(m.InternalCost))
		dst = append(dst, byte(m.BridgePriority>>8), byte(m.PortPriority), byte(m.RemainingHops))
	}
	return dst
}

package bpdu

import "encoding/binary"

// Decode reads an Ethernet frame into f. The error, if any, is a Fault, and f
// is then of no use. Decode reuses f.Instances, so decoding into one Frame
// again and again allocates nothing. f.Extension refers to data.
//
// As the standard requires, a BPDU of version 3 or later whose MST part is
// absent or has an impossible length is read as an RST BPDU.
func (f *Frame) Decode(data []byte) error {
	*f = Frame{Instances: f.Instances[:0]}
	body, err := f.decodeHeader(data)
	if err != nil {
		return err
	}
	if len(body) < tcnSize {
		return FaultTruncated
	}
	if binary.BigEndian.Uint16(body) != 0 {
		return FaultProtocol
	}
	f.Version = Version(body[2])
	switch {
	case body[3] == typeTCN:
		f.Kind, f.Extension = TCN, body[tcnSize:]
		return nil
	case body[3] == typeConfig:
		err = f.decodeConfig(body)
	case body[3] == typeRST && f.Version >= VersionRSTP:
		err = f.decodeRapid(body)
	default:
		return FaultType
	}
	if err == nil && f.PVST {
		return f.decodeOrigin(body)
	}
	return err
}

// decodeHeader reads the Ethernet and LLC headers, and returns the BPDU without padding.
func (f *Frame) decodeHeader(data []byte) ([]byte, error) {
	if len(data) < addressesSize+tagSize+lengthSize {
		return nil, FaultTruncated
	}
	f.Provider, f.PVST = Address(data[:6]) == ProviderGroupAddress, Address(data[:6]) == PVSTAddress
	if Address(data[:6]) != f.Destination() {
		return nil, FaultDestination
	}
	f.Source = Address(data[6:addressesSize])
	data = data[addressesSize:]
	if binary.BigEndian.Uint16(data) == tagType {
		f.Tagged, f.TagControl = true, binary.BigEndian.Uint16(data[2:])
		if f.Tag() != 0 && !f.PVST {
			return nil, FaultTagged
		}
		data = data[tagSize:]
	}
	length, data := int(binary.BigEndian.Uint16(data)), data[lengthSize:]
	header := f.llcHeader()
	switch {
	case length > maxLength:
		return nil, FaultLLC
	case length > len(data) || length < len(header):
		return nil, FaultTruncated
	case string(data[:len(header)]) != header:
		return nil, FaultLLC
	}
	return data[len(header):length], nil
}

func (f *Frame) decodeConfig(body []byte) error {
	if len(body) < configSize {
		return FaultTruncated
	}
	f.decodeCommon(body)
	if f.MessageAge >= f.MaxAge {
		return FaultExpired
	}
	f.Kind, f.Extension = Config, body[configSize:]
	return nil
}

func (f *Frame) decodeRapid(body []byte) error {
	if len(body) < rstSize {
		return FaultTruncated
	}
	f.decodeCommon(body)
	count, isMST := instanceCount(f.Version, body)
	if !isMST && !f.PVST && f.decodePreStandard(body) {
		return nil
	}
	if !isMST || f.PVST {
		f.Kind, f.Version1Length, f.Extension = RST, body[configSize], body[rstSize:]
		return nil
	}
	end := mstSize + count*instanceSize
	if len(body) < end {
		return FaultTruncated
	}
	f.Kind, f.Extension = MST, body[end:]
	f.decodeRegion(body)
	f.Region.Format = body[38]
	f.InternalCost = Cost(binary.BigEndian.Uint32(body[89:]))
	f.CISTBridge = BridgeID(binary.BigEndian.Uint64(body[93:]))
	f.RemainingHops = Hops(body[101])
	for record := body[mstSize:end]; len(record) > 0; record = record[instanceSize:] {
		f.Instances = append(f.Instances, Instance{
			Flags:          Flags(record[0]),
			RegionalRoot:   BridgeID(binary.BigEndian.Uint64(record[1:])),
			InternalCost:   Cost(binary.BigEndian.Uint32(record[9:])),
			BridgePriority: BridgePriority(record[13]&0xf0) << 8,
			PortPriority:   PortPriority(record[14] & 0xf0),
			RemainingHops:  Hops(record[15]),
		})
	}
	return nil
}

func (f *Frame) decodeRegion(body []byte) {
	f.Region = RegionID{Name: RegionName(body[39:71]), Revision: Revision(binary.BigEndian.Uint16(body[71:])), Digest: Digest(body[73:89])}
}

// instanceCount returns how many instance messages the BPDU claims to hold, if it is an MST BPDU.
func instanceCount(version Version, body []byte) (count int, isMST bool) {
	if version < VersionMSTP || len(body) < mstSize || body[configSize] != 0 {
		return 0, false
	}
	size := int(binary.BigEndian.Uint16(body[rstSize:])) - mstFixedSize
	return size / instanceSize, size >= 0 && size%instanceSize == 0 && size/instanceSize <= MaxInstances
}

func (f *Frame) decodeCommon(body []byte) {
	f.Flags = Flags(body[4])
	f.Root = BridgeID(binary.BigEndian.Uint64(body[5:]))
	f.RootCost = Cost(binary.BigEndian.Uint32(body[13:]))
	f.Bridge = BridgeID(binary.BigEndian.Uint64(body[17:]))
	f.Port = PortID(binary.BigEndian.Uint16(body[25:]))
	f.MessageAge = Ticks(binary.BigEndian.Uint16(body[27:]))
	f.MaxAge = Ticks(binary.BigEndian.Uint16(body[29:]))
	f.HelloTime = Ticks(binary.BigEndian.Uint16(body[31:]))
	f.ForwardDelay = Ticks(binary.BigEndian.Uint16(body[33:]))
}

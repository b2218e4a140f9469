package decode

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"

	"coppice/cmd/coppice/internal/capture"
	"coppice/stp/bpdu"
)

// What follows the length in a BPDU.
const (
	ieeeHeader = "\x42\x42\x03"
	pvstHeader = "\xaa\xaa\x03\x00\x00\x0c\x01\x0b"
	maxLength  = 1500
)

type etherType uint16

const customerTag, serviceTag etherType = 0x8100, 0x88a8

// ethernet returns the packet as an Ethernet frame, or nil if it is not meant as a BPDU.
func ethernet(p *capture.Packet) (frame []byte, known bool) {
	switch data := p.Data; {
	case p.Link == capture.Ethernet:
		if meantAsBPDU(data) {
			frame = data
		}
	case p.Link == capture.LinuxCooked && len(data) >= 16:
		frame = uncook(data[6:12], data[14:], p.Lost)
	case p.Link == capture.LinuxCooked2 && len(data) >= 20:
		frame, p.Interface = uncook(data[12:18], slices.Concat(data[:2], data[20:]), p.Lost), fmt.Sprint("ifindex ", binary.BigEndian.Uint32(data[4:]))
	case p.Link != capture.LinuxCooked && p.Link != capture.LinuxCooked2:
		return nil, false
	}
	return frame, true
}

// untag splits what follows the addresses. LLC is nil for a frame with an EtherType.
func untag(data []byte) (tags, llc []byte) {
	at := 0
	for ; len(data) >= at+2; at += 4 {
		if kind := etherType(binary.BigEndian.Uint16(data[at:])); kind <= maxLength {
			return data[:at], data[at+2:]
		} else if kind != customerTag && kind != serviceTag {
			return nil, nil
		}
	}
	return nil, []byte{}
}

// meantAsBPDU goes by the address or by the LLC header, so that a frame with only one of them shows as malformed.
// LLDP and EAPOL share the addresses, and have an EtherType.
func meantAsBPDU(frame []byte) bool {
	if len(frame) < 12 {
		return false
	}
	_, llc := untag(frame[12:])
	addressed := slices.Contains([]bpdu.Address{bpdu.GroupAddress, bpdu.ProviderGroupAddress, bpdu.PVSTAddress}, bpdu.Address(frame))
	return llc != nil && addressed || bytes.HasPrefix(llc, []byte(ieeeHeader)) || bytes.HasPrefix(llc, []byte(pvstHeader))
}

// uncook puts back what a cooked header leaves out, the destination and the length, from the LLC header.
func uncook(source, rest []byte, lost int) []byte {
	tags, llc := untag(rest)
	destination := bpdu.GroupAddress
	if bytes.HasPrefix(llc, []byte(pvstHeader)) {
		destination = bpdu.PVSTAddress
	} else if !bytes.HasPrefix(llc, []byte(ieeeHeader)) {
		return nil
	}
	length := binary.BigEndian.AppendUint16(nil, uint16(min(len(llc)+lost, maxLength)))
	return slices.Concat(destination[:], source, tags, length, llc)
}

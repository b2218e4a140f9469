// Package decode reads the BPDUs of a capture file, and sums up what they show.
package decode

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"coppice/stp/bpdu"
)

// packet is one record of a capture.
type packet struct {
	data []byte
	// lost is how many bytes the snap length cut off.
	lost int
	time time.Time
	link layers.LinkType
	// port is the capturing interface, if the file names it.
	port string
}

// open tells the format by its first bytes. The function returns io.EOF after the last whole packet.
func open(in io.Reader) (func() (packet, error), error) {
	buffered := bufio.NewReader(in)
	magic, err := buffered.Peek(4)
	switch {
	case errors.Is(err, io.EOF) && len(magic) == 0:
		return nil, errors.New("it is empty")
	case err != nil:
		return nil, err
	case bytes.HasPrefix(magic, []byte("\x1f\x8b")):
		unpacked, err := gzip.NewReader(buffered)
		if err != nil {
			return nil, err
		}
		buffered = bufio.NewReader(unpacked)
		magic, _ = buffered.Peek(4) // The reader meets the same error.
	}
	if string(magic) == "\n\r\r\n" {
		return openNG(buffered)
	}
	reader, err := pcapgo.NewReader(buffered)
	if err != nil {
		return nil, err
	}
	return func() (packet, error) {
		data, info, err := reader.ReadPacketData()
		if errors.Is(err, io.EOF) && info.CaptureLength > 0 {
			err = io.ErrUnexpectedEOF
		}
		return packet{data: data, lost: info.Length - len(data), time: info.Timestamp, link: reader.LinkType()}, err
	}, nil
}

func openNG(in io.Reader) (func() (packet, error), error) {
	reader, err := pcapgo.NewNgReader(in, pcapgo.NgReaderOptions{WantMixedLinkType: true, SkipUnknownVersion: true})
	return func() (packet, error) {
		data, info, err := reader.ReadPacketData()
		if err != nil {
			return packet{}, err
		}
		port, err := reader.Interface(info.InterfaceIndex)
		return packet{data: data, lost: info.Length - len(data), time: info.Timestamp, link: port.LinkType, port: port.Name}, err
	}, err
}

// What follows the length in a BPDU.
const (
	ieeeHeader = "\x42\x42\x03"
	pvstHeader = "\xaa\xaa\x03\x00\x00\x0c\x01\x0b"
	maxLength  = 1500
)

// ethernet returns the packet as an Ethernet frame, or nil if it is not meant as a BPDU.
func (p *packet) ethernet() (frame []byte, known bool) {
	switch data := p.data; {
	case p.link == layers.LinkTypeEthernet:
		if meantAsBPDU(data) {
			frame = data
		}
	case p.link == layers.LinkTypeLinuxSLL && len(data) >= 16:
		frame = uncook(data[6:12], data[14:], p.lost)
	case p.link == layers.LinkTypeLinuxSLL2 && len(data) >= 20:
		frame, p.port = uncook(data[12:18], slices.Concat(data[:2], data[20:]), p.lost), fmt.Sprint("ifindex ", binary.BigEndian.Uint32(data[4:]))
	case p.link != layers.LinkTypeLinuxSLL && p.link != layers.LinkTypeLinuxSLL2:
		return nil, false
	}
	return frame, true
}

// untag splits what follows the addresses. LLC is nil for a frame with an EtherType.
func untag(data []byte) (tags, llc []byte) {
	at := 0
	for ; len(data) >= at+2; at += 4 {
		if kind := layers.EthernetType(binary.BigEndian.Uint16(data[at:])); kind <= maxLength {
			return data[:at], data[at+2:]
		} else if kind != layers.EthernetTypeDot1Q && kind != layers.EthernetTypeQinQ {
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
	length := binary.BigEndian.AppendUint16(nil, uint16(min(len(llc)+max(lost, 0), maxLength)))
	return slices.Concat(destination[:], source, tags, length, llc)
}

package capture

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"strings"
	"time"
)

type (
	blockType  uint32
	optionCode uint16
)

const (
	sectionMagic   = "\n\r\r\n"
	byteOrderMagic = 0x1a2b3c4d

	sectionBlock        blockType = 0x0a0d0d0a
	interfaceBlock      blockType = 1
	obsoletePacketBlock blockType = 2
	simplePacketBlock   blockType = 3
	enhancedPacketBlock blockType = 6

	endOfOptions     optionCode = 0
	nameOption       optionCode = 2
	resolutionOption optionCode = 9
	offsetOption     optionCode = 14

	// framing is a block's type, and its length at each end.
	framing = 12
)

// fixedSizes has the size of the fields with which a block's body begins.
var fixedSizes = map[blockType]uint32{sectionBlock: 16, interfaceBlock: 8, obsoletePacketBlock: 20, simplePacketBlock: 4, enhancedPacketBlock: 20}

// pcapng has the byte order and the interfaces of the present section.
type pcapng struct {
	in         *bufio.Reader
	order      binary.ByteOrder
	interfaces []source
}

// source is a capturing interface.
type source struct {
	name           string
	link           LinkType
	snapLength     uint32
	ticksPerSecond uint64
	offsetSeconds  uint64 // in two's complement
}

func openPcapng(in *bufio.Reader) (Reader, error) {
	p := &pcapng{in: in}
	_, body, err := p.readBlock()
	if err != nil {
		return nil, err
	}
	return p, p.beginSection(body)
}

func (p *pcapng) Next() (Packet, error) {
	for {
		kind, body, err := p.readBlock()
		switch kind {
		case sectionBlock:
			err = p.beginSection(body)
		case interfaceBlock:
			err = p.addInterface(body)
		case simplePacketBlock:
			return p.simplePacket(body)
		case obsoletePacketBlock:
			return p.packet(uint32(p.order.Uint16(body)), body)
		case enhancedPacketBlock:
			return p.packet(p.order.Uint32(body), body)
		}
		if err != nil {
			return Packet{}, err
		}
	}
}

// readBlock returns a body that has at least the fixed fields of its type, or no type and an error.
func (p *pcapng) readBlock() (blockType, []byte, error) {
	var header [8]byte
	if _, err := io.ReadFull(p.in, header[:]); err != nil {
		return 0, nil, err
	}
	if string(header[:4]) == sectionMagic {
		if err := p.learnOrder(); err != nil {
			return 0, nil, err
		}
	}
	kind, size := blockType(p.order.Uint32(header[:])), p.order.Uint32(header[4:])
	if size%4 != 0 || size < framing+fixedSizes[kind] {
		return 0, nil, fmt.Errorf("a block of type %d claims %d bytes", kind, size)
	}
	rest, err := readRest(p.in, size-uint32(len(header)))
	if err != nil {
		return 0, nil, err
	}
	body, trailer := rest[:size-framing], p.order.Uint32(rest[size-framing:])
	if trailer != size {
		return 0, nil, fmt.Errorf("a block claims %d bytes at its start, and %d at its end", size, trailer)
	}
	return kind, body, nil
}

func (p *pcapng) learnOrder() error {
	magic, err := p.in.Peek(4)
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	} else if err != nil {
		return err
	}
	for _, order := range byteOrders {
		if order.Uint32(magic) == byteOrderMagic {
			p.order = order
			return nil
		}
	}
	return errors.New("a section has no byte order")
}

func (p *pcapng) beginSection(body []byte) error {
	if version := p.order.Uint16(body[4:]); version != 1 {
		return fmt.Errorf("a section is pcapng of version %d, not 1", version)
	}
	p.interfaces = nil
	return nil
}

func (p *pcapng) addInterface(body []byte) error {
	s := source{link: LinkType(p.order.Uint16(body)), snapLength: p.order.Uint32(body[4:]), ticksPerSecond: 1e6}
	for options := body[8:]; len(options) > 0; {
		code, size := optionCode(p.order.Uint16(options)), int(p.order.Uint16(options[2:]))
		if code == endOfOptions {
			break
		} else if 4+size > len(options) {
			return errors.New("an interface's option overruns its block")
		}
		switch value := options[4 : 4+size]; {
		case code == nameOption:
			s.name = strings.TrimRight(string(value), "\x00")
		case code == resolutionOption && size == 1:
			if s.ticksPerSecond = ticksPerSecond(value[0]); s.ticksPerSecond == 0 {
				return fmt.Errorf("an interface has the time resolution %#x, which is too fine", value[0])
			}
		case code == offsetOption && size == 8:
			s.offsetSeconds = p.order.Uint64(value)
		}
		options = options[4+(size+3)&^3:]
	}
	p.interfaces = append(p.interfaces, s)
	return nil
}

// ticksPerSecond takes an exponent of 10 or, with the high bit, of 2. It returns 0 if the power does not fit.
func ticksPerSecond(resolution byte) uint64 {
	const ofTwo, largestOfTen = 0x80, 19
	if resolution&ofTwo != 0 {
		return 1 << (resolution &^ ofTwo)
	} else if resolution > largestOfTen {
		return 0
	}
	power := uint64(1)
	for range resolution {
		power *= 10
	}
	return power
}

func (p *pcapng) source(id uint32) (*source, error) {
	if uint64(id) >= uint64(len(p.interfaces)) {
		return nil, fmt.Errorf("a packet is of interface %d, which is not described", id)
	}
	return &p.interfaces[id], nil
}

func (p *pcapng) packet(id uint32, body []byte) (Packet, error) {
	s, err := p.source(id)
	if err != nil {
		return Packet{}, err
	}
	size, data := p.order.Uint32(body[12:]), body[20:]
	if uint64(size) > uint64(len(data)) {
		return Packet{}, fmt.Errorf("a packet of %d bytes overruns its block", size)
	}
	packet := s.packet(data[:size], p.order.Uint32(body[16:]))
	packet.Time = s.time(uint64(p.order.Uint32(body[4:]))<<32 | uint64(p.order.Uint32(body[8:])))
	return packet, nil
}

// simplePacket has neither a time nor a length of its own.
func (p *pcapng) simplePacket(body []byte) (Packet, error) {
	s, err := p.source(0)
	if err != nil {
		return Packet{}, err
	}
	original, data := p.order.Uint32(body), body[4:]
	size := min(uint64(len(data)), uint64(original))
	if s.snapLength != 0 {
		size = min(size, uint64(s.snapLength))
	}
	return s.packet(data[:size], original), nil
}

func (s *source) packet(data []byte, original uint32) Packet {
	return Packet{Data: data, Lost: lost(data, original), Link: s.link, Interface: s.name}
}

func (s *source) time(ticks uint64) time.Time {
	high, low := bits.Mul64(ticks%s.ticksPerSecond, uint64(time.Second))
	nanoseconds, _ := bits.Div64(high, low, s.ticksPerSecond)
	return time.Unix(int64(ticks/s.ticksPerSecond+s.offsetSeconds), int64(nanoseconds)).UTC()
}

package capture

import (
	"encoding/binary"
	"fmt"
	"io"
	"time"
)

type pcap struct {
	in    io.Reader
	order binary.ByteOrder
	// tick is the unit of the fraction of a second.
	tick time.Duration
	link LinkType
}

var (
	byteOrders = [...]binary.ByteOrder{binary.LittleEndian, binary.BigEndian}
	pcapTicks  = map[uint32]time.Duration{0xa1b2c3d4: time.Microsecond, 0xa1b23c4d: time.Nanosecond}
)

func openPcap(in io.Reader) (Reader, error) {
	header, err := readRest(in, 24)
	if err != nil {
		return nil, err
	}
	for _, order := range byteOrders {
		tick, known := pcapTicks[order.Uint32(header)]
		if !known {
			continue
		}
		if version := order.Uint16(header[4:]); version != 2 {
			return nil, fmt.Errorf("it is pcap of version %d, not 2", version)
		}
		return &pcap{in: in, order: order, tick: tick, link: LinkType(order.Uint32(header[20:]) & 0xffff)}, nil
	}
	return nil, fmt.Errorf("it begins with %x", header[:4])
}

func (p *pcap) Next() (Packet, error) {
	var header [16]byte
	if _, err := io.ReadFull(p.in, header[:]); err != nil {
		return Packet{}, err
	}
	seconds, fraction := p.order.Uint32(header[:]), p.order.Uint32(header[4:])
	data, err := readRest(p.in, p.order.Uint32(header[8:]))
	if err != nil {
		return Packet{}, err
	}
	at := time.Unix(int64(seconds), int64(fraction)*int64(p.tick)).UTC()
	return Packet{Data: data, Lost: lost(data, p.order.Uint32(header[12:])), Time: at, Link: p.link}, nil
}

package memory

import (
	"bytes"
	"encoding/binary"
	"maps"

	"coppice/hal"
	"coppice/stp"
	"coppice/stp/bpdu"
)

const (
	headerSize = 18 // with a tag
	tagType    = 0x8100
	// maxCrossings is how often one frame may cross links. It makes a loop show
	// as duplicates, and keeps it from being a storm.
	maxCrossings = 4096
)

// flight is one frame on its way through the network, which takes no time.
type flight struct {
	frame     []byte
	to, from  stp.Address
	vlan      stp.VLAN
	crossings int
}

func newFlight(frame []byte) *flight {
	f := &flight{frame: frame, vlan: 1}
	if len(frame) < headerSize {
		f.crossings = maxCrossings
		return f
	}
	f.to, f.from = stp.Address(frame[:6]), stp.Address(frame[6:12])
	if binary.BigEndian.Uint16(frame[12:]) == tagType {
		f.vlan = max(stp.VLAN(binary.BigEndian.Uint16(frame[14:])&0x0fff), 1)
	}
	return f
}

func (p *port) state(vlan stp.VLAN) stp.State {
	if p.node.vlans == nil {
		return stp.Forwarding
	}
	return p.states[p.node.vlans[vlan]]
}

func (p *port) flush() {
	maps.DeleteFunc(p.node.fdb, func(_ stp.Address, learned *port) bool { return learned == p })
}

func (f *flight) leave(out *port) {
	switch {
	case !out.Up:
	case out.peer != nil:
		f.arrive(out.peer)
	default:
		select {
		case out.host.frames <- bytes.Clone(f.frame):
		default:
		}
	}
}

func (f *flight) arrive(in *port) {
	s := in.node
	if f.crossings++; f.crossings > maxCrossings {
		return
	}
	if f.to == bpdu.GroupAddress && s.vlans != nil {
		s.report(hal.FrameReceived{Frame: stp.Frame{Port: in.Number, Data: bytes.Clone(f.frame)}})
		return
	}
	state := in.state(f.vlan)
	if state == stp.Discarding || !in.keep.Has(f.vlan) {
		return
	}
	s.fdb[f.from] = in
	if state != stp.Forwarding {
		return
	}
	known := s.fdb[f.to]
	for _, out := range s.ports {
		if out != in && (known == nil || out == known) && out.state(f.vlan) == stp.Forwarding {
			f.leave(out)
		}
	}
}

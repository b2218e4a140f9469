package memory

import (
	"bytes"
	"encoding/binary"
	"maps"
	"slices"

	"coppice/hal"
	"coppice/stp"
	"coppice/stp/bpdu"
)

const (
	tagAt      = 12
	headerSize = 18 // with a tag
	tagType    = 0x8100
	// maxCrossings is how often one frame may cross links. It makes a loop show
	// as duplicates, and keeps it from being a storm.
	maxCrossings = 4096
)

// station is a learned address. Its VLAN is 0 on a bridge that does not filter.
type station struct {
	address stp.Address
	vlan    stp.VLAN
}

// flight is one frame on its way through the network, which takes no time.
type flight struct{ crossings int }

func tagOf(frame []byte) stp.VLAN {
	if binary.BigEndian.Uint16(frame[tagAt:]) != tagType {
		return 0
	}
	return stp.VLAN(binary.BigEndian.Uint16(frame[tagAt+2:]) & 0x0fff)
}

// withTag returns the frame with the given tag, or with none for 0.
func withTag(frame []byte, tag stp.VLAN) []byte {
	rest := frame[tagAt:]
	switch {
	case tagOf(frame) == tag && tag != 0:
		return frame
	case binary.BigEndian.Uint16(rest) == tagType:
		rest = rest[4:]
	}
	if tag == 0 {
		return slices.Concat(frame[:tagAt], rest)
	}
	return slices.Concat(frame[:tagAt], binary.BigEndian.AppendUint32(nil, tagType<<16|uint32(tag)), rest)
}

func (p *port) state(vlan stp.VLAN) stp.State {
	switch s := p.node; {
	case !p.VLANs.Carries(vlan):
		return stp.Discarding
	case s.vlans == nil:
		return stp.Forwarding
	case !p.unattended && !s.leased(), s.filters && !p.admitted.Has(vlan):
		return stp.Discarding
	}
	return p.states[p.node.vlans[vlan]]
}

func (p *port) flush(chosen func(stp.VLAN) bool) {
	maps.DeleteFunc(p.node.fdb, func(s station, learned *port) bool { return learned == p && chosen(s.vlan) })
}

func (f *flight) leave(out *port, frame []byte) {
	if !out.Up {
		return
	}
	if count(&out.out, frame); out.peer != nil {
		f.arrive(out.peer, frame)
		return
	}
	select {
	case out.host.frames <- bytes.Clone(frame):
	default:
	}
}

func (f *flight) arrive(in *port, frame []byte) {
	if f.crossings++; f.crossings > maxCrossings || len(frame) < headerSize {
		return
	}
	count(&in.in, frame)
	s, to := in.node, stp.Address(frame)
	if (to == bpdu.GroupAddress || to == bpdu.PVSTAddress) && s.vlans != nil {
		s.report(&hal.FrameReceived{Frame: stp.Frame{Port: in.Number, Data: frame}})
		if to == bpdu.GroupAddress || s.dropsPVST {
			return
		}
	}
	vlan, learnedIn := in.VLANs.Classify(tagOf(frame)), stp.VLAN(0)
	if s.filters {
		learnedIn = vlan
	}
	state := in.state(vlan)
	if state == stp.Discarding || !in.keep.Has(vlan) {
		return
	}
	s.fdb[station{stp.Address(frame[6:]), learnedIn}] = in
	known := s.fdb[station{to, learnedIn}]
	for _, out := range s.ports {
		switch {
		case state != stp.Forwarding || out == in || known != nil && out != known || out.state(vlan) != stp.Forwarding:
		case s.filters:
			f.leave(out, withTag(frame, out.VLANs.Tag(vlan)))
		default:
			f.leave(out, frame)
		}
	}
}

package sim

import (
	"bytes"

	"coppice/stp"
	"coppice/stp/bpdu"
)

// stream tells apart the BPDUs on a port that speak for different trees: by their addresses and tag.
type stream [16]byte

func streamOf(frame []byte) stream {
	const addresses = 12
	s := stream(frame)
	if s[addresses] != 0x81 {
		clear(s[addresses:])
	}
	return s
}

// send transmits a frame of a bridge's engine.
func (n *Network) send(from *jack, frame []byte) {
	key := streamOf(frame)
	if !bytes.Equal(frame, from.lastSent[key]) {
		from.lastSent[key], n.activity = bytes.Clone(frame), n.now
	}
	n.transmit(from, from.lastSent[key], nil)
}

func (n *Network) transmit(from *jack, frame []byte, passed []bool) {
	if !from.carrier || from.muted {
		return
	}
	s := from.segment
	receivers := s.jacks
	if s.Miscabled && from == s.jacks[0] {
		receivers = s.jacks[1:2]
	} else if s.Miscabled {
		receivers = s.jacks[:1]
	}
	for _, to := range receivers {
		if to != from && to.carrier && (s.Loss == 0 || Probability(n.random.Float64()) >= s.Loss) {
			n.agenda.add(appointment{at: n.now.Add(s.Delay), kind: frameEvent, jack: to, frame: frame, passed: passed, falls: to.falls})
		}
	}
}

func (n *Network) receive(in *jack, item *appointment) {
	b := in.node
	if bpdu.IsPVST(item.frame) && !b.dropsPVST {
		n.flood(in, item.frame, item.passed)
	}
	n.apply(b, b.engine.Receive(n.now, stp.Frame{Port: in.Port, Data: item.frame}))
}

// flood passes a PVST+ frame on as data. A bridge does so once, so that a loop makes no storm.
func (n *Network) flood(in *jack, frame []byte, passed []bool) {
	var f bpdu.Frame
	if passed == nil {
		passed = make([]bool, len(n.nodes))
	}
	if f.Decode(frame) != nil || passed[in.node.index] {
		return
	}
	vlan := in.vlans.Classify(f.Tag())
	if !in.forwards(vlan) {
		return
	}
	passed[in.node.index] = true
	for _, out := range in.node.jacks {
		if out != in && out.forwards(vlan) {
			f.SetTag(out.vlans.Tag(vlan))
			n.transmit(out, f.Append(nil), passed)
		}
	}
}

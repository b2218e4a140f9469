package stp

import "coppice/stp/bpdu"

// receiveFrame takes a frame past the guards of the whole port, to the machines that it is for.
func (i *iface) receiveFrame(data []byte) {
	config, f := i.owner.config, &i.owner.incoming
	isData := bpdu.IsPVST(data) && config.pvstHandling() == Pass
	fault, malformed := decode(f, data)
	if !isData {
		i.countReceived(f, fault, malformed)
	}
	if malformed || !i.link.Up {
		return
	}
	from := Neighbour{f.Sender(), f.Source}
	switch {
	case config.Off:
		i.receiveWhileOff(f, from)
		return
	case !i.screen(f, from, isData):
		return
	case i.config.PeerLink:
		i.receiveFromPeer(f)
		return
	case i.outside():
		return
	}
	if i.last = from; !f.PVST {
		i.ieeeSource = f.Source
	}
	switch {
	case config.runsPerVLAN():
		i.receivePerVLAN(f)
	case f.PVST:
		i.ports[0].receiveFromPVST(f)
	default:
		i.hearBridge()
		i.ports[0].receive(f)
	}
}

func decode(f *bpdu.Frame, data []byte) (fault bpdu.Fault, malformed bool) {
	fault, malformed = f.Decode(data).(bpdu.Fault) //nolint:errorlint // Decode returns a bare Fault, and errors.As would allocate.
	if !malformed && f.Provider {
		return bpdu.FaultDestination, true
	}
	return fault, malformed
}

func (i *iface) countReceived(f *bpdu.Frame, fault bpdu.Fault, malformed bool) {
	if i.status = nil; malformed {
		i.counters.Malformed[fault]++
		return
	}
	if i.counters.Received++; f.SignalsChange() {
		i.counters.ChangesReceived++
	}
}

// hearBridge ends the port's edge status in every VLAN.
func (i *iface) hearBridge() {
	first := !i.heard
	i.heard, i.edge = true, false
	if first && i.owner.config.runsPerVLAN() {
		for _, p := range i.ports {
			p.operEdge = false
			p.run()
		}
	}
}

// sendBPDU sends what Port Transmit has composed, in the frames that the neighbour needs.
func (p *port) sendBPDU(f *bpdu.Frame) {
	switch {
	case p.bridge.vlan != 0:
		p.sendPerVLAN(f)
	case p.simulation != nil:
		p.sendSimulated(f)
	default:
		p.send(f)
	}
}

func (i *iface) send(f *bpdu.Frame) {
	i.put(f)
	if i.counters.Sent++; f.SignalsChange() {
		i.counters.ChangesSent++
	}
	i.status = nil
}

// put adds a frame to the batch.
func (i *iface) put(f *bpdu.Frame) {
	b := i.owner
	start := len(b.wire)
	i.spokeAt = b.now
	b.wire = f.Append(b.wire)
	b.batch.Send = append(b.batch.Send, Frame{i.link.Number, b.wire[start:len(b.wire):len(b.wire)]})
}

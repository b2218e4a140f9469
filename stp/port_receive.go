package stp

import (
	"math"

	"coppice/stp/bpdu"
)

// message is what one BPDU says about one tree.
type message struct {
	priority vector
	times    times
	flags    bpdu.Flags
	role     bpdu.Role
	// tcn is set for a Topology Change Notification, which says nothing else.
	tcn bool
}

// initReceive is DISCARD.
func (p *port) initReceive() {
	p.rcvdInternal, p.rcvdRSTP, p.rcvdSTP = false, false, false
}

// receive is RECEIVE.
func (p *port) receive(f *bpdu.Frame) {
	b := p.bridge
	if !p.enabled || !p.admitBPDU(f) {
		return
	}
	internal := p.fromSameRegion(f)
	from := sender{f.Source, f.Port.Number()}
	sameSender := p.neighbour.heard && p.neighbour.sender == from
	if sameSender && internal != p.rcvdInternal {
		p.crossBoundary()
	}
	rapid := isRapid(f.Kind)
	// Stricter: a neighbour that stops speaking STP is followed at once. In the
	// standard, two ends that change together can trade places for ever.
	if sameSender && rapid && !isRapid(p.neighbour.kind) && !p.sendRSTP {
		p.mcheck = true
	}
	p.recordNeighbour(f, from)
	p.rcvdInternal, p.operEdge = internal, false
	p.edgeDelayWhile = p.edgeDelay()

	switch {
	case p.sentByItself(f):
		// Stricter: the standard ignores a port's own BPDU, but it proves a loop
		// in a hub or an unmanaged switch behind the port.
		for _, tp := range p.trees {
			tp.dispute(HearsItself)
		}
	case rapid && !b.rstpVersion():
		// A legacy bridge does not understand this. Staying designated, and so
		// audible, is what makes the neighbour fall back.
	default:
		p.rcvdRSTP, p.rcvdSTP = p.rcvdRSTP || rapid, p.rcvdSTP || !rapid // updtBPDUVersion
		p.setRcvdMsgs(f)
	}
	p.run()
}

func isRapid(kind bpdu.Kind) bool { return kind == bpdu.RST || kind == bpdu.MST }

func (p *port) recordNeighbour(f *bpdu.Frame, from sender) {
	n := &p.neighbour
	n.heard, n.kind, n.region = true, f.Kind, f.Region
	if f.Kind != bpdu.TCN {
		n.sender, n.bridge, n.helloTime = from, f.Sender(), helloTimeOf(f)
	}
}

const longestHello Seconds = 10

// helloTimeOf returns the sender's hello time, within the standard's range. A TCN has none, and gives the default.
func helloTimeOf(f *bpdu.Frame) Seconds {
	if f.Kind == bpdu.TCN {
		return DefaultHelloTime
	}
	return min(max(seconds(f.HelloTime), 1), longestHello)
}

func (p *port) sentByItself(f *bpdu.Frame) bool {
	return f.Kind != bpdu.TCN && f.Sender().Address() == p.bridge.address && f.Port.Number() == p.number
}

// setRcvdMsgs hands each tree its part of the BPDU.
func (p *port) setRcvdMsgs(f *bpdu.Frame) {
	cist := p.cist()
	cist.rcvdMsg, cist.msg = true, p.cistMessage(f)
	if !p.rcvdInternal {
		return
	}
	for i := range f.Instances {
		m := &f.Instances[i]
		id := m.RegionalRoot.Tree()
		index, found := p.bridge.treeIndex(id)
		if !found || id == CIST {
			continue
		}
		tp := p.trees[index]
		tp.rcvdMsg = true
		tp.msg = message{
			priority: vector{
				regionalRoot: m.RegionalRoot,
				internalCost: m.InternalCost,
				bridge:       bpdu.NewBridgeID(m.BridgePriority, id, f.CISTBridge.Address()),
				port:         bpdu.NewPortID(m.PortPriority, f.Port.Number()),
			},
			times: times{remainingHops: m.RemainingHops},
			flags: m.Flags,
			role:  m.Flags.Role(),
		}
	}
}

func (p *port) cistMessage(f *bpdu.Frame) message {
	if f.Kind == bpdu.TCN {
		return message{tcn: true}
	}
	m := message{
		priority: vector{root: f.Root, externalCost: f.RootCost, regionalRoot: f.Bridge, bridge: f.Bridge, port: f.Port},
		times: times{
			messageAge:   seconds(f.MessageAge),
			maxAge:       seconds(f.MaxAge),
			forwardDelay: seconds(f.ForwardDelay),
			helloTime:    p.neighbour.helloTime,
		},
		flags: f.Flags &^ bpdu.TopologyChangeAck,
		role:  f.Flags.Role(),
	}
	// An RST BPDU of unknown role counts as a Config BPDU.
	if f.Kind == bpdu.Config || m.role == bpdu.RoleUnknown {
		m.flags, m.role = f.Flags&(bpdu.TopologyChange|bpdu.TopologyChangeAck), bpdu.RoleDesignated
	}
	if f.Kind == bpdu.MST && p.bridge.config.Protocol == MSTP {
		m.priority.bridge = f.CISTBridge
	}
	if p.rcvdInternal {
		m.priority.internalCost, m.times.remainingHops = f.InternalCost, f.RemainingHops
	}
	return m
}

// seconds rounds to the nearest second.
func seconds(t bpdu.Ticks) Seconds {
	return Seconds(min((uint32(t)+uint32(bpdu.TicksPerSecond)/2)/uint32(bpdu.TicksPerSecond), math.MaxUint8))
}

package stp

import "coppice/stp/bpdu"

// A region has one role on a boundary port for all VLANs, and a PVST+ neighbour
// one for each. So a port that hears PVST+ repeats the CIST's BPDUs in every
// VLAN, takes its role from VLAN 1, and checks that the other VLANs fit that role.
//
// Stricter: it first listens for a hello time, to hear of every VLAN in which
// the neighbour is designated. It then needs an agreement in each VLAN to open.
// A port that could be the root port but for another VLAN is passed over.

// simulation is what a port knows of its PVST+ neighbour.
type simulation struct {
	source      Address
	listenWhile timer
	// strayWhile, unless 0, runs from each PVST+ frame that comes from inside the region.
	strayWhile timer
	// heard are the VLANs in which the neighbour has spoken, and agreed those
	// that have agreed to the present proposal. hearing is that of the BPDU in hand.
	heard, agreed VLANSet
	hearing       VLAN
	// claims are its BPDUs as a designated port, in other VLANs than 1. None ages out before sweepWhile.
	claims     map[VLAN]claim
	sweepWhile timer
	// better counts the claims that beat this port's, and worse those that are worse than VLAN 1's.
	better, worse tally
	// bare counts its IEEE BPDUs since its last PVST+ frame.
	bare uint8
}

func newSimulation() *simulation {
	return &simulation{
		claims: map[VLAN]claim{}, sweepWhile: held, hearing: commonVLAN,
		better: tally{offends: (*vector).betterThan}, worse: tally{offends: worsePath},
	}
}

type claim struct {
	priority vector
	while    timer
}

// tally counts the claims that stand in some way to a vector, without a pass over all for each BPDU.
type tally struct {
	against vector
	count   int
	offends func(claim, against *vector) bool
}

func worsePath(claim, against *vector) bool {
	return claim.root > against.root || claim.root == against.root && claim.externalCost > against.externalCost
}

func (s *simulation) offended(t *tally, against *vector) bool {
	if t.against != *against {
		t.against, t.count = *against, 0
		for _, c := range s.claims {
			t.add(c.priority, 1)
		}
	}
	return t.count > 0
}

func (t *tally) add(priority vector, step int) {
	if t.offends(&priority, &t.against) {
		t.count += step
	}
}

// setClaim replaces a VLAN's claim, or removes it if c has no time left.
func (p *port) setClaim(vlan VLAN, c claim) {
	s := p.simulation
	fitted := p.simulationFits()
	old, found := s.claims[vlan]
	p.bridge.batch.Moved = p.bridge.batch.Moved || old.priority != c.priority
	if found {
		s.better.add(old.priority, -1)
		s.worse.add(old.priority, -1)
	}
	if delete(s.claims, vlan); c.while != 0 {
		s.claims[vlan], s.sweepWhile = c, min(s.sweepWhile, c.while)
		s.better.add(c.priority, 1)
		s.worse.add(c.priority, 1)
	}
	if p.simulationFits() != fitted {
		p.bridge.reselectAll()
	}
}

// simulationFits reports whether every VLAN allows the port to be designated, if
// it holds its own information, and otherwise to be the root port.
func (p *port) simulationFits() bool {
	s, cist := p.simulation, p.cist()
	switch {
	case s == nil:
		return true
	case s.strayWhile != 0:
		return false
	case cist.infoIs == infoReceived:
		return !s.offended(&s.worse, &cist.portPriority)
	}
	return !s.offended(&s.better, &cist.portPriority)
}

// simulationBlocks reports whether a designated port is contested in some VLAN.
func (p *port) simulationBlocks() bool {
	return p.simulation != nil && p.cist().role == RoleDesignated && !p.simulationFits()
}

// SimulatesPVST reports whether a port with these settings would answer a PVST+ neighbour.
func (c *Config) SimulatesPVST(port *PortConfig) bool {
	return c.runsInstances() && !c.Region.PVSTPassthrough && !c.Region.PVSTGuard && port.PVSTSimulation.or(!c.Region.NoPVSTSimulation)
}

func (p *port) maySimulate() bool { return p.bridge.config.SimulatesPVST(&p.config) }

// receiveFromPVST takes a PVST+ BPDU in MSTP.
func (p *port) receiveFromPVST(f *bpdu.Frame) {
	switch fromNeighbour := f.Source == p.neighbour.sender.address; {
	case !p.enabled:
		return
	case p.rcvdInternal && !fromNeighbour:
		p.receiveStray(f)
		return
	case fromNeighbour && p.neighbour.kind == bpdu.MST && f.Bridge.Tree() == CIST:
		return // The neighbour is simulating too, and stops when it hears an MST BPDU.
	}
	p.hearBridge()
	vlan := p.vlanOf(f)
	if p.operEdge = false; p.rcvdInternal || !p.neighbour.heard || p.ieeeSource == (Address{}) {
		p.takeForNeighbour(f)
	}
	p.edgeDelayWhile = p.edgeDelay()
	switch {
	case !p.maySimulate():
		p.blockAsInconsistent(PeerInconsistent, f)
	case !p.checkConsistency(f) || p.inconsistent():
	case p.link.VLANs.Carries(vlan):
		p.simulate(f, vlan)
	default:
		p.bridge.batch.Moved = !p.uncarried.Has(vlan)
		p.uncarried.Add(vlan)
	}
	p.run()
}

// receiveStray takes a PVST+ frame that another bridge of the region has passed
// on as data. The region is then a cable to some PVST+ bridges and a bridge to
// those that are simulated to, and a loop through both shows to neither. So the
// simulating ports close.
func (p *port) receiveStray(f *bpdu.Frame) {
	b := p.bridge
	for _, other := range b.ports {
		if s := other.simulation; s != nil {
			if s.strayWhile == 0 {
				b.reselectAll()
			}
			s.strayWhile = max(s.strayWhile, b.lifetime(helloTimeOf(f)))
			other.touch()
		}
	}
	p.relayInsideRegion(f)
}

// listenTime is how long it takes to hear of each VLAN. A port that does not know
// its VLANs cannot prompt the neighbour in them. Unless that is starting too, and
// so speaks in all at once, some may have a longer hello time than this one.
func (p *port) listenTime(f *bpdu.Frame) Seconds {
	starting := f.Flags.Has(bpdu.Proposal) && !f.Flags.Has(bpdu.Learning)
	if p.link.VLANs.Filtered || starting {
		return helloTimeOf(f) + 1
	}
	return longestHello + 1
}

// gainsContestedVLAN reports whether a new membership has a VLAN in which the
// neighbour has been left to itself, and so may be forwarding.
func (i *iface) gainsContestedVLAN(vlans *Membership) bool {
	was, all := i.uncarried, vlans.All()
	i.uncarried = was.Without(&all)
	return i.uncarried != was
}

// takeForNeighbour stands in for Port Receive where no IEEE BPDU describes the neighbour.
func (p *port) takeForNeighbour(f *bpdu.Frame) {
	if p.rcvdInternal {
		p.crossBoundary()
		p.rcvdInternal, p.ieeeSource = false, Address{}
	}
	p.recordNeighbour(f, sender{f.Source, f.Port.Number()})
	p.rcvdRSTP, p.rcvdSTP = p.rcvdRSTP || isRapid(f.Kind), p.rcvdSTP || !isRapid(f.Kind)
}

func (p *port) simulate(f *bpdu.Frame, vlan VLAN) {
	if p.simulation == nil {
		p.simulation = newSimulation()
		p.simulation.listenWhile = p.bridge.after(p.listenTime(f))
		p.bridge.reselectAll()
	}
	s := p.simulation
	s.source, s.bare = f.Source, 0
	p.hearNeighbour(f)
	p.bridge.batch.Moved = p.bridge.batch.Moved || !s.heard.Has(vlan)
	if s.heard.Add(vlan); vlan == commonVLAN {
		return
	}
	cist := p.cist()
	cist.msg, s.hearing = p.cistMessage(f), vlan
	switch m := &cist.msg; {
	case m.tcn:
		cist.recordTcn()
	case m.role == bpdu.RoleDesignated:
		cist.setTcFlags()
		p.setClaim(vlan, claim{m.priority, p.bridge.lifetime(helloTimeOf(f))})
		p.answerClaim(vlan)
	default:
		cist.setTcFlags()
		p.setClaim(vlan, claim{})
		if cist.role == RoleDesignated && !m.priority.betterThan(&cist.portPriority) {
			cist.recordAgreement()
		}
	}
	s.hearing = commonVLAN
}

// answerClaim answers in the one VLAN, unless a BPDU for all is about to go.
func (p *port) answerClaim(vlan VLAN) {
	cist := p.cist()
	answers := cist.agree && cist.msg.flags.Has(bpdu.Proposal) && p.sendRSTP
	if cist.role == RoleDesignated {
		if answers = cist.portPriority.betterThan(&cist.msg.priority); answers {
			p.simulation.agreed.Remove(vlan)
			cist.recordDispute()
		}
	}
	if kind, pending := p.pendingBPDU(); answers && !pending && !p.muted() {
		p.sendPVST(*p.compose(kind), vlan)
	}
}

// everyVLANAgrees filters the agreement of one VLAN on a designated port.
func (tp *treePort) everyVLANAgrees(agrees bool) bool {
	s := tp.simulation
	switch {
	case s == nil || tp.msg.role == bpdu.RoleDesignated || agrees && tp.agreed:
		return agrees
	case !agrees:
		s.agreed.Remove(s.hearing)
		return false
	}
	if s.agreed.Add(s.hearing); !s.heard.Without(&s.agreed).Empty() {
		return false
	}
	s.agreed = VLANSet{}
	return true
}

func (tp *treePort) forgetVLANAgreements() {
	if tp.simulation != nil && tp.isCIST() {
		tp.simulation.agreed = VLANSet{}
	}
}

// sendSimulated sends the BPDU in each VLAN. A port that carries every VLAN,
// because the bridge does not filter, sends it in those that its neighbour has.
func (p *port) sendSimulated(f *bpdu.Frame) {
	vlans := &p.simulation.heard
	if p.link.VLANs.Filtered {
		vlans = &p.link.VLANs.Allowed
	}
	p.send(f)
	for vlan := range vlans.All() {
		p.sendPVST(*f, vlan)
	}
}

// maxBareBPDUs is how many IEEE BPDUs in a row, with no PVST+ frame, show that the neighbour has left PVST+.
const maxBareBPDUs = 3

// followIEEE takes each IEEE BPDU that arrives.
func (p *port) followIEEE(f *bpdu.Frame) {
	if s := p.simulation; s != nil && f.Source == s.source {
		if s.bare++; s.bare >= maxBareBPDUs || f.Kind == bpdu.MST {
			p.newInfo = true
			p.endSimulation()
		}
	}
}

func (p *port) endSimulation() {
	if p.simulation != nil {
		p.simulation = nil
		p.bridge.reselectAll()
	}
}

// runSimulation runs its timers.
func (p *port) runSimulation() {
	s, b := p.simulation, p.bridge
	if s == nil {
		return
	}
	if s.listenWhile != 0 && b.expired(s.listenWhile) {
		s.listenWhile = 0
		b.reselectAll()
	}
	if s.strayWhile != 0 && b.expired(s.strayWhile) {
		s.strayWhile = 0
		b.reselectAll()
	}
	if b.expired(s.sweepWhile) {
		s.sweepWhile = held
		for vlan, c := range s.claims {
			if b.expired(c.while) {
				p.setClaim(vlan, claim{})
			} else {
				s.sweepWhile = min(s.sweepWhile, c.while)
			}
		}
	}
	// A VLAN that has not agreed by the time that the timers open the port has left the link.
	if cist := p.cist(); cist.proposing && cist.state() == Learning && b.expired(cist.fdWhile) && p.sendRSTP && p.operPointToPoint() {
		s.heard = s.agreed
	}
	if !p.maySimulate() || p.rcvdInternal {
		p.endSimulation()
	}
}

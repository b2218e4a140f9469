package stp

import (
	"errors"
	"time"
)

// A checkpoint holds the variables that decide roles and states. It stays good
// until a batch has Moved set. Any input before that has had no effect outside,
// so to forget it is no worse than to have lost its BPDU.
//
// What only a BPDU keeps alive is given a whole lifetime on resuming. The other
// timers go on from where they were, which makes them longer and never shorter.
// Counters and the history start afresh.

// checkpointFormat changes whenever the walk below does.
const checkpointFormat = 2

// Checkpoint returns the bridge's state, for Resume.
func (b *Bridge) Checkpoint() []byte {
	for d := b.BeginCheckpoint(); ; {
		if checkpoint := d.Continue(); checkpoint != nil {
			return checkpoint
		}
	}
}

// Draft is a checkpoint that is taken a VLAN at a time, with inputs in between. It is void once a batch has Moved set.
type Draft struct {
	codec codec
	left  []*entity
}

// BeginCheckpoint starts a Draft, whose age counts from now.
func (b *Bridge) BeginCheckpoint() *Draft {
	d := &Draft{codec{now: b.now}, b.entities}
	b.walk(&d.codec)
	return d
}

// Continue does a little more, and returns the checkpoint if that is then whole.
func (d *Draft) Continue() []byte {
	if len(d.left) > 0 {
		d.left[0].walk(&d.codec)
		d.left = d.left[1:]
	}
	if len(d.left) > 0 {
		return nil
	}
	return d.codec.data
}

// Resume puts a bridge in the state of a checkpoint that is age old. The bridge
// must be new, and have been given its configuration, its address and its ports.
// After an error it is of no use.
//
// left describes the data plane as the checkpoint's batches left it. first must
// be carried out next. It changes what a new configuration calls for, and flushes
// the ports that may have missed a topology change.
func (b *Bridge) Resume(now Time, checkpoint []byte, age time.Duration) (left, first *Batch, err error) {
	b.begin(now)
	c := codec{now: b.now, age: age, reading: true, data: checkpoint}
	b.walk(&c)
	for _, e := range b.entities {
		e.walk(&c)
	}
	if c.err == nil && len(c.data) > 0 {
		c.err = errDamaged
	}
	if c.err != nil {
		return nil, nil, c.err
	}
	left = &Batch{VLANs: b.vlans, PVST: b.config.pvstHandling()}
	for _, i := range b.ifaces {
		i.resume(left)
	}
	for _, i := range b.ifaces {
		i.applyConfig()
	}
	return left, b.finish(), nil
}

var (
	errDamaged = errors.New("it is damaged")
	errFormat  = errors.New("another version of Coppice wrote it")
	errChanged = errors.New("the protocol, the region, the address, the ports or the trees have changed")
)

func (b *Bridge) walk(c *codec) {
	c.expect(errFormat, checkpointFormat)
	digest := b.vlans.Digest()
	c.expectBytes(errChanged, b.address[:], b.region.Name[:], digest[:])
	c.expect(errChanged, uint64(b.config.Protocol), uint64(b.config.pvstHandling()), uint64(b.region.Revision), uint64(len(b.ifaces)), uint64(len(b.entities)))
	c.bytes(b.formerAddress[:])
	c.timers(&b.formerWhile)
	for _, i := range b.ifaces {
		i.walk(c)
	}
}

func (b *entity) walk(c *codec) {
	c.expect(errChanged, uint64(b.vlan), uint64(len(b.trees)), uint64(len(b.ports)))
	for _, p := range b.ports {
		p.walk(c)
	}
	for _, t := range b.trees {
		t.walk(c)
	}
}

func (i *iface) walk(c *codec) {
	c.expect(errChanged, uint64(i.link.Number), uint64(i.number))
	c.flags(&i.heard, &i.silent, &i.edge, &i.wasEdge, &i.unattended, &i.toldUnattended)
	c.bytes(i.ieeeSource[:])
	c.neighbour(&i.last)
	c.vlans(&i.uncarried)
	c.timers(&i.announceWhile)
	number(c, &i.shutBy, GuardCount-1)
	c.past(&i.shutSince)
	for guard := range i.began {
		c.hold(&i.began[guard])
	}
}

func (p *port) walk(c *codec) {
	c.expect(errChanged, uint64(p.link.Number))
	n := &p.neighbour
	c.flags(&p.enabled, &p.operEdge, &p.rcvdInternal, &p.infoInternal, &p.sendRSTP, &p.assured, &p.heardPreStandard, &n.heard)
	number(c, &p.imposed, RoleMaster)
	number(c, &p.migration, sensing)
	number(c, &p.blockedBy, GuardCount-1)
	c.timers(&p.mdelayWhile, &p.edgeDelayWhile)
	c.sender(&n.sender)
	numbers(c, &n.bridge)
	numbers(c, &n.kind)
	numbers(c, &n.helloTime)
	if p.bridge.config.Protocol == MSTP {
		numbers(c, &n.region.Revision)
		c.bytes(n.region.Name[:], n.region.Digest[:], p.snooped[:])
		p.walkSimulation(c)
	}
}

func (p *port) walkSimulation(c *codec) {
	simulating := p.simulation != nil
	if c.flags(&simulating); !simulating {
		return
	}
	if c.reading {
		p.simulation = newSimulation()
	}
	s := p.simulation
	c.bytes(s.source[:])
	c.timers(&s.listenWhile)
	stray := s.strayWhile != 0
	if c.flags(&stray); stray && c.reading {
		s.strayWhile = p.bridge.lifetime(longestHello)
	}
	c.vlans(&s.heard)
	var claimed VLANSet
	for vlan := range s.claims {
		claimed.Add(vlan)
	}
	c.vlans(&claimed)
	for vlan := range claimed.All() {
		priority := s.claims[vlan].priority
		if c.vector(&priority); c.reading {
			s.sweepWhile = p.bridge.lifetime(longestHello)
			s.claims[vlan] = claim{priority, s.sweepWhile}
			s.better.add(priority, 1)
			s.worse.add(priority, 1)
		}
	}
}

func (t *tree) walk(c *codec) {
	c.expect(errChanged, uint64(t.id))
	c.vector(&t.rootPriority)
	c.vector(&t.floor)
	c.times(&t.rootTimes)
	c.vector(&t.lostPath)
	number(c, &t.setbacks, suspiciousSetbacks)
	c.timers(&t.floorWhile, &t.changeWhile, &t.lostWhile, &t.holdDownWhile)
	for _, tp := range t.ports {
		c.flags(&tp.proposing, &tp.proposed, &tp.agree, &tp.agreed, &tp.sync, &tp.synced, &tp.reRoot, &tp.disputed,
			&tp.learn, &tp.forward, &tp.mastered, &tp.unanswered)
		number(c, &tp.infoIs, infoReceived)
		number(c, &tp.role, RoleMaster)
		number(c, &tp.tcState, tcActive)
		number(c, &tp.shown.State, Forwarding)
		number(c, &tp.shown.Reason.Guard, GuardCount-1)
		numbers(c, &tp.shown.Reason.Role)
		numbers(c, &tp.openedBy, &tp.disputeCause, &tp.shown.Reason.State)
		c.hold(&tp.shown.Hold)
		c.vector(&tp.portPriority)
		c.vector(&tp.infoWayOut)
		c.times(&tp.portTimes)
		c.sender(&tp.infoSender)
		c.timers(&tp.fdWhile, &tp.rrWhile, &tp.rbWhile, &tp.disputeWhile, &tp.tcWhile, &tp.tcHeardWhile)
	}
}

// resume works out what the checkpoint leaves out, and adds the port to left.
func (i *iface) resume(left *Batch) {
	b := i.owner
	left.Unattended = append(left.Unattended, Unattended{i.link.Number, i.unattended})
	clear(i.holders[:])
	i.counters, i.rapid = Counters{}, 0
	if i.shutBy != NoGuard {
		i.holders[i.shutBy]++
	}
	if i.shutBy == PeerLinkGuard {
		i.shutSince = b.now
	}
	for _, p := range i.ports {
		p.heardWhile = b.lifetime(p.slowerHello())
		p.inconsistentWhile, p.txDrained, *p.counted() = b.lifetime(longestHello), 0, BPDUCounts{}
		if p.sendRSTP {
			i.rapid++
		}
		p.newInfo = true
		p.bridge.reselectAll()
		for _, tp := range p.trees {
			tp.resume()
			if tp.shown.State != Discarding {
				left.Open = append(left.Open, StateChange{tp.key(), tp.shown.State})
			}
		}
	}
}

func (tp *treePort) resume() {
	t, b := tp.tree, tp.bridge
	if tp == t.ports[0] {
		t.unsynced, t.masters, t.changes = 0, 0, 0
	}
	if !tp.synced {
		t.unsynced++
	}
	if tp.role == RoleRoot {
		t.rootPort = tp
	}
	if guard := tp.shown.Reason.Guard; guard != NoGuard {
		tp.holders[guard]++
	}
	tp.leadsToMaster = false
	tp.countMaster()
	if tp.rcvdInfoWhile = 0; tp.infoIs == infoReceived {
		tp.rcvdInfoWhile = tp.heardWhile
	}
	if !b.expired(tp.disputeWhile) {
		tp.disputeWhile = tp.heardWhile
	}
	tp.shown.Role, tp.shown.ForwardTransitions = tp.role, 0
	tp.freshness = freshness{spoken: tp.portPriority, unanswered: tp.unanswered || tp.role == RoleDesignated, doubtWhile: timer(b.now.Add(roundTrip))}
	tp.fdbFlush = !tp.operEdge
}

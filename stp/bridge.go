package stp

import (
	"cmp"
	"container/heap"
	"slices"

	"coppice/stp/bpdu"
)

// Bridge runs the protocol for one bridge. It is not safe for concurrent use.
//
// Each input takes the current time, settles the machines at once and returns
// a Batch, which the caller must carry out before the next input.
type Bridge struct {
	now     Time
	address Address
	// formerAddress counts as the bridge's own until formerWhile, so that its old ID dies out quickly.
	formerAddress Address
	formerWhile   timer
	config        *Config
	vlans         *VLANMap
	region        bpdu.RegionID
	// trees is sorted by ID, and ports by number.
	trees    []*tree
	ports    []*port
	byNumber map[PortNumber]*port
	schedule schedule
	// recentWaysOut are those that the bridge has left since recentWhile last ran out.
	recentWaysOut []vector
	recentWhile   timer

	// Scratch space, kept so that a steady state allocates nothing.
	touched  []*port
	visited  []*treePort
	received bpdu.Frame
	outgoing bpdu.Frame
	wire     []byte
	batch    Batch

	status *Status
}

// New returns a bridge with no ports, which runs DefaultConfig.
func New(address Address) *Bridge {
	config := DefaultConfig()
	b := &Bridge{address: address, config: &config, vlans: &VLANMap{}, byNumber: map[PortNumber]*port{}}
	b.reconfigure(&config, address)
	b.finish()
	return b
}

// SetPort adds a port, or reports a change to its link.
func (b *Bridge) SetPort(now Time, link Link) *Batch {
	b.begin(now)
	p := b.byNumber[link.Number]
	if p == nil {
		p = b.addPort(link.Number)
	}
	p.link = link
	if !link.Up {
		p.neighbour = neighbour{}
		for _, tp := range p.trees {
			tp.freshness = freshness{}
		}
	}
	p.applyConfig()
	return b.finish()
}

func (b *Bridge) addPort(number PortNumber) *port {
	p := &port{bridge: b, link: Link{Number: number}, wake: held}
	at, _ := slices.BinarySearchFunc(b.ports, number, func(p *port, n PortNumber) int { return cmp.Compare(p.link.Number, n) })
	b.ports = slices.Insert(b.ports, at, p)
	b.byNumber[number] = p
	heap.Push(&b.schedule, p)
	for _, t := range b.trees {
		tp := newTreePort(t, p)
		p.trees = append(p.trees, tp)
		t.ports = slices.Insert(t.ports, at, tp)
		t.status = nil
	}
	return p
}

// RemovePort forgets a port that has left the bridge. The batch does not mention it.
func (b *Bridge) RemovePort(now Time, number PortNumber) *Batch {
	b.begin(now)
	p := b.byNumber[number]
	if p == nil {
		return b.finish()
	}
	at := slices.Index(b.ports, p)
	b.ports = slices.Delete(b.ports, at, at+1)
	delete(b.byNumber, number)
	heap.Remove(&b.schedule, p.slot)
	for i, t := range b.trees {
		tp := p.trees[i]
		tp.setSynced(true)
		tp.role = RoleDisabled
		tp.countMaster()
		t.ports = slices.Delete(t.ports, at, at+1)
		t.queue = slices.DeleteFunc(t.queue, func(queued *treePort) bool { return queued == tp })
		t.reselect = true
	}
	return b.finish()
}

// Receive takes an Ethernet frame that arrived on a port, with its VLAN tag if
// it had one. A malformed frame is counted and has no other effect.
func (b *Bridge) Receive(now Time, frame Frame) *Batch {
	b.begin(now)
	if p := b.byNumber[frame.Port]; p != nil {
		p.receive(frame.Data)
	}
	return b.finish()
}

// CheckMigration makes the given ports try the rapid protocol again (mCheck).
// With no port it does so for all. A port falls back again if its neighbour
// still speaks STP.
func (b *Bridge) CheckMigration(now Time, ports ...PortNumber) *Batch {
	b.begin(now)
	for _, p := range b.ports {
		if len(ports) == 0 || slices.Contains(ports, p.link.Number) {
			p.mcheck = true
			p.run()
		}
	}
	return b.finish()
}

// Advance runs the timers that are due.
func (b *Bridge) Advance(now Time) *Batch {
	b.begin(now)
	if b.formerWhile != 0 && b.expired(b.formerWhile) {
		b.formerWhile = 0
		for _, t := range b.trees {
			t.reselect = true
		}
	}
	for len(b.schedule) > 0 && b.expired(b.schedule[0].wake) {
		p := b.schedule[0]
		p.wake = held
		heap.Fix(&b.schedule, 0)
		p.run()
	}
	return b.finish()
}

// NextDeadline returns when Advance must next be called, if at all. Any input can change it.
func (b *Bridge) NextDeadline() (deadline Time, ok bool) {
	next := cmp.Or(b.formerWhile, held)
	if len(b.schedule) > 0 {
		next = min(next, b.schedule[0].wake)
	}
	return Time(next), next != held
}

package stp

import (
	"cmp"
	"slices"

	"coppice/stp/bpdu"
	"coppice/stp/internal/omit"
)

// Bridge runs the protocol for one bridge. It is not safe for concurrent use.
//
// Each input takes the current time, settles the machines at once and returns
// a Batch, which the caller must carry out before the next input.
type Bridge struct {
	now Time
	// address is the configured one, or else deviceAddress.
	address, deviceAddress Address
	// formerAddress counts as the bridge's own until formerWhile, so that its old ID dies out quickly.
	formerAddress Address
	formerWhile   timer
	config        *Config
	vlans         *VLANMap
	region        bpdu.RegionID
	// paired is set if the configuration has a peer link.
	paired bool
	// numbered has the ports that the configuration gives a number.
	numbered map[PortNumber]PortName
	// entities is sorted by VLAN, and ifaces by number.
	entities []*entity
	ifaces   []*iface
	byNumber map[PortNumber]*iface
	schedule schedule
	// waiting are the VLANs whose entities are yet to be made, some more of them after growWhile.
	waiting   []VLAN
	growWhile timer
	// recoverWhile is no later than the time at which any shut port recovers.
	recoverWhile timer
	history      history
	omitted      omit.Rules
	// advancing is set if the input in hand is Advance.
	advancing bool

	// Scratch space, kept so that a steady state allocates nothing.
	stirred  []*entity
	due      []*port
	fetched  treePort
	incoming bpdu.Frame
	outgoing bpdu.Frame
	wire     []byte
	batch    Batch

	status    *Status
	described described
}

// New returns a bridge with no ports, which runs DefaultConfig.
func New(address Address) *Bridge {
	config := DefaultConfig()
	b := &Bridge{config: &config, vlans: &VLANMap{}, byNumber: map[PortNumber]*iface{}, recoverWhile: held}
	b.reconfigure(&config, address)
	b.finish()
	return b
}

// SetPort adds a port, or reports a change to its link or its VLANs.
func (b *Bridge) SetPort(now Time, link Link) *Batch {
	b.begin(now)
	i := b.byNumber[link.Number]
	if i == nil {
		i = &iface{owner: b, link: Link{Number: link.Number}}
		b.addIface(i)
		i.setLink(&link)
		b.portsChanged(i)
		return b.finish()
	}
	b.batch.Moved = link != i.link
	regrouped := link.VLANs != i.link.VLANs || link.Name != i.link.Name
	if i.setLink(&link); regrouped {
		b.portsChanged(i)
	} else {
		i.applyConfig()
	}
	return b.finish()
}

// RemovePort forgets a port that has left the bridge. The batch does not change its states.
func (b *Bridge) RemovePort(now Time, number PortNumber) *Batch {
	b.begin(now)
	if i := b.byNumber[number]; i != nil {
		b.removeIface(i)
		b.portsChanged()
	}
	return b.finish()
}

// Receive takes an Ethernet frame that arrived on a port, with its VLAN tag if
// it had one. A malformed frame is counted and has no other effect.
func (b *Bridge) Receive(now Time, frame Frame) *Batch {
	b.begin(now)
	if i := b.byNumber[frame.Port]; i != nil {
		i.receiveFrame(frame.Data)
	}
	return b.finish()
}

// Action is CheckMigration, Recover or ClearCounters.
type Action func(b *Bridge, now Time, ports ...PortNumber) *Batch

// act is an input that does something to the given ports, or to all if none is given.
func (b *Bridge) act(now Time, ports []PortNumber, do func(*iface)) *Batch {
	b.begin(now)
	for _, i := range b.ifaces {
		if len(ports) == 0 || slices.Contains(ports, i.link.Number) {
			i.status = nil
			do(i)
		}
	}
	return b.finish()
}

// CheckMigration makes the given ports try the rapid protocol again (mCheck), in
// the standard's frames. With no port it does so for all. A port falls back again
// if its neighbour still speaks STP, PVST+ or pre-standard MSTP.
func (b *Bridge) CheckMigration(now Time, ports ...PortNumber) *Batch {
	return b.act(now, ports, func(i *iface) {
		for _, p := range i.ports {
			p.mcheck, p.newInfo, p.heardPreStandard = true, p.newInfo || p.heardPreStandard, false
			p.endSimulation()
			p.run()
		}
	})
}

// Advance runs the timers that are due, the oldest first. It stops after a few hundred ports, and NextDeadline then says that more are due.
func (b *Bridge) Advance(now Time) *Batch {
	b.begin(now)
	if b.formerWhile != 0 && b.expired(b.formerWhile) {
		b.formerWhile = 0
		for _, e := range b.entities {
			e.reselectAll()
		}
	}
	if b.expired(b.recoverWhile) {
		b.recoverPorts()
	}
	b.growIfIdle()
	b.advancing = true
	for _, p := range b.takeDue() {
		p.run()
	}
	return b.finish()
}

// ShortestHelloTime returns the least of the bridge's hello times in the trees that run.
func (b *Bridge) ShortestHelloTime() Seconds {
	if len(b.entities) == 0 {
		return b.config.Timers.HelloTime
	}
	return slices.MinFunc(b.entities, func(x, y *entity) int { return cmp.Compare(x.helloTime(), y.helloTime()) }).helloTime()
}

// NextDeadline returns when Advance must next be called, if at all. Any input can change it.
// Every BPDU that was due before then has been in a batch.
func (b *Bridge) NextDeadline() (deadline Time, ok bool) {
	next := min(cmp.Or(b.formerWhile, held), b.recoverWhile)
	if len(b.schedule) > 0 {
		next = min(next, b.schedule[0].wake)
	}
	if len(b.waiting) > 0 {
		next = min(next, b.growWhile)
	}
	return Time(next), next != held
}

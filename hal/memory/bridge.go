package memory

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"coppice/hal"
	"coppice/hal/internal/queue"
	"coppice/stp"
)

// bridge is the hal.Bridge of an open switch.
type bridge struct {
	*queue.Queue
	node  *node
	alarm *time.Timer
}

func (s *node) Open() (hal.Bridge, error) {
	defer s.lock()()
	if s.events != nil {
		return nil, errors.New("another agent controls the bridge")
	}
	s.events = queue.New()
	return &bridge{Queue: s.events, node: s}, nil
}

func (s *node) device() hal.Device {
	return hal.Device{Present: true, Address: s.address, Backend: hal.BackendMemory}
}

func (b *bridge) Start() error {
	s := b.node
	defer s.lock()()
	s.seal = 0
	s.controlled, s.vlans, s.dropsPVST, s.leaseEnd = true, &stp.VLANMap{}, false, time.Time{}
	s.report(hal.BridgeChanged{Device: s.device()})
	for _, number := range slices.Sorted(maps.Keys(s.ports)) {
		p := s.ports[number]
		clear(p.states)
		p.unattended, p.lapsed = false, false
		p.report()
	}
	return nil
}

func (b *bridge) Resume(left *hal.Record) error {
	s := b.node
	defer s.lock()()
	switch {
	case left.Seal != s.seal || s.seal == 0:
		return errors.New(hal.StaleMessage)
	case left.Device != s.device() || len(left.Ports) != len(s.ports):
		return errors.New("the bridge has changed")
	case !s.leased():
		return errors.New("the lease has lapsed")
	}
	open := 0
	for _, was := range left.Ports {
		p := s.ports[was.Number]
		if p == nil || p.Port != was {
			return fmt.Errorf("port %s has changed", was.Name)
		}
		maps.DeleteFunc(p.states, func(_ stp.TreeID, state stp.State) bool { return state == stp.Discarding })
		open += len(p.states)
	}
	differs := func(c stp.StateChange) bool { return s.ports[c.Port].states[c.Tree] != c.State }
	if open != len(left.Batch.Open) || slices.ContainsFunc(left.Batch.Open, differs) {
		return errors.New("a port's state has changed")
	}
	s.controlled = true
	return nil
}

func (b *bridge) SetAlarm(d time.Duration) {
	if b.alarm == nil {
		b.alarm = time.AfterFunc(d, func() { b.Put(hal.Alarm{}) })
	} else {
		b.alarm.Reset(d)
	}
}

func (s *node) leased() bool { return time.Now().Before(s.leaseEnd) }

func (b *bridge) Renew(d time.Duration) error {
	s := b.node
	defer s.lock()()
	lapsed := !s.leaseEnd.IsZero() && !s.leased()
	for _, number := range slices.Sorted(maps.Keys(s.ports)) {
		if p := s.ports[number]; p.lapsed != (lapsed && !p.unattended) {
			p.lapsed = !p.lapsed
			clear(p.states)
			p.report()
		}
	}
	if s.leaseEnd = time.Now().Add(d); lapsed {
		s.report(hal.Warning{Message: hal.LapseMessage})
	}
	return nil
}

func (b *bridge) SetSeal(seal hal.Seal) error {
	defer b.node.lock()()
	b.node.seal = seal
	return nil
}

func (b *bridge) SetUnattended(ports []stp.Unattended) error {
	for _, u := range ports {
		b.onPort(u.Port, func(p *port) { p.unattended = u.Safe })
	}
	return nil
}

func (b *bridge) SetPVST(handling stp.Handling) error {
	defer b.node.lock()()
	b.node.dropsPVST = handling == stp.Drop
	return nil
}

func (b *bridge) Admit(number stp.PortNumber, vlans *stp.VLANSet) error {
	b.onPort(number, func(p *port) { p.admitted = vlans.Within(&p.VLANs.Allowed) })
	return nil
}

// onPort runs do on a port, under the lock, unless the port has gone.
func (b *bridge) onPort(number stp.PortNumber, do func(*port)) {
	defer b.node.lock()()
	if p := b.node.ports[number]; p != nil {
		do(p)
	}
}

func (b *bridge) SetStates(changes []stp.StateChange) error {
	for _, change := range changes {
		b.onPort(change.Port, func(p *port) {
			if p.Up && !p.lapsed && !b.FallWaiting(p.Number) {
				p.states[change.Tree] = change.State
			}
		})
	}
	return nil
}

func (b *bridge) SetVLANs(vlans *stp.VLANMap) error {
	defer b.node.lock()()
	b.node.vlans = vlans
	return nil
}

func (b *bridge) Flush(ports []stp.TreePort) error {
	for _, flush := range ports {
		b.onPort(flush.Port, func(p *port) {
			p.flush(func(vlan stp.VLAN) bool { return vlan == 0 || p.node.vlans[vlan] == flush.Tree })
		})
	}
	return nil
}

func (b *bridge) Send(frames ...stp.Frame) error {
	for _, frame := range frames {
		b.onPort(frame.Port, func(p *port) {
			if !b.FallWaiting(p.Number) {
				new(flight).leave(p, frame.Data)
			}
		})
	}
	return nil
}

func (b *bridge) TakeDown(number stp.PortNumber) error {
	b.onPort(number, func(p *port) { p.raise(false) })
	return nil
}

func (b *bridge) Close() error {
	defer b.node.lock()()
	if b.alarm != nil {
		b.alarm.Stop()
	}
	if b.node.events == b.Queue {
		b.node.events, b.node.controlled = nil, false
	}
	return nil
}

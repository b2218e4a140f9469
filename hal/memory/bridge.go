package memory

import (
	"errors"
	"maps"
	"slices"

	"coppice/hal"
	"coppice/hal/internal/queue"
	"coppice/stp"
)

// bridge is the hal.Bridge of an open switch.
type bridge struct {
	*queue.Queue
	node *node
}

func (s *node) Open() (hal.Bridge, error) {
	defer s.lock()()
	if s.events != nil {
		return nil, errors.New("another agent controls the bridge")
	}
	s.events, s.vlans = queue.New(), &stp.VLANMap{}
	s.report(hal.BridgeChanged{Device: hal.Device{Present: true, Address: s.address, Backend: hal.BackendMemory}})
	for _, number := range slices.Sorted(maps.Keys(s.ports)) {
		clear(s.ports[number].states)
		s.report(hal.PortChanged{Port: s.ports[number].Port})
	}
	return &bridge{s.events, s}, nil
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
			if p.Up && !b.FallWaiting(p.Number) {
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
		b.onPort(flush.Port, (*port).flush)
	}
	return nil
}

func (b *bridge) Send(frame stp.Frame) error {
	b.onPort(frame.Port, newFlight(frame.Data).leave)
	return nil
}

func (b *bridge) TakeDown(number stp.PortNumber) error {
	b.onPort(number, func(p *port) { p.raise(false) })
	return nil
}

func (b *bridge) Close() error {
	defer b.node.lock()()
	if b.node.events == b.Queue {
		b.node.events = nil
	}
	return nil
}

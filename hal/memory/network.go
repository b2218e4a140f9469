// Package memory is the in-process twin of package linux: bridges, cables and
// hosts that carry real frames, with no privilege and no kernel. It knows
// nothing of the protocol.
package memory

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"coppice/hal"
	"coppice/hal/internal/queue"
	"coppice/hal/rig"
	"coppice/stp"
)

// Network is a rig.Network. The zero value is ready, and it is safe for concurrent use.
type Network struct {
	// mu guards everything in the network.
	mu        sync.Mutex
	lastIndex hal.IfIndex
}

// AddSwitch implements rig.Network.
func (n *Network) AddSwitch(address stp.Address) (rig.Switch, error) {
	return &node{network: n, address: address, ports: map[stp.PortNumber]*port{}, fdb: map[station]*port{}}, nil
}

// Close implements rig.Network.
func (n *Network) Close() error { return nil }

// node is a switch.
type node struct {
	network *Network
	address stp.Address
	ports   map[stp.PortNumber]*port
	fdb     map[station]*port
	filters bool
	// vlans is nil until the switch is first started, and events while it is not open.
	vlans  *stp.VLANMap
	events *queue.Queue
	// controlled is set from Start or Resume until Close.
	controlled, dropsPVST bool
	seal                  hal.Seal
	leaseEnd              time.Time
}

// port is one end of a link. It has either a peer or a host.
type port struct {
	hal.Port
	node     *node
	peer     *port
	host     *host
	raised   bool
	in, out  hal.Traffic
	keep     stp.VLANSet
	states   map[stp.TreeID]stp.State
	admitted stp.VLANSet
	// lapsed is set while the port is reported as down because the lease lapsed.
	unattended, lapsed bool
}

func (s *node) lock() (unlock func()) {
	s.network.mu.Lock()
	return s.network.mu.Unlock
}

func (s *node) report(event hal.Event) {
	if s.controlled {
		s.events.Put(event)
	}
}

func (p *port) report() {
	reported := p.Port
	reported.Up = p.Up && !p.lapsed
	p.node.report(hal.PortChanged{Port: reported})
}

func (s *node) addPort(name stp.PortName) *port {
	number := stp.PortNumber(1)
	for s.ports[number] != nil {
		number++
	}
	s.network.lastIndex++
	index := s.network.lastIndex
	link := stp.Link{
		Number: number, Name: name, Address: stp.Address{0x06, 0, 0, byte(index >> 16), byte(index >> 8), byte(index)},
		Speed: 10_000, Duplex: stp.DuplexFull,
	}
	p := &port{
		Port: hal.Port{Link: link, Index: index},
		node: s, keep: stp.AllVLANs(), states: map[stp.TreeID]stp.State{},
	}
	if s.ports[number] = p; s.filters {
		p.VLANs = stp.Access(1)
	}
	p.report()
	return p
}

// withPort runs do on the named port, under the lock.
func (s *node) withPort(name stp.PortName, do func(*port)) error {
	defer s.lock()()
	for _, p := range s.ports {
		if p.Name == name {
			do(p)
			return nil
		}
	}
	return fmt.Errorf("the switch has no port %s", name)
}

func (s *node) Cable(name stp.PortName, peer rig.Switch, peerName stp.PortName) error {
	defer s.lock()()
	near, far := s.addPort(name), peer.(*node).addPort(peerName)
	near.peer, far.peer, far.raised = far, near, true
	return nil
}

func (s *node) Host(name stp.PortName) (rig.Host, error) {
	defer s.lock()()
	p := s.addPort(name)
	p.host = &host{port: p, frames: make(chan []byte, hostBacklog)}
	return p.host, nil
}

func (s *node) SetLink(name stp.PortName, up bool) error {
	return s.withPort(name, func(p *port) { p.raise(up) })
}

func (s *node) Prune(name stp.PortName, keep stp.VLANSet) error {
	return s.withPort(name, func(p *port) { p.keep = keep })
}

func (s *node) Filter(name stp.PortName, vlans stp.Membership) error {
	return s.withPort(name, func(chosen *port) {
		s.filters = true
		for _, number := range slices.Sorted(maps.Keys(s.ports)) {
			switch p := s.ports[number]; {
			case p == chosen:
				p.setVLANs(vlans)
			case !p.VLANs.Filtered:
				p.setVLANs(stp.Access(1))
			}
		}
	})
}

func (p *port) setVLANs(vlans stp.Membership) {
	p.VLANs, p.admitted = vlans, p.admitted.Within(&vlans.Allowed)
	p.flush(func(vlan stp.VLAN) bool { return !vlans.Carries(vlan) })
	p.report()
}

func (s *node) RemovePort(name stp.PortName) error {
	return s.withPort(name, func(p *port) {
		p.raise(false)
		for _, end := range p.ends() {
			delete(end.node.ports, end.Number)
			end.node.report(hal.PortRemoved{Number: end.Number})
		}
	})
}

func (p *port) ends() []*port {
	if p.peer == nil {
		return []*port{p}
	}
	return []*port{p, p.peer}
}

func (p *port) raise(raised bool) {
	p.raised = raised
	up := raised && (p.peer == nil || p.peer.raised)
	for _, end := range p.ends() {
		if end.Up != up {
			end.Up = up
			end.Flaps++
			clear(end.states)
			end.flush(func(stp.VLAN) bool { return true })
			end.report()
		}
	}
}

const hostBacklog = 4096

type host struct {
	port   *port
	frames chan []byte
}

func (h *host) Send(frame []byte) error {
	defer h.port.node.lock()()
	if h.port.Up {
		new(flight).arrive(h.port, frame)
	}
	return nil
}

func (h *host) Receive(ctx context.Context) ([]byte, error) {
	select {
	case frame := <-h.frames:
		return frame, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (h *host) Poll() []byte {
	select {
	case frame := <-h.frames:
		return frame
	default:
		return nil
	}
}

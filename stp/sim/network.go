package sim

import (
	"fmt"
	"math/rand/v2"

	"coppice/stp"
)

// Seed makes the loss of frames repeatable.
type Seed uint64

// Network is a running simulation. It is not safe for concurrent use. Its
// methods panic if given a bridge or port that the topology lacks.
type Network struct {
	// OnBatch, if set, sees each batch after the data plane has carried it out.
	OnBatch func(Name, *stp.Batch)
	// OnLoop, if set, is called at the step in which a VLAN gains a forwarding cycle.
	OnLoop func(Loop)
	// Checkpoints makes each bridge keep one as an agent does, so that Restart
	// resumes from the oldest that is still good. Otherwise Restart takes a new one.
	Checkpoints bool

	now      stp.Time
	agenda   agenda
	random   *rand.Rand
	nodes    []*node
	byName   map[Name]*node
	segments []*segment
	// activity is when a bridge last reported an event or sent a BPDU unlike its last.
	activity stp.Time
	samples  []stp.VLAN
	looping  map[stp.VLAN]bool
}

// node is a running bridge.
type node struct {
	Bridge
	index  int
	engine *stp.Bridge // nil while switched off
	ports  map[stp.PortNumber]*jack
	jacks  []*jack
	vlans  *stp.VLANMap
	// dropsPVST is set while PVST+ frames are not data.
	dropsPVST bool
	// checkpoint is from the last batch that moved the engine, if the network keeps them.
	checkpoint []byte
	savedAt    stp.Time
	// alarm is the time of the timer event in the agenda, if armed.
	alarm stp.Time
	armed bool
	fdb   map[station]*jack
}

// segment is a running link.
type segment struct {
	Link
	index int
	jacks []*jack
}

// jack is a port of a running bridge.
type jack struct {
	End
	node    *node
	segment *segment
	states  map[stp.TreeID]stp.State
	vlans   stp.Membership

	unplugged, removed, muted, carrier bool
	// falls counts losses of carrier, and fallsKnown those that the engine has been told of.
	falls, fallsKnown int
	lastSent          map[stream][]byte
}

// NewNetwork builds a network at time zero. Its links rise when it first runs.
func NewNetwork(topology *Topology, seed Seed) (*Network, error) {
	if err := topology.Validate(); err != nil {
		return nil, err
	}
	n := &Network{
		random:  rand.New(rand.NewPCG(uint64(seed), 0)), //nolint:gosec // A simulation must be repeatable.
		byName:  map[Name]*node{},
		looping: map[stp.VLAN]bool{},
	}
	for i, bridge := range topology.Bridges {
		b := &node{Bridge: bridge, index: i, ports: map[stp.PortNumber]*jack{}}
		n.nodes, n.byName[b.Name] = append(n.nodes, b), b
	}
	for i := range topology.Links {
		s := &segment{Link: topology.Links[i], index: i}
		for _, end := range s.Ends {
			j := &jack{
				End: end, node: n.byName[end.Bridge], segment: s, unplugged: s.Down, vlans: s.VLANs[end],
				states: map[stp.TreeID]stp.State{}, lastSent: map[stream][]byte{},
			}
			s.jacks, j.node.jacks, j.node.ports[end.Port] = append(s.jacks, j), append(j.node.jacks, j), j
		}
		n.segments = append(n.segments, s)
	}
	for _, b := range n.nodes {
		n.Start(b.Name)
	}
	return n, nil
}

// Now returns the virtual time.
func (n *Network) Now() stp.Time { return n.now }

// Status returns a bridge's state, or nil while it is switched off.
func (n *Network) Status(name Name) *stp.Status {
	if b := n.node(name); b.engine != nil {
		return b.engine.Status()
	}
	return nil
}

// Config returns a copy of a bridge's configuration.
func (n *Network) Config(name Name) stp.Config { return n.node(name).Config.Clone() }

// Up reports whether a port has carrier.
func (n *Network) Up(end End) bool { return n.jack(end).carrier }

// Membership returns the VLANs of a port.
func (n *Network) Membership(end End) stp.Membership { return n.jack(end).vlans }

func (n *Network) node(name Name) *node {
	b := n.byName[name]
	if b == nil {
		panic(fmt.Sprintf("sim: no bridge %s", name))
	}
	return b
}

func (n *Network) jack(end End) *jack {
	j := n.node(end.Bridge).ports[end.Port]
	if j == nil {
		panic(fmt.Sprintf("sim: no port %s", end))
	}
	return j
}

func (j *jack) link(up bool) stp.Link {
	link := stp.Link{
		Number: j.Port, Name: j.node.PortName(j.Port), Up: up, Speed: j.segment.Speed, Duplex: stp.DuplexFull,
		Members: j.segment.Members, VLANs: j.vlans,
		Address: stp.Address{0x06, 0, byte(j.node.index >> 8), byte(j.node.index), byte(j.Port >> 8), byte(j.Port)},
	}
	if j.segment.Shared {
		link.Duplex = stp.DuplexHalf
	}
	if j.segment.Miscabled && j == j.segment.jacks[0] {
		link.Members = stp.Members(len(j.segment.jacks) - 1)
	}
	return link
}

package sim_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"coppice/stp"
	"coppice/stp/sim"
)

// generator makes a random network and random changes to it.
type generator struct {
	*rand.Rand
	topology sim.Topology
	// kinds are the protocols and regions that this network's bridges draw from.
	kinds []kind
	ports map[sim.Name][]sim.End
	flavour
	perVLAN
}

// flavour is a family of random networks.
type flavour uint8

const (
	ieee          flavour = iota // STP, RSTP and MSTP
	hubs                         // one of those, with shared segments
	pvst                         // Rapid PVST+ alone
	pvstBesideMST                // Rapid PVST+ and one MST region
)

// kind is a protocol and, for MSTP, a region.
type kind struct {
	protocol  stp.Protocol
	region    string
	instances map[stp.TreeID]stp.VLAN
}

var allKinds = []kind{
	{protocol: stp.STP},
	{protocol: stp.RSTP},
	{stp.MSTP, "north", map[stp.TreeID]stp.VLAN{1: 2, 2: 3}},
	{stp.MSTP, "south", map[stp.TreeID]stp.VLAN{1: 2, 2: 3}},
	{stp.MSTP, "north", map[stp.TreeID]stp.VLAN{1: 3, 7: 2, 4094: 4}}, // differs in its digest alone
}

func pick[T any](g *generator, from ...T) T { return from[g.IntN(len(from))] }

func generate(seed sim.Seed, f flavour) *generator {
	g := &generator{Rand: rand.New(rand.NewPCG(uint64(seed), 1)), ports: map[sim.Name][]sim.End{}, flavour: f}
	for range 1 + g.IntN(5) {
		g.kinds = append(g.kinds, pick(g, allKinds...))
	}
	switch f {
	case hubs:
		g.kinds = []kind{pick(g, allKinds[:3]...)}
	case pvst:
		g.kinds = []kind{{protocol: stp.RapidPVST}}
	case pvstBesideMST:
		g.kinds = []kind{{protocol: stp.RapidPVST}, allKinds[2]}
	case ieee:
	}
	size := 2 + g.IntN(pick(g, 6, 14, 29))
	for i, low := range g.Perm(size) {
		g.topology.Bridges = append(g.topology.Bridges, sim.Bridge{
			Name: sim.Name(fmt.Sprintf("B%d", i)), Address: stp.Address{2, 0, 0, 0, 0, byte(low + 1)}, Config: stp.DefaultConfig(),
		})
	}
	g.cable()
	g.dealVLANs()
	var last kind
	for i := range g.topology.Bridges {
		b := &g.topology.Bridges[i]
		if i == 0 || g.IntN(3) == 0 { // runs of one kind make regions of some size
			last = pick(g, g.kinds...)
		}
		setKind(&b.Config, last)
		g.addVLANTrees(&b.Config)
		g.setTimers(&b.Config)
		for range g.IntN(4) {
			g.tune(b.Name, &b.Config)
		}
		g.favour(&b.Config)
	}
	return g
}

// cable makes a connected mesh with some parallel, looped-back and host links.
func (g *generator) cable() {
	bridges := g.topology.Bridges
	link := func(at ...int) *sim.Link {
		var ends []sim.End
		for _, i := range at {
			name := bridges[i].Name
			end := sim.End{Bridge: name, Port: stp.PortNumber(len(g.ports[name]) + 1)}
			g.ports[name], ends = append(g.ports[name], end), append(ends, end)
		}
		l := sim.NewLink(ends...)
		l.Speed = pick[stp.Speed](g, 100, 1000, 1000, 1000, 10000)
		l.Delay = time.Duration(1+g.IntN(pick(g, 100, 5000))) * 10 * time.Microsecond
		g.topology.Links = append(g.topology.Links, l)
		return &g.topology.Links[len(g.topology.Links)-1]
	}
	for i := 1; i < len(bridges); i++ {
		link(i, i-1-g.IntN(min(i, 4)))
	}
	for range 1 + g.IntN(len(bridges)) {
		from, to := g.IntN(len(bridges)), g.IntN(len(bridges))
		switch n := g.IntN(10); {
		case n == 0:
			link(from, from)
		case n == 1:
			link(from)
		case n == 2:
			link(from, to)
			link(from, to)
		case n < 6 && g.flavour == hubs:
			link(from, to, g.IntN(len(bridges))).Shared = true
		default:
			link(from, to)
		}
	}
}

func setKind(c *stp.Config, k kind) {
	c.Protocol, c.Region.Name = k.protocol, k.region
	old := c.Clone()
	c.Trees = map[stp.TreeID]stp.TreeConfig{stp.CIST: old.Tree(stp.CIST)}
	for id, tree := range old.Trees {
		if id.VLAN() != 0 {
			c.Trees[id] = tree
		}
	}
	for id, vlan := range k.instances {
		tree := old.Tree(id)
		tree.VLANs = new(stp.NewVLANSet(vlan))
		c.Trees[id] = tree
	}
}

// setTimers chooses timers and a hop count that reach across the longest possible path.
func (g *generator) setTimers(c *stp.Config) {
	size := len(g.topology.Bridges)
	c.Timers.HelloTime = pick[stp.Seconds](g, 2, 2, 2, 1, 3)
	c.Timers.MaxAge = stp.Seconds(max(pick(g, 10, 20, 20), size+2))
	c.Timers.ForwardDelay = max(c.Timers.MaxAge/2+2, pick[stp.Seconds](g, 4, 15))
	c.Timers.HoldCount = pick[stp.HoldCount](g, 6, 6, 6, 1, 3, 10)
	c.Region.MaxHops = stp.Hops(max(20, size+2))
}

// tune changes one priority or cost, and says which.
func (g *generator) tune(name sim.Name, c *stp.Config) string {
	var ids []stp.TreeID
	for id := range c.Trees {
		ids = append(ids, id)
	}
	slices.Sort(ids)
	id, end := pick(g, ids...), pick(g, g.ports[name]...)
	tree := c.Tree(id)
	port, shared := tree.Port(end.PortName()), c.Ports[end.PortName()]
	var what string
	switch g.IntN(7) {
	case 0, 1, 2:
		tree.Priority = stp.BridgePriority(4096 * g.IntN(16))
		what = fmt.Sprintf("%s priority %d", name, tree.Priority)
	case 3, 4:
		port.Cost = pick[stp.Cost](g, stp.AutoCost, 1, 2000, 20000, 40000, 2_000_000)
		what = fmt.Sprintf("%s cost %d", end, port.Cost)
	case 5:
		port.Priority = stp.PortPriority(16 * g.IntN(16))
		what = fmt.Sprintf("%s priority %d", end, port.Priority)
	default:
		shared.ExternalCost = pick[stp.Cost](g, stp.AutoCost, 1, 20000, 2_000_000)
		what = fmt.Sprintf("%s external-cost %d", end, shared.ExternalCost)
	}
	tree.Ports[end.PortName()], c.Ports[end.PortName()], c.Trees[id] = port, shared, tree
	return fmt.Sprintf("set %s in %s", what, id)
}

// disturb makes one random failure, repair or change of configuration, and says which.
func (g *generator) disturb(n *sim.Network) (string, error) {
	name := pick(g, g.topology.Bridges...).Name
	end, config := pick(g, g.ports[name]...), n.Config(name)
	var what string
	switch roll := g.IntN(20); {
	case n.Status(name) == nil:
		n.Start(name)
		return "start " + string(name), nil
	case !n.Up(end):
		n.Mend(end)
		return "mend " + end.String(), nil
	case roll < 6:
		n.Cut(end)
		return "cut " + end.String(), nil
	case roll < 7:
		n.Remove(end)
		return "remove " + end.String(), nil
	case roll < 9:
		n.Cut(end)
		n.Run(time.Duration(g.IntN(50)) * time.Millisecond)
		n.Mend(end)
		return "flap " + end.String(), nil
	case roll < 11:
		n.Stop(name)
		return "stop " + string(name), nil
	case roll < 13 && g.flavour >= pvst:
		return g.changeVLANs(n, end), nil
	case roll < 14:
		k := pick(g, g.kinds...)
		setKind(&config, k)
		what = fmt.Sprintf("set %s to %v", name, k)
	case roll < 15:
		g.setTimers(&config)
		what = fmt.Sprintf("set %s timers %v", name, config.Timers)
	default:
		what = g.tune(name, &config)
	}
	g.favour(&config)
	return what, n.Configure(name, config)
}

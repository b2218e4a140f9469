package sim_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"coppice/stp"
	"coppice/stp/sim"
)

// mesh makes a network with default timers whose root is B0. The seed's low bits
// choose RSTP or MSTP, full or sparse, and the longest delay. A sparse one is a
// ring with chords, so that no single failure splits it.
func mesh(size int, seed sim.Seed) *sim.Topology {
	g := &generator{Rand: rand.New(rand.NewPCG(uint64(seed), uint64(size))), ports: map[sim.Name][]sim.End{}}
	mstp, full, longest := seed&1 != 0, isFull(seed), []int{100, 1000, 10_000}[seed/8%3]
	for i, low := range g.Perm(size) {
		config := stp.DefaultConfig()
		if mstp {
			setKind(&config, allKinds[2])
		}
		// Instance 1 shares the CIST's root, and instance 2 has another.
		for id, root := range map[stp.TreeID]int{stp.CIST: 0, 1: 0, 2: size / 2} {
			if tree, runs := config.Trees[id]; i == root && (runs || id == stp.CIST) {
				if !runs {
					tree = config.Tree(id)
				}
				tree.Priority = 4096
				config.Trees[id] = tree
			}
		}
		g.topology.Bridges = append(g.topology.Bridges, sim.Bridge{
			Name: sim.Name(fmt.Sprint("B", i)), Address: stp.Address{2, 0, 0, 0, 0, byte(low + 1)}, Config: config,
		})
	}
	speeds := pick(g, []stp.Speed{1000}, []stp.Speed{1000, 10_000})
	for i, near := range g.topology.Bridges {
		for j, far := range g.topology.Bridges[:i] {
			if !full && j != i-1 && i-j != size-1 && g.IntN(2*size) >= 3 {
				continue
			}
			link := sim.NewLink(g.newPort(near.Name), g.newPort(far.Name))
			link.Speed, link.Delay = pick(g, speeds...), time.Duration(longest/10+g.IntN(longest*9/10))*time.Microsecond
			g.topology.Links = append(g.topology.Links, link)
		}
	}
	return &g.topology
}

func (g *generator) newPort(name sim.Name) sim.End {
	end := sim.End{Bridge: name, Port: stp.PortNumber(len(g.ports[name]) + 1)}
	g.ports[name] = append(g.ports[name], end)
	return end
}

// failure is what befalls a settled mesh.
type failure func(*sim.Network, *sim.Topology, sim.Seed)

func stopRoot(n *sim.Network, _ *sim.Topology, _ sim.Seed) { n.Stop("B0") }

// cutLink cuts a link of the CIST: half the time one beside the root.
func cutLink(n *sim.Network, topology *sim.Topology, seed sim.Seed) {
	random := rand.New(rand.NewPCG(uint64(seed), 3))
	besideRoot := random.IntN(2) == 0
	links := slices.DeleteFunc(slices.Clone(topology.Links), func(l sim.Link) bool {
		return !n.Forwards(l.Ends[0], 1) || !n.Forwards(l.Ends[1], 1) || besideRoot && l.Ends[1].Bridge != "B0"
	})
	n.Cut(links[random.IntN(len(links))].Ends[0])
}

// recovery is how a mesh got over a failure.
type recovery struct {
	// took is the virtual time until a port last changed its role or state. Every VLAN is then connected.
	took   time.Duration
	looped bool
}

func recoverFrom(tb testing.TB, fail failure, topology *sim.Topology, seed sim.Seed) (r recovery) {
	tb.Helper()
	n, err := sim.NewNetwork(topology, seed)
	if err != nil {
		tb.Fatal(err)
	}
	// By then the hold counts have drained. The failure falls anywhere between two hellos.
	n.Run(20*time.Second + time.Duration(seed*379%2000)*time.Millisecond)
	start := n.Now()
	n.OnLoop = func(sim.Loop) { r.looped = true }
	n.OnBatch = func(name sim.Name, batch *stp.Batch) {
		if *trace {
			(&trial{network: n}).printBatch(name, batch)
		}
		if len(batch.Close)+len(batch.Open) > 0 || slices.ContainsFunc(batch.Events, func(e stp.Event) bool { return e.Kind != stp.EventTopologyChange }) {
			r.took = n.Now().Sub(start)
		}
	}
	fail(n, topology, seed)
	// Longer than a forward delay, the longest that a port here waits unseen.
	for n.Now().Sub(start) < r.took+16*time.Second {
		if n.Run(time.Second); r.took > 5*time.Minute {
			tb.Fatalf("mesh %d of %d bridges does not settle", seed, len(topology.Bridges))
		}
	}
	if err := n.CheckConnected(); err != nil || len(n.Loops()) > 0 {
		tb.Fatalf("mesh %d of %d bridges ends with loops %v: %v", seed, len(topology.Bridges), n.Loops(), err)
	}
	return r
}

// fleet says which bridges of a network have the hold-down. Those without it
// still have the engine's other stricter rules, so they are not the standard's.
type fleet string

const (
	without fleet = "without"
	mixed   fleet = "mixed"
	with    fleet = "with"
)

// apply has its own random numbers, so that every fleet meets the same network and failures.
func (f fleet) apply(topology *sim.Topology, seed sim.Seed) {
	random := rand.New(rand.NewPCG(uint64(seed), 4))
	share := 0.2 + 0.6*random.Float64()
	for i := range topology.Bridges {
		topology.Bridges[i].Omit.HoldDown = f == without || f == mixed && random.Float64() < share
	}
}

// recoveries runs the meshes of one size, in the order of their seeds.
func (f fleet) recoveries(tb testing.TB, fail failure, size int, seeds []sim.Seed) (took []time.Duration, looped int) {
	tb.Helper()
	for _, seed := range seeds {
		topology := mesh(size, seed)
		f.apply(topology, seed)
		r := recoverFrom(tb, fail, topology, seed)
		if took = append(took, r.took); r.looped {
			looped++
		}
	}
	return took, looped
}

// meshSeeds leaves out the later full meshes of a large size, which are slow to run.
func meshSeeds(size, count int) []sim.Seed {
	return slices.DeleteFunc(seedRange(count), func(seed sim.Seed) bool { return size > 8 && isFull(seed) && seed > sim.Seed(*firstSeed)+8 })
}

func isFull(seed sim.Seed) bool { return seed&6 == 0 }

package sim_test

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"coppice/stp"
	"coppice/stp/sim"
)

// tangle makes a few bridges, joined by a tree and some more links, whose costs and delays differ widely.
func tangle(seed sim.Seed) *generator {
	g := &generator{Rand: rand.New(rand.NewPCG(uint64(seed), 5)), ports: map[sim.Name][]sim.End{}}
	size := 3 + g.IntN(4)
	g.topology.Bridges = mesh(size, seed).Bridges
	join := func(i, j int) {
		link := sim.NewLink(g.newPort(g.topology.Bridges[i].Name), g.newPort(g.topology.Bridges[j].Name))
		link.Speed, link.Delay = pick[stp.Speed](g, 100, 1000, 10_000), time.Duration(1+g.IntN(pick(g, 500, 5000, 50_000)))*time.Microsecond
		g.topology.Links = append(g.topology.Links, link)
	}
	for i := 1; i < size; i++ {
		join(i, g.IntN(i))
	}
	for range 1 + g.IntN(size) {
		i := g.IntN(size)
		join(i, (i+1+g.IntN(size-1))%size)
	}
	return g
}

// Links that flap beside the root use up the hold counts while old information circles. No loop is excused here.
func TestRandomFlaps(t *testing.T) {
	for _, seed := range seedRange(2 * *networks) {
		g := tangle(seed)
		pick(g, with, with, mixed).apply(&g.topology, seed)
		n, err := sim.NewNetwork(&g.topology, seed)
		if err != nil {
			t.Fatal(err)
		}
		n.OnLoop = func(loop sim.Loop) { t.Errorf("seed %d: %s", seed, loop) }
		if *trace {
			n.OnBatch = (&trial{network: n}).printBatch
		}
		n.Run(8 * time.Second)
		besideRoot := g.ports["B0"]
		for range 12 {
			if end := pick(g, slices.Concat(besideRoot, besideRoot, pick(g, g.topology.Links...).Ends)...); n.Up(end) {
				n.Cut(end)
			} else {
				n.Mend(end)
			}
			n.Run(time.Duration(g.IntN(pick(g, 30, 600, 3000))) * time.Millisecond)
		}
		n.Run(10 * time.Second)
	}
}

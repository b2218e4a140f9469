package sim_test

import (
	"flag"
	"fmt"
	"slices"
	"testing"
	"time"

	"coppice/stp"
	"coppice/stp/sim"
)

var meshes = flag.Int("meshes", 48, "how many meshes of each size the benchmarks run")

func BenchmarkRootLoss(b *testing.B) { benchmarkMeshes(b, stopRoot) }
func BenchmarkLinkLoss(b *testing.B) { benchmarkMeshes(b, cutLink) }

// benchmarkMeshes reports virtual time. It also counts the runs that are slower
// and faster than without the hold-down, and of the slower those that had needed no timer.
func benchmarkMeshes(b *testing.B, fail failure) {
	b.Helper()
	for _, size := range []int{4, 6, 8, 12, 16, 20} {
		var before []time.Duration
		for _, f := range []fleet{without, mixed, with} {
			b.Run(fmt.Sprintf("%d/%s", size, f), func(b *testing.B) {
				var (
					took   []time.Duration
					looped int
				)
				for b.Loop() {
					took, looped = f.recoveries(b, fail, size, meshSeeds(size, *meshes))
				}
				sorted := slices.Sorted(slices.Values(took))
				for unit, percent := range map[string]int{"median-ms": 50, "p90-ms": 90, "worst-ms": 100} {
					b.ReportMetric(sorted[(len(sorted)-1)*percent/100].Seconds()*1000, unit)
				}
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(float64(len(took)), "runs")
				b.ReportMetric(float64(looped), "looped")
				if f == without {
					before = took
				} else if before != nil {
					faster, slower, stalled := compareRuns(before, took)
					b.ReportMetric(float64(faster), "faster")
					b.ReportMetric(float64(slower), "slower")
					b.ReportMetric(float64(stalled), "stalled")
				}
			})
		}
	}
}

// shortestTimer is the engine's round trip.
const shortestTimer = 250 * time.Millisecond

func compareRuns(before, after []time.Duration) (faster, slower, stalled int) {
	for i, was := range before {
		if after[i] < was {
			faster++
		} else if after[i] > was {
			if slower++; was < shortestTimer {
				stalled++
			}
		}
	}
	return faster, slower, stalled
}

func TestTheHoldDownShortensTheLossOfTheRoot(t *testing.T) {
	worst := map[fleet]time.Duration{}
	for _, f := range []fleet{without, mixed, with} {
		took, looped := f.recoveries(t, stopRoot, 8, seedRange(16))
		if worst[f] = slices.Max(took); looped > 0 {
			t.Errorf("%s: %d meshes loop", f, looped)
		}
	}
	if worst[with] > worst[without]/10 || worst[mixed] > worst[without] {
		t.Errorf("the worst times are %v", worst)
	}
}

func TestTheHoldDownLeavesAQuickFailoverAlone(t *testing.T) {
	before, _ := without.recoveries(t, cutLink, 8, seedRange(32))
	after, _ := with.recoveries(t, cutLink, 8, seedRange(32))
	if _, _, stalled := compareRuns(before, after); stalled > 0 {
		t.Errorf("%d cuts that needed no timer are slower:\n%v\n%v", stalled, before, after)
	}
}

// Most networks are two cores, with every other bridge cabled to both. There the loss of the root needs no timer.
func TestTheSecondCoreTakesOverAtOnce(t *testing.T) {
	for _, seed := range seedRange(4) {
		campus := mesh(8, seed)
		campus.Links = nil
		for i, b := range campus.Bridges {
			for core := range min(i, 2) {
				campus.Links = append(campus.Links, sim.NewLink(sim.End{Bridge: b.Name, Port: stp.PortNumber(core + 1)},
					sim.End{Bridge: campus.Bridges[core].Name, Port: stp.PortNumber(i + 2)}))
			}
		}
		second := &campus.Bridges[1].Config
		for _, id := range append(second.Instances(), stp.CIST) {
			tree := second.Tree(id)
			tree.Priority = 8192
			second.Trees[id] = tree
		}
		took := recoverFrom(t, stopRoot, campus, seed).took
		without.apply(campus, seed)
		if before := recoverFrom(t, stopRoot, campus, seed).took; took > before || took >= shortestTimer {
			t.Errorf("campus %d takes %s, and %s without the hold-down", seed, took, before)
		}
	}
}

// Every link has the same delay, so the time counts the hops of the BPDUs.
func TestTheHoldDownAddsNoHopToARing(t *testing.T) {
	const size = 16
	for _, seed := range seedRange(16) {
		took := map[fleet]time.Duration{}
		for _, f := range []fleet{without, mixed, with} {
			ring := mesh(size, seed)
			ring.Links = nil
			for i, b := range ring.Bridges {
				ring.Links = append(ring.Links, sim.NewLink(sim.End{Bridge: b.Name, Port: 1}, sim.End{Bridge: ring.Bridges[(i+1)%size].Name, Port: 2}))
			}
			f.apply(ring, seed)
			took[f] = recoverFrom(t, func(n *sim.Network, _ *sim.Topology, _ sim.Seed) { n.Cut(ring.Links[0].Ends[0]) }, ring, seed).took
		}
		if took[with] > took[without] || took[mixed] > took[without] || took[with] >= shortestTimer {
			t.Errorf("ring %d takes %v", seed, took)
		}
	}
}

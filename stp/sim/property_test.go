package sim_test

import (
	"flag"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"coppice/stp/sim"
)

var (
	networks    = flag.Int("networks", 2000, "how many random networks to run")
	mixedCount  = flag.Int("mixed", 50, "how many to run in which some bridges lack the hold-down")
	firstSeed   = flag.Uint64("seed", 1, "the seed of the first random network")
	trace       = flag.Bool("events", false, "print every event of the random networks")
	traceFrames = flag.Bool("frames", false, "with -events, print every BPDU too")
)

// surveys has, for each flavour, the seeds up to last whose networks loop while
// they count to infinity. docs/testing.md has the command.
var surveys = map[flavour]struct {
	last    sim.Seed
	looping []sim.Seed
}{
	ieee:          {50_000, []sim.Seed{42231}},
	pvst:          {12_500, nil},
	pvstBesideMST: {12_500, nil},
}

func survey(t *testing.T, f flavour, count int) {
	t.Helper()
	looped := runTrials(t, seedRange(count), f, runTrial)
	t.Logf("%d of %d networks looped while counting to infinity: seeds %v", len(looped), count, looped)
	for _, seed := range looped {
		if seed <= surveys[f].last && !slices.Contains(surveys[f].looping, seed) {
			t.Errorf("seed %d loops while counting to infinity, and is not known to", seed)
		}
	}
}

func TestRandomNetworks(t *testing.T)              { survey(t, ieee, *networks) }
func TestRandomPVSTNetworks(t *testing.T)          { survey(t, pvst, max(*networks/4, 1)) }
func TestRandomPVSTNetworksBesideMST(t *testing.T) { survey(t, pvstBesideMST, max(*networks/4, 1)) }

// Bridges also resume from checkpoints, both while the network converges and once it has.
func TestRandomNetworksWithRestarts(t *testing.T) {
	for f := range surveys {
		looped := runTrials(t, seedRange(max(*networks/40, 1)), f, runTrialWithRestarts)
		t.Logf("%d looped while counting to infinity: seeds %v", len(looped), looped)
	}
}

func TestRandomMixedNetworks(t *testing.T) {
	for f, share := range []int{ieee: 1, hubs: 10, pvst: 10, pvstBesideMST: 10} {
		seeds := seedRange(max(*mixedCount/share, 1))
		looped := runTrials(t, seeds, flavour(f), runMixedTrial)
		t.Logf("flavour %d: %d of %d looped while counting to infinity: seeds %v", f, len(looped), len(seeds), looped)
	}
}

// In the first, a boundary port gains a VLAN in which its neighbour is forwarding.
// In the second, one listens for longer than any information lasts.
func TestRareNetworksBesideMST(t *testing.T) {
	if looped := runTrials(t, []sim.Seed{10710, 2315}, pvstBesideMST, runTrial); len(looped) > 0 {
		t.Errorf("%v loop", looped)
	}
}

// A port that is held down agrees, and takes up its way to the root while the agreement travels.
func TestARareNetworkWithAHoldDown(t *testing.T) {
	if looped := runTrials(t, []sim.Seed{2500}, ieee, runTrial); len(looped) > 0 {
		t.Errorf("%v loop", looped)
	}
}

func TestRandomNetworksWithHubs(t *testing.T) {
	looped := runTrials(t, seedRange(max(*networks/10, 1)), hubs, runTrial)
	t.Logf("%d looped on point-to-point links while counting to infinity: seeds %v", len(looped), looped)
}

// The list stays exact: a change that mends one of these must take it out.
func TestKnownLoopsAreOfCountingToInfinity(t *testing.T) {
	for f, known := range surveys {
		if looped := runTrials(t, known.looping, f, runTrial); !slices.Equal(looped, known.looping) {
			t.Errorf("the seeds that loop are %v, want %v", looped, known.looping)
		}
	}
}

func seedRange(count int) []sim.Seed {
	seeds := make([]sim.Seed, count)
	for i := range seeds {
		seeds[i] = sim.Seed(*firstSeed) + sim.Seed(i)
	}
	return seeds
}

// runTrials fails the test for each network that breaks an invariant, and
// returns the seeds of those with an excused loop.
func runTrials(t *testing.T, seeds []sim.Seed, f flavour, run func(sim.Seed, flavour) (*trial, error)) (looped []sim.Seed) {
	t.Helper()
	var (
		workers              sync.WaitGroup
		mu                   sync.Mutex
		rounds, inconsistent atomic.Uint32
		queue                = make(chan sim.Seed)
	)
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for seed := range queue {
				trial, err := run(seed, f)
				if err != nil {
					t.Errorf("seed %d, %d bridges: %v\n%s", seed, len(trial.topology.Bridges), err, strings.Join(trial.story, "\n"))
				}
				rounds.Add(trial.rounds)
				inconsistent.Add(trial.inconsistent)
				if len(trial.loops) > 0 {
					t.Logf("seed %d: %s", seed, trial.loops[0])
					mu.Lock()
					looped = append(looped, seed)
					mu.Unlock()
				}
			}
		})
	}
	for _, seed := range seeds {
		queue <- seed
	}
	close(queue)
	workers.Wait()
	if f == pvstBesideMST && len(seeds) > 1 {
		t.Logf("%d of %d rounds ended with a VLAN that does not fit a boundary port", inconsistent.Load(), rounds.Load())
	}
	slices.Sort(looped)
	return looped
}

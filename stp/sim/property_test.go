package sim_test

import (
	"flag"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"coppice/stp/sim"
)

var (
	networks  = flag.Int("networks", 2000, "how many random networks to run")
	firstSeed = flag.Uint64("seed", 1, "the seed of the first random network")
	trace     = flag.Bool("trace", false, "print every event of the random networks")
)

// loopingSeeds are the seeds up to lastSurveyedSeed whose networks loop
// while they count to infinity. docs/testing.md has the command.
var loopingSeeds = []sim.Seed{42231, 47114, 47453, 85782, 97442}

const lastSurveyedSeed = 100_000

func TestRandomNetworks(t *testing.T) {
	looped := runTrials(t, seedRange(*networks), false)
	t.Logf("%d of %d networks looped while counting to infinity: seeds %v", len(looped), *networks, looped)
	for _, seed := range looped {
		if seed <= lastSurveyedSeed && !slices.Contains(loopingSeeds, seed) {
			t.Errorf("seed %d loops while counting to infinity, and is not known to", seed)
		}
	}
}

func TestRandomNetworksWithHubs(t *testing.T) {
	looped := runTrials(t, seedRange(max(*networks/10, 1)), true)
	t.Logf("%d looped on point-to-point links while counting to infinity: seeds %v", len(looped), looped)
}

// The list stays exact: a change that mends one of these must take it out.
func TestKnownLoopsAreOfCountingToInfinity(t *testing.T) {
	if looped := runTrials(t, loopingSeeds, false); !slices.Equal(looped, loopingSeeds) {
		t.Errorf("the seeds that loop are %v, want %v", looped, loopingSeeds)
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
func runTrials(t *testing.T, seeds []sim.Seed, hubs bool) (looped []sim.Seed) {
	t.Helper()
	var (
		workers sync.WaitGroup
		mu      sync.Mutex
		queue   = make(chan sim.Seed)
	)
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for seed := range queue {
				trial, err := runTrial(seed, hubs)
				if err != nil {
					t.Errorf("seed %d, %d bridges: %v\n%s", seed, len(trial.topology.Bridges), err, strings.Join(trial.story, "\n"))
				}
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
	slices.Sort(looped)
	return looped
}

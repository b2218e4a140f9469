package rehearse

import (
	"fmt"

	"coppice/cmd/coppice/internal/forest"
	"coppice/stp/sim"
)

// trial is one run of the network.
type trial struct {
	*sim.Story
	topology *sim.Topology
	// whole is the network before anything was done to it.
	whole *sim.Connectivity
}

func begin(scenario *sim.Scenario, seed sim.Seed) (*trial, error) {
	story, err := scenario.Begin(seed)
	if err != nil {
		return nil, err
	}
	return &trial{Story: story, topology: &scenario.Topology}, nil
}

// settled runs the topology, without its story, until it is at rest.
func settled(scenario *sim.Scenario, seed sim.Seed) (*trial, sim.Outcome, error) {
	t, err := begin(&sim.Scenario{Topology: scenario.Topology}, seed)
	if err != nil {
		return nil, sim.Outcome{}, err
	}
	outcome := t.Do((*sim.Network).Settle)
	t.whole = t.Connectivity()
	return t, outcome, nil
}

func (t *trial) forest() forest.Network { return forest.Simulated(t.topology, t.Network) }

func (t *trial) health(outcome sim.Outcome) Health {
	now := t.Connectivity()
	return Health{
		Converged: Seconds(outcome.Converged), Unsettled: outcome.Err != nil, Loops: t.loops(outcome.Loops),
		CutByCabling: cuts(now.CutByCabling(t.whole)), CutByTrees: cuts(now.CutByTrees()),
	}
}

func cuts(partitions []sim.Partition) []Cut {
	found := []Cut{}
	for _, p := range partitions {
		found = append(found, Cut(p))
	}
	return found
}

// loops folds the cycles that exist now, and those that began and have ended.
func (t *trial) loops(began []sim.Loop) []Loop {
	loops, index := []Loop{}, map[string]int{}
	lasting := t.Loops()
	for i, loop := range append(lasting, began...) {
		key := fmt.Sprint(loop.Ports)
		if _, seen := index[key]; !seen {
			folded := Loop{Lasting: i < len(lasting)}
			for _, end := range loop.Ports {
				folded.Ports = append(folded.Ports, forest.End{Bridge: string(end.Bridge), Port: t.topology.PortName(end)})
			}
			index[key], loops = len(loops), append(loops, folded)
		}
		loops[index[key]].VLANs.AddRange(t.Alike(loop.VLAN))
	}
	return loops
}

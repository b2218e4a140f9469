package rehearse

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"coppice/cmd/coppice/internal/forest"
	"coppice/cmd/coppice/internal/topofile"
	"coppice/models"
	"coppice/stp/sim"
)

// Step is a line of the story, and what came of it.
type Step struct {
	// Line is 0 for the "settle" that ends a story which expects nothing.
	Line        int     `json:"line"`
	Text        string  `json:"text"`
	At          Seconds `json:"at_seconds"`
	Expectation bool    `json:"expectation"`
	// Failed says why.
	Failed  string          `json:"failed,omitempty"`
	Changes []forest.Change `json:"changes"`
	// Health is there if time has passed, or a loop has begun.
	Health *Health `json:"health,omitempty"`
}

// play tells the story. start has the trees that the topology settles to.
func (r *Report) play(file *topofile.File, seed sim.Seed, start forest.Network, expects bool) error {
	t, err := begin(file.Scenario, seed)
	if err != nil {
		return err
	}
	lines, before := file.Steps(), t.forest()
	if lines[0].Settles {
		before = start // Its changes are the trees that the report begins with.
	} else if !expects {
		r.Warnings = append(r.Warnings, fmt.Sprintf("line %d acts as the bridges are switched on; put \"settle\" before it to start from a network at rest", lines[0].Line))
	}
	if !expects && !lines[len(lines)-1].Settles {
		lines = append(lines, sim.Step{Text: "settle", Settles: true})
	}
	for _, line := range lines {
		step, faults, err := t.step(line)
		if err != nil {
			return fmt.Errorf("%s:%d: %w", file.Path, line.Line, err)
		}
		if !line.Expects {
			after := t.forest()
			step.Changes, before = after.Since(before), after
		}
		if !expects && line.Settles && len(r.Story) > 0 {
			faults = append(faults, (&Health{CutByTrees: step.Health.CutByTrees}).faults()...)
		}
		r.judge(step.place(), faults)
		r.Story = append(r.Story, step)
	}
	if r.FinalTrees, err = before.Trees(forest.Choice{}); reflect.DeepEqual(r.FinalTrees, r.Trees) {
		r.FinalTrees = nil
	}
	return err
}

func (s *Step) place() string {
	if s.Line == 0 {
		return "at the end"
	}
	return fmt.Sprintf("line %d: %s", s.Line, models.Printable(s.Text))
}

func (t *trial) step(line sim.Step) (step Step, faults []string, err error) {
	if t.whole == nil {
		t.whole = t.Connectivity()
	}
	step = Step{Line: line.Line, Text: line.Text, At: Seconds(t.Now()), Expectation: line.Expects, Changes: []forest.Change{}}
	var outcome sim.Outcome
	if line.Line == 0 {
		outcome = t.Do((*sim.Network).Settle)
	} else {
		outcome = t.Next()
	}
	if _, bad := errors.AsType[*sim.InputError](outcome.Err); bad {
		return step, nil, outcome.Err
	}
	if Seconds(t.Now()) != step.At || len(outcome.Loops) > 0 {
		step.Health = new(t.health(outcome))
	}
	if outcome.Err != nil {
		step.Failed = outcome.Err.Error()
		faults = append(faults, models.Printable(step.Failed))
	}
	if len(outcome.Loops) > 0 && !outcome.LoopsPermitted {
		faults = slices.Concat(faults, (&Health{Loops: step.Health.Loops}).faults())
	}
	return step, faults, nil
}

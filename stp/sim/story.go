package sim

import (
	"slices"
	"time"

	"coppice/stp"
)

// Story is a scenario that is played a step at a time. It owns the network's OnBatch and OnLoop.
type Story struct {
	*Network
	runner runner
	steps  []step
	// outcome is that of the step that began at start.
	outcome Outcome
	start   stp.Time
}

// Outcome is what came of a step.
type Outcome struct {
	// Err is a failed expectation, a network that does not settle, or an *InputError.
	Err error
	// Converged is the time from the start of the step to the last change of a role, a state or a root.
	Converged time.Duration
	// Loops are the forwarding cycles that began, however briefly.
	Loops          []Loop
	LoopsPermitted bool
}

// InputError is a mistake in a story that shows only when it is played.
type InputError struct{ error }

func (e *InputError) Unwrap() error { return e.error }

// runner is what the steps of a story act on.
type runner struct {
	*Network
	permitLoops bool
	history     history
}

// Begin builds the network at time zero, before the first step.
func (s *Scenario) Begin(seed Seed) (*Story, error) {
	network, err := NewNetwork(&s.Topology, seed)
	if err != nil {
		return nil, err
	}
	story := &Story{Network: network, runner: runner{Network: network, history: history{}}, steps: s.steps}
	network.Checkpoints = s.restarts
	network.OnLoop = func(loop Loop) { story.outcome.Loops = append(story.outcome.Loops, loop) }
	network.OnBatch = func(name Name, batch *stp.Batch) {
		if len(story.steps) > 0 {
			story.runner.history.record(name, batch)
		}
		if slices.ContainsFunc(batch.Events, func(e stp.Event) bool { return e.Kind == stp.EventPort || e.Kind == stp.EventRoot }) {
			story.outcome.Converged = network.now.Sub(story.start)
		}
	}
	return story, nil
}

// Next plays the next of the scenario's Steps. There must be one.
func (s *Story) Next() Outcome {
	outcome := s.Do(func(*Network) error { return s.steps[0].do(&s.runner) })
	s.steps = s.steps[1:]
	return outcome
}

// Do plays a step of the caller's own.
func (s *Story) Do(do func(*Network) error) Outcome {
	s.outcome, s.start = Outcome{}, s.now
	s.outcome.Err = do(s.Network)
	s.outcome.LoopsPermitted = s.runner.permitLoops
	return s.outcome
}

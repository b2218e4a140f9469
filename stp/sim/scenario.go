package sim

import (
	"errors"
	"fmt"
	"strings"

	"coppice/stp"
)

// Scenario is a topology and the story that follows it.
type Scenario struct {
	Topology Topology
	file     string
	steps    []step
}

// step is one line of the story.
type step struct {
	line int
	text string
	do   func(*runner) error
}

// ParseScenario reads the text of a scenario; file names it in errors. A
// topology file is a scenario with no story.
func ParseScenario(file, text string) (*Scenario, error) {
	p := parser{scenario: &Scenario{file: file}}
	for i, line := range splitLines(text) {
		w, err := splitWords(line)
		if err == nil && w.more() {
			p.step = step{line: i + 1, text: strings.TrimSpace(line)}
			err = p.statement(w)
		}
		if err != nil {
			return nil, fmt.Errorf("%s:%d: %w", file, i+1, err)
		}
	}
	if len(p.scenario.Topology.Bridges) == 0 {
		return nil, fmt.Errorf("%s: there is no bridge; begin with a line such as \"bridge A B\"", file)
	}
	if err := p.scenario.Topology.Validate(); err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	return p.scenario, nil
}

// HasStory reports whether anything follows the topology.
func (s *Scenario) HasStory() bool { return len(s.steps) > 0 }

// Run plays the story on a new network. It stops at the first expectation that
// fails, and at the first forwarding cycle unless the story permits loops.
func (s *Scenario) Run(seed Seed) error {
	network, err := NewNetwork(&s.Topology, seed)
	if err != nil {
		return err
	}
	r := newRunner(network)
	for _, step := range s.steps {
		err := step.do(r)
		if err == nil && r.loop != nil {
			err = errors.New(r.loop.String())
		}
		if err != nil {
			return fmt.Errorf("%s:%d: %s: %w (time %s)", s.file, step.line, step.text, err, network.Now())
		}
	}
	return nil
}

// runner is a story in progress.
type runner struct {
	*Network
	permitLoops bool
	loop        *Loop
	history     history
}

func newRunner(network *Network) *runner {
	r := &runner{Network: network, history: history{}}
	network.Checkpoints = true
	network.OnBatch = func(name Name, batch *stp.Batch) { r.history.record(name, batch) }
	network.OnLoop = func(loop Loop) {
		if !r.permitLoops && r.loop == nil {
			r.loop = &loop
		}
	}
	return r
}

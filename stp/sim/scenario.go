package sim

import (
	"errors"
	"fmt"
	"strings"
)

// Scenario is a topology and the story that follows it.
type Scenario struct {
	Topology Topology
	file     string
	steps    []step
	// restarts is set if the story needs the bridges to keep checkpoints.
	restarts bool
}

// Step is one line of the story.
type Step struct {
	Line int
	// Text is the line without its comment, and with one space between words.
	Text string
	// Expects is set for an expectation, and Settles for "settle".
	Expects, Settles bool
}

type step struct {
	Step
	do func(*runner) error
}

// ParseScenario reads the text of a scenario; file names it in errors. A
// topology file is a scenario with no story.
func ParseScenario(file, text string) (*Scenario, error) { return ParseScenarioWith(file, text, nil) }

// ParseScenarioWith is ParseScenario for a text that may name configuration files.
func ParseScenarioWith(file, text string, load ConfigLoader) (*Scenario, error) {
	p := parser{scenario: &Scenario{file: file}, load: load, edited: map[End]bool{}}
	for i, line := range splitLines(text) {
		w, err := splitWords(line)
		if err == nil && w.more() {
			p.step = step{Step: Step{Line: i + 1, Text: strings.Join(w.rest, " ")}}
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

// Steps returns the lines of the story.
func (s *Scenario) Steps() []Step {
	steps := make([]Step, len(s.steps))
	for i := range steps {
		steps[i] = s.steps[i].Step
	}
	return steps
}

// Run plays the story on a new network. It stops at the first expectation that
// fails, and at the first forwarding cycle unless the story permits loops.
func (s *Scenario) Run(seed Seed) error {
	story, err := s.Begin(seed)
	if err != nil {
		return err
	}
	story.Checkpoints = true
	for _, step := range s.steps {
		outcome := story.Next()
		if outcome.Err == nil && len(outcome.Loops) > 0 && !outcome.LoopsPermitted {
			outcome.Err = errors.New(outcome.Loops[0].String())
		}
		if outcome.Err != nil {
			return fmt.Errorf("%s:%d: %s: %w (time %s)", s.file, step.Line, step.Text, outcome.Err, story.Now())
		}
	}
	return nil
}

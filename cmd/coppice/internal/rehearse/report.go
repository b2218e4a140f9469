// Package rehearse runs a topology file in the simulator, and reports its
// trees, its story and its single failures.
package rehearse

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"coppice/cmd/coppice/internal/forest"
	"coppice/cmd/coppice/internal/topofile"
	"coppice/stp"
	"coppice/stp/sim"
)

// Options say what to rehearse.
type Options struct {
	Seed     sim.Seed
	Failures bool
	// Limit, unless 0, is the longest that a failure may take to converge.
	Limit time.Duration
}

// Report is the whole result. Its JSON form is documented.
type Report struct {
	OK bool `json:"ok"`
	// Problems says why the network fails.
	Problems []string      `json:"problems"`
	Warnings []string      `json:"warnings"`
	Start    Health        `json:"start"`
	Trees    []forest.Tree `json:"trees"`
	Story    []Step        `json:"story,omitempty"`
	// FinalTrees are there if the story leaves others than Trees.
	FinalTrees []forest.Tree `json:"final_trees,omitzero"`
	Failures   []Failure     `json:"failures,omitzero"`
}

// Health is how the network came through a span of time.
type Health struct {
	Converged    Seconds `json:"converged_seconds"`
	Unsettled    bool    `json:"unsettled,omitempty"`
	CutByCabling []Cut   `json:"cut_by_cabling"`
	CutByTrees   []Cut   `json:"cut_by_trees"`
	Loops        []Loop  `json:"loops"`
}

// Cut is a sim.Partition.
type Cut struct {
	VLANs stp.VLANSet  `json:"vlans"`
	Parts [][]sim.Name `json:"parts"`
}

// Loop is a forwarding cycle in some VLANs.
type Loop struct {
	VLANs stp.VLANSet  `json:"vlans"`
	Ports []forest.End `json:"ports"`
	// Lasting is set if it was still there at the end.
	Lasting bool `json:"lasting"`
}

// Seconds is a span of virtual time.
type Seconds time.Duration

// MarshalJSON gives a number of seconds.
func (s Seconds) MarshalJSON() ([]byte, error) {
	return strconv.AppendFloat(nil, float64(s)/float64(time.Second), 'f', -1, 64), nil
}

func (s Seconds) String() string { return time.Duration(s).String() }

// ErrFailed is the verdict on a network that has problems.
var ErrFailed = errors.New("the network fails")

// Run rehearses a file. An error is a fault of the file, and not of the network.
func Run(file *topofile.File, options Options) (*Report, error) {
	r := &Report{Problems: []string{}, Warnings: append([]string{}, file.Warnings...)}
	t, outcome, err := settled(file.Scenario, options.Seed)
	if err != nil {
		return nil, err
	}
	r.Start = t.health(outcome)
	start := t.forest()
	if r.Trees, err = start.Trees(forest.Choice{}); err != nil {
		return nil, err
	}
	// A story with expectations says for itself what is right.
	expects := slices.ContainsFunc(file.Steps(), func(s sim.Step) bool { return s.Expects })
	if !expects {
		r.judge("at the start", r.Start.faults())
	}
	if file.HasStory() {
		if err := r.play(file, options.Seed, start, expects); err != nil {
			return nil, err
		}
	}
	if options.Failures {
		if err := r.survey(file.Scenario, options); err != nil {
			return nil, err
		}
	}
	r.OK = len(r.Problems) == 0
	return r, nil
}

func (r *Report) judge(when string, faults []string) {
	for _, fault := range faults {
		r.Problems = append(r.Problems, fmt.Sprintf("%s: %s", when, fault))
	}
}

// faults leaves out what the cabling cuts off, which no protocol can help.
func (h *Health) faults() (faults []string) {
	if h.Unsettled {
		faults = append(faults, "the network never settles")
	}
	for _, cut := range h.CutByTrees {
		faults = append(faults, cut.by("trees cut"))
	}
	for _, loop := range h.Loops {
		faults = append(faults, loop.String())
	}
	return faults
}

package rehearse

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"

	"coppice/stp/sim"
)

// Failure is the loss of one link or one bridge from the network at rest.
type Failure struct {
	// Kind is "link" or "bridge".
	Kind string `json:"kind"`
	Name string `json:"name"`
	OK   bool   `json:"ok"`
	Health

	cause func(*sim.Network)
}

// failures lists each cable that is plugged in, each leg of a hub, and each bridge.
func failures(topology *sim.Topology) []Failure {
	var all []Failure
	for i := range topology.Links {
		link := &topology.Links[i]
		if link.Down || len(link.Ends) < 2 {
			continue
		}
		var names []string
		for _, end := range link.Ends {
			if names = append(names, end.String()); link.Shared {
				all = append(all, Failure{Kind: "link", Name: end.String() + " - hub", cause: func(n *sim.Network) { n.Cut(end) }})
			}
		}
		if !link.Shared {
			all = append(all, Failure{Kind: "link", Name: strings.Join(names, " - "), cause: func(n *sim.Network) { n.Cut(link.Ends[0]) }})
		}
	}
	for i := range topology.Bridges {
		name := topology.Bridges[i].Name
		all = append(all, Failure{Kind: "bridge", Name: string(name), cause: func(n *sim.Network) { n.Stop(name) }})
	}
	return all
}

// survey tries each failure on a network of its own, so that none sees what another has left.
func (r *Report) survey(scenario *sim.Scenario, options Options) error {
	r.Failures = failures(&scenario.Topology)
	errs, slots := make([]error, len(r.Failures)), make(chan struct{}, runtime.GOMAXPROCS(0))
	var running sync.WaitGroup
	for i := range r.Failures {
		slots <- struct{}{}
		running.Go(func() {
			errs[i] = r.Failures[i].try(scenario, options.Seed)
			<-slots
		})
	}
	running.Wait()
	for i := range r.Failures {
		f := &r.Failures[i]
		faults := f.faults()
		if options.Limit != 0 && f.Converged > Seconds(options.Limit) {
			faults = slices.Insert(faults, 0, fmt.Sprintf("it converges in %s, and the limit is %s", f.Converged, options.Limit))
		}
		f.OK = len(faults) == 0
		r.judge(fmt.Sprintf("without %s %s", f.Kind, f.Name), faults)
	}
	return errors.Join(errs...)
}

func (f *Failure) try(scenario *sim.Scenario, seed sim.Seed) error {
	t, _, err := settled(scenario, seed)
	if err == nil {
		f.Health = t.health(t.Do(func(n *sim.Network) error {
			f.cause(n)
			return n.Settle()
		}))
	}
	return err
}

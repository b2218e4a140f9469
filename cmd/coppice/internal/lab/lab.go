// Package lab builds a network from a topology file, runs an agent on each
// switch, and shows it converge and recover.
package lab

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"coppice/cmd/coppice/internal/daemon"
	"coppice/cmd/coppice/internal/topofile"
	"coppice/hal/rig"
	"coppice/stp"
	"coppice/stp/sim"
)

//go:embed four-switches.txt
var fourSwitches string

// Options describe a lab.
type Options struct {
	// File is the topology. Empty means the four switches.
	File string
	Once bool
	// Network is where to build it. NoNamespaces says why, if that is not of real bridges.
	Network      rig.Network
	NoNamespaces error
}

type lab struct {
	out      io.Writer
	topology *sim.Topology
	// model is the same network in the simulator. It says what to wait for.
	model    *sim.Network
	dir      string
	snmp     daemon.SNMPOptions
	switches map[sim.Name]*node
}

// Run runs a lab until its measurement is done or, unless Once is set, until ctx ends.
func Run(ctx context.Context, out io.Writer, options Options) (err error) {
	l := &lab{out: out, switches: map[sim.Name]*node{}}
	if err := l.load(options.File); err != nil {
		return err
	}
	if options.NoNamespaces != nil {
		fmt.Fprintf(out, "Real bridges cannot be had here (%v),\nso the lab runs on bridges in memory.\n", options.NoNamespaces)
	} else {
		fmt.Fprintln(out, "Each switch is a real Linux bridge in a network namespace of its own.")
	}
	if l.dir, err = os.MkdirTemp("", "coppice-lab-"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, l.stop(), options.Network.Close(), os.RemoveAll(l.dir)) }()
	if err := l.build(ctx, options.Network); err != nil {
		return err
	}
	if err := l.demonstrate(ctx); err != nil && ctx.Err() != nil {
		return errors.New("the lab was interrupted")
	} else if err != nil || options.Once {
		return err
	}
	l.printCommands()
	return l.wait(ctx)
}

func (l *lab) read(path string) (*sim.Scenario, error) {
	if path == "" {
		return sim.ParseScenario(path, fourSwitches)
	}
	file, err := topofile.Read(path)
	if err != nil {
		return nil, err
	}
	file.Warn(l.out)
	return file.Scenario, nil
}

func (l *lab) load(file string) error {
	scenario, err := l.read(file)
	if err != nil {
		return err
	}
	if err := checkBuildable(&scenario.Topology); err != nil {
		return fmt.Errorf("%s: %w", file, err)
	}
	if scenario.HasStory() {
		fmt.Fprintf(l.out, "The lab builds the topology of %s. It does not play the story that follows.\n", file)
	}
	l.topology = &scenario.Topology
	if l.model, err = settled(l.topology); err != nil {
		return err
	}
	if loops := l.model.Loops(); len(loops) > 0 {
		return fmt.Errorf("%s: this network would be a broadcast storm: VLAN %s loops through %v", file, loops[0].VLAN, loops[0].Ports)
	}
	return nil
}

func settled(topology *sim.Topology) (*sim.Network, error) {
	network, err := sim.NewNetwork(topology, 1)
	if err != nil {
		return nil, err
	}
	return network, network.Settle()
}

func (l *lab) demonstrate(ctx context.Context) error {
	start := time.Now()
	if err := l.converge(ctx); err != nil {
		return err
	}
	fmt.Fprintf(l.out, "%d switches converged in %.2f s.\n", len(l.switches), time.Since(start).Seconds())
	l.printTrees()
	return l.cutAndMend(ctx)
}

// convergeLimit is well above the slowest timers of legacy STP.
const convergeLimit = 3 * time.Minute

// converge waits until every port has the role and state that it has in the simulator.
func (l *lab) converge(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, convergeLimit)
	defer cancel()
	for _, spec := range l.topology.Bridges {
		for {
			snapshot := l.switches[spec.Name].bridge.Snapshot()
			if agrees(snapshot.Status, l.model.Status(spec.Name)) {
				break
			}
			select {
			case <-snapshot.Superseded:
			case <-ctx.Done():
				return fmt.Errorf("switch %s has not converged: %w", spec.Name, ctx.Err())
			}
		}
	}
	for name, s := range l.switches { // an early one may have moved again
		if !agrees(s.bridge.Snapshot().Status, l.model.Status(name)) {
			return l.converge(ctx)
		}
	}
	return nil
}

func agrees(got, want *stp.Status) bool {
	return slices.EqualFunc(got.Trees, want.Trees, func(g, w *stp.TreeStatus) bool {
		for i, port := range want.Ports {
			at, found := got.PortIndex(port.Name)
			if !found || g.Ports[at].Role != w.Ports[i].Role || g.Ports[at].State != w.Ports[i].State {
				return false
			}
		}
		return g.Root == w.Root
	})
}

func (l *lab) names() []sim.Name {
	var names []sim.Name
	for _, spec := range l.topology.Bridges {
		names = append(names, spec.Name)
	}
	slices.SortFunc(names, func(a, b sim.Name) int { return strings.Compare(string(a), string(b)) })
	return names
}

// wait returns when ctx ends or an agent fails.
func (l *lab) wait(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	for _, s := range l.switches {
		go func() {
			<-s.daemon.Ending()
			cancel()
		}()
	}
	<-ctx.Done()
	return nil
}

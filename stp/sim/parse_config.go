package sim

import (
	"errors"
	"fmt"

	"coppice/stp"
)

// ConfigLoader reads the configuration file that a scenario gives to a bridge.
type ConfigLoader func(bridge Name, path string) (stp.Config, error)

// config reads "config BRIDGE... FILE". The file replaces the whole configuration.
func (p *parser) config(w *words) {
	targets := p.targets(w)
	path := w.next("a configuration file")
	switch {
	case w.err != nil:
	case targets[0].Port != 0:
		w.fail(fmt.Errorf("a configuration file is for a bridge, such as %s, and not for a port", targets[0].Bridge))
	case p.load == nil:
		w.fail(errors.New("configuration files cannot be read here"))
	}
	configs := map[Name]stp.Config{}
	for _, target := range targets {
		if w.err == nil {
			config, err := p.load(target.Bridge, path)
			configs[target.Bridge] = config.Clone()
			w.fail(err)
		}
	}
	if p.scenario.HasStory() {
		p.then(func(r *runner) error {
			return r.reconfigure(targets, func(c *stp.Config, target End) { *c = configs[target.Bridge] })
		})
		return
	}
	for end := range p.edited {
		if _, replaced := configs[end.Bridge]; replaced {
			w.fail(errors.New("the file would replace what an earlier line has set; put \"config\" first, and \"set\" after it"))
		}
	}
	for name, config := range configs {
		p.scenario.Topology.Bridge(name).Config, p.edited[End{Bridge: name}] = config, true
	}
}

// names reads "name PORT INTERFACE", any number of times.
func (p *parser) names(w *words) {
	p.inTopology(w)
	for first := true; first || w.more(); first = false {
		end, name := p.end(w), stp.PortName(w.next("an interface name"))
		if w.err != nil {
			return
		}
		b := p.scenario.Topology.Bridge(end.Bridge)
		switch {
		case name == "":
			w.fail(errors.New("an interface name cannot be empty"))
		case b.PortNames[end.Port] != "":
			w.fail(fmt.Errorf("port %s is already named %q", end, b.PortNames[end.Port]))
		case p.edited[end]:
			w.fail(fmt.Errorf("name port %s before the line that sets it", end))
		case b.PortNames == nil:
			b.PortNames = map[stp.PortNumber]stp.PortName{}
		}
		for port, taken := range b.PortNames {
			if taken == name {
				w.fail(fmt.Errorf("port %s is already named %q", End{end.Bridge, port}, name))
			}
		}
		if w.err == nil {
			b.PortNames[end.Port] = name
		}
	}
}

package sim

import (
	"strings"

	"coppice/stp"
	"coppice/stp/bpdu"
)

// edit changes a bridge's configuration, or that of one of its ports.
type edit func(*stp.Config, stp.PortName)

// set reads "set TARGET... SETTING...". Before the story it changes the
// topology; within it, the running bridges.
func (p *parser) set(w *words) {
	targets, edits := p.targets(w), []edit(nil)
	tree := stp.CIST
	for first := true; w.err == nil && (first || w.more()); first = false {
		if w.accept("instance") {
			tree = number[stp.TreeID](w, "an instance")
			edits = append(edits, inTree(tree, func(*stp.TreeConfig, stp.PortName) {}))
			continue
		}
		settings := bridgeSettings
		if targets[0].Port != 0 {
			settings = portSettings
		}
		if read := choose(w, "a setting of this target", settings); w.err == nil {
			edits = append(edits, read(w, tree))
		}
	}
	apply := func(config *stp.Config, target End) {
		for _, edit := range edits {
			edit(config, target.PortName())
		}
	}
	switch {
	case w.err != nil:
	case p.scenario.HasStory():
		p.then(func(r *runner) error { return r.reconfigure(targets, apply) })
	default:
		for _, target := range targets {
			config := &p.scenario.Topology.Bridge(target.Bridge).Config
			apply(config, target)
			w.fail(config.Validate())
		}
	}
}

func (r *runner) reconfigure(targets []End, apply func(*stp.Config, End)) error {
	for _, target := range targets {
		config := r.Config(target.Bridge)
		apply(&config, target)
		if err := r.Configure(target.Bridge, config); err != nil {
			return err
		}
	}
	return nil
}

// targets reads "*", or some ports, or some bridges, which it returns with port 0.
func (p *parser) targets(w *words) []End {
	var targets []End
	switch {
	case w.accept("*"):
		for _, b := range p.scenario.Topology.Bridges {
			targets = append(targets, End{Bridge: b.Name})
		}
	case strings.Contains(w.peek(), ":"):
		for strings.Contains(w.peek(), ":") {
			targets = append(targets, p.end(w))
		}
	}
	for len(targets) == 0 || targets[0].Port == 0 && p.scenario.Topology.Bridge(Name(w.peek())) != nil {
		targets = append(targets, End{Bridge: p.bridge(w)})
	}
	return targets
}

// setting reads a value. tree is the instance last named on the line.
type setting func(w *words, tree stp.TreeID) edit

// ofBridge makes a setting from a reader and the field that it fills.
func ofBridge[T any](read func(*words) T, field func(*stp.Config) *T) setting {
	return func(w *words, _ stp.TreeID) edit {
		value := read(w)
		return func(c *stp.Config, _ stp.PortName) { *field(c) = value }
	}
}

func ofTree[T any](read func(*words) T, field func(*stp.TreeConfig) *T) setting {
	return func(w *words, tree stp.TreeID) edit {
		value := read(w)
		return inTree(tree, func(t *stp.TreeConfig, _ stp.PortName) { *field(t) = value })
	}
}

func ofPort[T any](read func(*words) T, field func(*stp.PortConfig) *T) setting {
	return func(w *words, _ stp.TreeID) edit {
		value := read(w)
		return func(c *stp.Config, name stp.PortName) {
			port := c.Ports[name]
			*field(&port) = value
			c.Ports[name] = port
		}
	}
}

func ofTreePort[T any](read func(*words) T, field func(*stp.TreePortConfig) *T) setting {
	return func(w *words, tree stp.TreeID) edit {
		value := read(w)
		return inTree(tree, func(t *stp.TreeConfig, name stp.PortName) {
			port := t.Port(name)
			*field(&port) = value
			t.Ports[name] = port
		})
	}
}

func inTree(id stp.TreeID, change func(*stp.TreeConfig, stp.PortName)) edit {
	return func(c *stp.Config, name stp.PortName) {
		tree := c.Tree(id)
		change(&tree, name)
		c.Trees[id] = tree
	}
}

func value[T ~uint8 | ~uint16 | ~uint32](w *words) T { return number[T](w, "a value of this setting") }

func oneOf[T any](choices map[string]T) func(*words) T {
	return func(w *words) T { return choose(w, "a value of this setting", choices) }
}

func cost(w *words) stp.Cost {
	if w.accept("auto") {
		return stp.AutoCost
	}
	return value[stp.Cost](w)
}

var (
	protocols = map[string]stp.Protocol{"stp": stp.STP, "rstp": stp.RSTP, "mstp": stp.MSTP}
	isOff     = oneOf(map[string]bool{"on": false, "off": true})
)

var bridgeSettings = map[string]setting{
	"protocol":      ofBridge(oneOf(protocols), func(c *stp.Config) *stp.Protocol { return &c.Protocol }),
	"spanning-tree": ofBridge(isOff, func(c *stp.Config) *bool { return &c.Off }),
	"hello":         ofBridge(value, func(c *stp.Config) *stp.Seconds { return &c.Timers.HelloTime }),
	"max-age":       ofBridge(value, func(c *stp.Config) *stp.Seconds { return &c.Timers.MaxAge }),
	"forward-delay": ofBridge(value, func(c *stp.Config) *stp.Seconds { return &c.Timers.ForwardDelay }),
	"hold-count":    ofBridge(value, func(c *stp.Config) *stp.HoldCount { return &c.Timers.HoldCount }),
	"region":        ofBridge(func(w *words) string { return w.next("a name") }, func(c *stp.Config) *string { return &c.Region.Name }),
	"revision":      ofBridge(value, func(c *stp.Config) *bpdu.Revision { return &c.Region.Revision }),
	"max-hops":      ofBridge(value, func(c *stp.Config) *stp.Hops { return &c.Region.MaxHops }),
	"priority":      ofTree(value, func(t *stp.TreeConfig) *stp.BridgePriority { return &t.Priority }),
	"vlans":         ofTree((*words).vlans, func(t *stp.TreeConfig) *stp.VLANSet { return &t.VLANs }),
}

var portSettings = map[string]setting{
	"spanning-tree": ofPort(isOff, func(p *stp.PortConfig) *bool { return &p.Off }),
	"edge": ofPort(oneOf(map[string]stp.EdgeMode{"auto": stp.EdgeAuto, "on": stp.EdgeOn, "off": stp.EdgeOff}),
		func(p *stp.PortConfig) *stp.EdgeMode { return &p.Edge }),
	"link-type": ofPort(oneOf(map[string]stp.LinkType{"auto": stp.LinkAuto, "p2p": stp.LinkPointToPoint, "shared": stp.LinkShared}),
		func(p *stp.PortConfig) *stp.LinkType { return &p.LinkType }),
	"external-cost": ofPort(cost, func(p *stp.PortConfig) *stp.Cost { return &p.ExternalCost }),
	"cost":          ofTreePort(cost, func(p *stp.TreePortConfig) *stp.Cost { return &p.Cost }),
	"priority":      ofTreePort(value, func(p *stp.TreePortConfig) *stp.PortPriority { return &p.Priority }),
}

package sim

import (
	"strings"

	"coppice/stp"
)

// edit changes a bridge's configuration, or that of one of its ports.
type edit func(*stp.Config, stp.PortName)

// set reads "set TARGET... SETTING...". Before the story it changes the
// topology; within it, the running bridges.
func (p *parser) set(w *words) {
	targets, edits := p.targets(w), []edit(nil)
	trees := []stp.TreeID{stp.CIST}
	for first := true; w.err == nil && (first || w.more()); first = false {
		if named := w.trees(); named != nil {
			trees = named
			edits = append(edits, inTrees(trees, func(*stp.TreeConfig, stp.PortName) {}))
			continue
		}
		settings := bridgeSettings
		if targets[0].Port != 0 {
			settings = portSettings
		}
		if read := choose(w, "a setting of this target", settings); w.err == nil {
			edits = append(edits, read(w, trees))
		}
	}
	apply := func(config *stp.Config, target End) {
		for _, edit := range edits {
			edit(config, p.scenario.Topology.PortName(target))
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
			w.fail(withNearest(config.Validate()))
			p.edited[target] = true
		}
	}
}

// trees reads "instance N" or "vlan LIST", if either is next.
func (w *words) trees() (trees []stp.TreeID) {
	if w.accept("instance") {
		return []stp.TreeID{w.instance()}
	}
	if w.accept("vlan") {
		for vlan := range new(w.vlans()).All() {
			trees = append(trees, vlan.Tree())
		}
	}
	return trees
}

func (r *runner) reconfigure(targets []End, apply func(*stp.Config, End)) error {
	for _, target := range targets {
		config := r.Config(target.Bridge)
		apply(&config, target)
		if err := r.Configure(target.Bridge, config); err != nil {
			return &InputError{withNearest(err)}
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

// setting reads a value. trees are those last named on the line.
type setting func(w *words, trees []stp.TreeID) edit

// ofBridge makes a setting from a reader and the field that it fills.
func ofBridge[T any](read func(*words) T, field func(*stp.Config) *T) setting {
	return func(w *words, _ []stp.TreeID) edit {
		value := read(w)
		return func(c *stp.Config, _ stp.PortName) { *field(c) = value }
	}
}

func ofTree[T any](read func(*words) T, field func(*stp.TreeConfig) *T) setting {
	return func(w *words, trees []stp.TreeID) edit {
		value := read(w)
		return inTrees(trees, func(t *stp.TreeConfig, _ stp.PortName) { *field(t) = value })
	}
}

func ofPort[T any](read func(*words) T, field func(*stp.PortConfig) *T) setting {
	return func(w *words, _ []stp.TreeID) edit {
		value := read(w)
		return func(c *stp.Config, name stp.PortName) {
			port := c.Ports[name]
			*field(&port) = value
			c.Ports[name] = port
		}
	}
}

func ofTreePort[T any](read func(*words) T, field func(*stp.TreePortConfig) *T) setting {
	return func(w *words, trees []stp.TreeID) edit {
		value := read(w)
		return inTrees(trees, func(t *stp.TreeConfig, name stp.PortName) {
			port := t.Port(name)
			*field(&port) = value
			t.Ports[name] = port
		})
	}
}

// ofBridgeOrVLAN makes a setting that a VLAN's tree can have for itself.
func ofBridgeOrVLAN[T any](read func(*words) T, shared func(*stp.Config) *T, own func(*stp.TreeConfig) *T) setting {
	return func(w *words, trees []stp.TreeID) edit {
		if trees[0].VLAN() != 0 {
			return ofTree(read, own)(w, trees)
		}
		return ofBridge(read, shared)(w, trees)
	}
}

func timer[T ~uint8](field func(*stp.Timers) *T) setting {
	return ofBridgeOrVLAN(value, func(c *stp.Config) *T { return field(&c.Timers) }, func(t *stp.TreeConfig) *T { return field(&t.Timers) })
}

func inTrees(ids []stp.TreeID, change func(*stp.TreeConfig, stp.PortName)) edit {
	return func(c *stp.Config, name stp.PortName) {
		for _, id := range ids {
			tree := c.Tree(id)
			change(&tree, name)
			c.Trees[id] = tree
		}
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

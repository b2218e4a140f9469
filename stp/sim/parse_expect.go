package sim

import (
	"errors"
	"fmt"
	"strings"

	"coppice/stp"
)

// expect reads an expectation of the network, of bridges or of ports.
func (p *parser) expect(w *words) {
	p.step.Expects = true
	switch {
	case w.accept("connected"):
		p.then(func(r *runner) error { return r.checkTraffic() })
	case w.accept("loop"):
		p.then(func(r *runner) error {
			if len(r.Loops()) == 0 {
				return errors.New("there is no loop")
			}
			return nil
		})
	case w.accept("steady"):
		p.expectSteady(w)
	case w.accept("reach"):
		p.expectReach(w, true)
	case w.accept("no-reach"):
		p.expectReach(w, false)
	default:
		p.expectFacts(w)
	}
}

// checkTraffic checks the trees, and that no stale address stops a frame that they would carry.
func (r *runner) checkTraffic() error {
	if err := r.CheckConnected(); err != nil {
		return err
	}
	for _, vlan := range r.SampleVLANs() {
		open, _ := r.join(func(j *jack) bool { return j.forwards(vlan) })
		for _, from := range r.nodes {
			for _, to := range r.nodes {
				if open.find(from.index) == open.find(to.index) && !r.Reaches(from.Name, to.Name, vlan) {
					return fmt.Errorf("in VLAN %s a frame from %s does not reach %s", vlan, from.Name, to.Name)
				}
			}
		}
	}
	return nil
}

func (p *parser) expectSteady(w *words) {
	tree := w.tree()
	p.then(func(r *runner) error {
		for record := range r.history {
			if (record.deed == deedChanged || record.deed == deedFlushed) && (!tree.named || record.tree == tree.id) {
				return fmt.Errorf("%s %s in %s", record.End, record.deed, record.tree)
			}
		}
		return nil
	})
}

func (p *parser) expectReach(w *words, want bool) {
	from, to, vlans := p.bridge(w), p.bridge(w), stp.NewVLANSet(1)
	if w.accept("vlans") {
		vlans = w.vlans()
	}
	p.then(func(r *runner) error {
		for vlan := range vlans.All() {
			if got := r.Reaches(from, to, vlan); got != want {
				return fmt.Errorf("in VLAN %s, whether the frame arrives is %t", vlan, got)
			}
		}
		return nil
	})
}

// treeName is "instance N", "vlan N", or nothing for a bridge's first tree.
type treeName struct {
	id    stp.TreeID
	named bool
}

func (w *words) tree() treeName {
	switch {
	case w.accept("instance"):
		return treeName{w.instance(), true}
	case w.accept("vlan"):
		return treeName{w.vlan().Tree(), true}
	}
	return treeName{}
}

func (w *words) instance() stp.TreeID {
	id := number[stp.TreeID](w, "an instance")
	if id > stp.MaxTreeID {
		w.fail(fmt.Errorf("%d is not an instance in 0..4094", id))
	}
	return id
}

func (t treeName) on(status *stp.Status) stp.TreeID {
	if t.named || len(status.Trees) == 0 {
		return t.id
	}
	return status.Trees[0].ID
}

// subject is a bridge or a port in one tree. For a bridge, the port fields are nil.
type subject struct {
	*runner
	End
	tree     *stp.TreeStatus
	port     *stp.PortStatus
	treePort *stp.TreePortStatus
}

// fact reads an expected value, and returns the check of it.
type fact func(*parser, *words) func(subject) error

func (p *parser) expectFacts(w *words) {
	targets, tree := p.targets(w), w.tree()
	facts := bridgeFacts
	if w.err == nil && targets[0].Port != 0 {
		facts = portFacts()
	}
	var checks []func(subject) error
	for first := true; first || w.more(); first = false {
		if read := choose(w, "something to expect of this target", facts); w.err == nil {
			checks = append(checks, read(p, w))
		}
	}
	p.then(func(r *runner) error {
		for _, target := range targets {
			if err := r.check(target, tree, checks); err != nil {
				return fmt.Errorf("%s: %w", strings.TrimSuffix(target.String(), ":0"), err)
			}
		}
		return nil
	})
}

func (r *runner) check(target End, tree treeName, checks []func(subject) error) error {
	status := r.Status(target.Bridge)
	if status == nil {
		return errors.New("the bridge is switched off")
	}
	s := subject{runner: r, End: target, tree: status.Tree(tree.on(status))}
	if s.tree == nil {
		return fmt.Errorf("the bridge does not run %s", tree.on(status))
	}
	if target.Port != 0 {
		i, found := status.PortIndex(r.node(target.Bridge).PortName(target.Port))
		if !found {
			return errors.New("the port is not in the bridge")
		}
		s.port, s.treePort = status.Ports[i], &s.tree.Ports[i]
	}
	for _, check := range checks {
		if err := check(s); err != nil {
			return err
		}
	}
	return nil
}

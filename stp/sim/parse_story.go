package sim

import (
	"errors"
	"strings"

	"coppice/stp"
)

// then makes the current line a step of the story.
func (p *parser) then(do func(*runner) error) {
	p.step.do = do
	p.scenario.steps = append(p.scenario.steps, p.step)
}

// act is then for a step that cannot fail. The bridges react to it before the
// next line, but no time passes.
func (p *parser) act(do func(*runner)) {
	p.then(func(r *runner) error {
		do(r)
		r.Run(0)
		return nil
	})
}

func (p *parser) atPort(do func(*Network, End)) func(*words) {
	return func(w *words) {
		end := p.end(w)
		p.act(func(r *runner) { do(r.Network, end) })
	}
}

func (p *parser) atBridge(do func(*Network, Name)) func(*words) {
	return func(w *words) {
		name := p.bridge(w)
		p.act(func(r *runner) { do(r.Network, name) })
	}
}

func (p *parser) speed(w *words) {
	end, speed := p.end(w), w.speed()
	p.act(func(r *runner) { r.SetSpeed(end, speed) })
}

func (p *parser) loss(w *words) {
	end, loss := p.end(w), w.percentage()
	p.act(func(r *runner) { r.SetLoss(end, loss) })
}

// action reads a port, or a bridge for all its ports.
func (p *parser) action(action stp.Action) func(*words) {
	return func(w *words) {
		if strings.Contains(w.peek(), ":") {
			p.atPort(func(n *Network, end End) { n.Act(end.Bridge, action, end.Port) })(w)
		} else {
			p.atBridge(func(n *Network, name Name) { n.Act(name, action) })(w)
		}
	}
}

// root reads "root BRIDGE [TREE] primary|secondary [diameter N]".
func (p *parser) root(w *words) {
	name, tree := p.bridge(w), w.tree()
	request := stp.RootRequest{Secondary: choose(w, "a kind of root", map[string]bool{"primary": false, "secondary": true})}
	if w.accept("diameter") {
		request.Diameter = value[stp.Diameter](w)
	}
	if w.accept("hello") {
		request.HelloTime = value[stp.Seconds](w)
	}
	p.then(func(r *runner) error {
		status, config := r.Status(name), r.Config(name)
		if status == nil {
			return errors.New("the bridge is switched off")
		}
		plan, err := status.PlanRoot(tree.on(status), request)
		if err != nil {
			return err
		}
		plan.Apply(&config)
		return r.Configure(name, config)
	})
}

func (p *parser) restart(w *words) {
	name := p.bridge(w)
	p.scenario.restarts = true
	p.then(func(r *runner) error { return r.Restart(name) })
}

func (p *parser) wait(w *words) {
	d := w.duration()
	p.act(func(r *runner) { r.Run(d) })
}

func (p *parser) settle(*words) {
	p.step.Settles = true
	p.then((*runner).Settle)
}

func (p *parser) mark(*words)        { p.act(func(r *runner) { clear(r.history) }) }
func (p *parser) permitLoops(*words) { p.act(func(r *runner) { r.permitLoops = true }) }

func (p *parser) talk(*words) {
	p.act(func(r *runner) {
		for _, b := range r.nodes {
			for _, vlan := range r.SampleVLANs() {
				r.Broadcast(b.Name, vlan)
			}
		}
	})
}

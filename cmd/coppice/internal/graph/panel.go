package graph

import (
	"cmp"
	"fmt"
	"slices"

	"coppice/cmd/coppice/internal/forest"
	"coppice/stp"
)

// panel lays out one tree. Each wire runs down from the designated port of its
// link, as BPDUs do, so the root is at the top and the ways to it are on each bridge's upper side.
type panel struct {
	id    string
	boxes []*box
	named map[string]*box
	wires []wire
	// mixed is set if the bridges are not all in one region, or all in none.
	mixed bool
}

// box is a bridge or, with no name, a hub or a far end that is not known.
type box struct {
	id, name, note string
	// bridge is nil for what is no part of the tree.
	bridge *forest.Bridge
	root   bool
	// beyond is set if a wire to the box may be blocked at an end that the picture cannot see.
	beyond       bool
	upper, lower []*jack
	// entered and left are the box's turns in a walk down the tree, from 1.
	entered, left int
}

// jack is where a wire meets a box. port is nil if its state is not known.
type jack struct {
	box, far *box
	id       string
	name     stp.PortName
	port     *forest.Port
}

type wire struct{ from, to *jack }

func (j *jack) blocked() bool { return j.port != nil && !j.down() && j.port.Blocked() }
func (j *jack) down() bool {
	return j.port != nil && (j.port.State == forest.Down || j.port.State == absent)
}

// height is lowest for the end of a link that belongs on top.
func (j *jack) height() int {
	switch {
	case j.port == nil:
		return 1
	case j.port.Role == forest.Designated || j.port.Role == forest.Disabled:
		return 0
	}
	return 2
}

func (j *jack) distance() uint64 {
	if b := j.box.bridge; b != nil {
		return uint64(b.RootCost)<<32 | uint64(b.InternalCost)
	}
	return 1<<64 - 1
}

func newPanel(id string, tree *forest.Tree) *panel {
	p := &panel{id: id, named: map[string]*box{}}
	for i := range tree.Bridges {
		b := &tree.Bridges[i]
		p.named[b.Name] = p.add(box{name: b.Name, bridge: b, root: b.IsRoot})
		p.mixed = p.mixed || b.Region != tree.Bridges[0].Region
	}
	for _, link := range tree.Links {
		var jacks []*jack
		for _, end := range link.Ends {
			jacks = append(jacks, p.jack(end, tree))
		}
		p.connect(jacks)
	}
	p.arrange()
	return p
}

func (p *panel) add(b box) *box {
	b.id = fmt.Sprintf("%sb%d", p.id, len(p.boxes))
	p.boxes = append(p.boxes, &b)
	return &b
}

func (p *panel) jack(end forest.End, tree *forest.Tree) *jack {
	if end.Bridge == "" {
		return &jack{box: p.add(box{note: "unknown bridge", beyond: true})}
	}
	if p.named[end.Bridge] == nil {
		b := box{name: end.Bridge, note: "not in this tree", beyond: !end.Foreign}
		if end.Foreign {
			b.note, b.root = "not among the agents", slices.ContainsFunc(tree.Bridges, func(b forest.Bridge) bool { return b.Root == end.Bridge })
		}
		p.named[end.Bridge] = p.add(b)
	}
	j := &jack{box: p.named[end.Bridge], name: end.Port}
	if b := j.box.bridge; b != nil {
		if i := slices.IndexFunc(b.Ports, func(port forest.Port) bool { return port.Name == end.Port }); i >= 0 {
			j.port = &b.Ports[i]
		} else {
			j.port = &forest.Port{State: absent}
		}
	}
	return j
}

// absent is the state of a port that does not carry the VLAN.
const absent forest.State = "not in VLAN"

// connect leaves out the ports that face hosts, unless they are blocked.
func (p *panel) connect(jacks []*jack) {
	slices.SortStableFunc(jacks, func(a, b *jack) int {
		return cmp.Or(cmp.Compare(a.height(), b.height()), cmp.Compare(a.distance(), b.distance()))
	})
	switch {
	case len(jacks) == 2:
		p.wire(jacks[0], jacks[1])
	case len(jacks) > 2:
		hub := p.add(box{note: "shared link"})
		p.wire(jacks[0], &jack{box: hub})
		for _, j := range jacks[1:] {
			p.wire(&jack{box: hub}, j)
		}
	case jacks[0].blocked():
		p.wire(jacks[0], &jack{box: p.add(box{note: "far end"})})
	}
}

func (p *panel) wire(from, to *jack) {
	from.far, to.far = to.box, from.box
	from.id, to.id = fmt.Sprint("o", len(p.wires)), fmt.Sprint("i", len(p.wires))
	from.box.lower = append(from.box.lower, from)
	if to.box == from.box {
		to.box.lower = append(to.box.lower, to)
	} else {
		to.box.upper = append(to.box.upper, to)
	}
	p.wires = append(p.wires, wire{from, to})
}

// arrange orders each side's ports as the boxes that they lead to, so that fewer wires cross.
func (p *panel) arrange() {
	turn := 0
	var walk func(*box)
	walk = func(b *box) {
		if turn++; b.entered == 0 {
			b.entered = turn
			for _, j := range b.lower {
				walk(j.far)
			}
			turn++
			b.left = turn
		}
	}
	for _, b := range slices.SortedStableFunc(slices.Values(p.boxes), func(a, b *box) int { return cmp.Compare(len(a.upper), len(b.upper)) }) {
		walk(b)
	}
	for _, b := range p.boxes {
		slices.SortStableFunc(b.upper, func(x, y *jack) int { return cmp.Compare(x.far.entered, y.far.entered) })
		across := func(j *jack) int {
			if j.far.entered < b.entered {
				return j.far.entered
			}
			return j.far.left
		}
		slices.SortStableFunc(b.lower, func(x, y *jack) int { return cmp.Compare(across(x), across(y)) })
	}
}

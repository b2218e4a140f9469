package models

import (
	"cmp"
	"fmt"
	"slices"
)

// Query selects nodes by a path that may have wildcards. A list with no key stands for all its entries.
type Query struct {
	path Path
	// targets are the schema nodes that the path can lead to.
	targets []*Schema
	// above has those, and every node on the way to them. keys has the value of each key in the path.
	above map[*Schema]bool
	keys  []Value
	// stateLeaves has the containers in which only some leaves of state are among those, and these leaves.
	stateLeaves map[*Schema][]*Node
	// Depth, unless 0, keeps Changes to the leaves that are at most so far below a selected node.
	Depth Depth
	// Counters is set if a frame counter is among the selected leaves. To clear it lets Changes pass over them.
	Counters bool
}

// Depth counts levels of the tree. A node's own leaves are at 1.
type Depth uint32

// Compile returns an *Error unless the path can lead to something in the schema.
func Compile(path Path) (*Query, error) {
	q := &Query{path: slices.CompactFunc(path.clone(), func(a, b Elem) bool { return a.Name == AnyDepth && b.Name == AnyDepth })}
	q.above, q.keys = map[*Schema]bool{}, make([]Value, len(q.path))
	candidates := []*Schema{Root()}
	for i := range q.path {
		elem, here := &q.path[i], q.path[:i+1]
		if elem.Name == "" || elem.KeyName != "" && (elem.Name == AnyDepth || elem.Name == AnyOne) {
			return nil, invalid(here, 0, "each step needs a name, and a wildcard takes no key")
		}
		next := schemasAfter(candidates, elem.Name)
		if len(next) == 0 && len(candidates) == 1 {
			return nil, unknownChild(UnknownPath, candidates[0], q.path[:i], elem.Name)
		} else if len(next) == 0 {
			return nil, &Error{Kind: UnknownPath, Path: here, Message: fmt.Sprintf("no node that the wildcard reaches has a child %s", quote(elem.Name))}
		}
		if keyed := slices.DeleteFunc(slices.Clone(next), func(s *Schema) bool { return s.Key != elem.KeyName }); elem.KeyName != "" && len(keyed) > 0 {
			next = keyed
		}
		if candidates = next; elem.KeyName == "" || elem.KeyName == next[0].Key && elem.Key == AnyOne {
			elem.KeyName = ""
			continue
		}
		key, err := elem.key(next[0], here)
		if err != nil {
			return nil, err
		}
		q.keys[i] = key
	}
	q.targets, q.Counters = candidates, slices.ContainsFunc(schemasAfter(candidates, AnyDepth), (*Schema).Counter)
	for _, s := range candidates {
		for ; s != nil; s = s.parent {
			q.above[s] = true
		}
	}
	q.noteStateLeaves()
	return q, nil
}

func schemasAfter(from []*Schema, name string) []*Schema {
	var next []*Schema
	for _, s := range from {
		switch child := s.Child(name); {
		case name == AnyOne:
			next = append(next, s.children...)
		case name == AnyDepth:
			next = append(append(next, s), schemasAfter(s.children, AnyDepth)...)
		case child != nil:
			next = append(next, child)
		}
	}
	seen := map[*Schema]bool{}
	return slices.DeleteFunc(next, func(s *Schema) bool {
		repeated := seen[s]
		seen[s] = true
		return repeated
	})
}

// progress lists the places in the query's path that the way to a node has reached.
type progress []int

func (q *Query) reach(p progress, place int) progress {
	if slices.Contains(p, place) {
		return p
	}
	if p = append(p, place); place < len(q.path) && q.path[place].Name == AnyDepth {
		p = q.reach(p, place+1)
	}
	return p
}

func (q *Query) matched(p progress) bool { return slices.Contains(p, len(q.path)) }

// descend returns the progress at a child, which is empty if nothing at or below it can match.
func (q *Query) descend(p progress, child *Node) progress {
	if q.matched(p) {
		return p
	}
	if !q.above[child.Schema] {
		return nil
	}
	var next progress
	for _, place := range p {
		switch elem := q.path[place]; {
		case elem.Name == AnyDepth:
			next = q.reach(next, place)
		case elem.Name == AnyOne, child.Schema.parent.Child(elem.Name) == child.Schema && (elem.KeyName == "" || q.keys[place].equal(child.Value)):
			next = q.reach(next, place+1)
		}
	}
	return next
}

// namesEntry reports whether the next step can only be to one entry of a list.
func (q *Query) namesEntry(p progress) bool {
	return len(p) == 1 && !q.matched(p) && q.path[p[0]].KeyName != ""
}

// noteStateLeaves follows the filling of above.
func (q *Query) noteStateLeaves() {
	q.stateLeaves = map[*Schema][]*Node{}
	for s := range q.above {
		var wanted []*Node
		for _, child := range s.children {
			if q.above[child] {
				wanted = append(wanted, &Node{Schema: child})
			}
		}
		if !slices.ContainsFunc(wanted, func(n *Node) bool { return !n.Schema.HasValue() || n.Schema.Config }) {
			q.stateLeaves[s] = branch(s, Value{}, wanted...).children
		}
	}
}

// span returns the part of a node's children that can match. Where the path gives a key, that is one at most.
func (q *Query) span(p progress, children []*Node) (from, to int) {
	if !q.namesEntry(p) || len(children) == 0 {
		return 0, len(children)
	}
	list := children[0].Schema.parent.Child(q.path[p[0]].Name)
	if list == nil {
		return 0, 0
	}
	at, found := slices.BinarySearchFunc(children, &Node{Schema: list, Value: q.keys[p[0]]}, compareNodes)
	if !found {
		return 0, 0
	}
	return at, at + 1
}

// among is span for the children of a node, of which it builds no more than it needs.
func (q *Query) among(p progress, n *Node) []*Node {
	if n != nil && n.pick != nil && len(p) == 1 && !q.matched(p) {
		elem := q.path[p[0]]
		if s := n.Schema.Child(elem.Name); s != nil && s.pickable() && (s.Shape != List || elem.KeyName != "") {
			return slices.DeleteFunc([]*Node{n.find(&Node{Schema: s, Value: q.keys[p[0]]})}, func(found *Node) bool { return found == nil })
		}
	}
	if leaves := q.stateLeaves[n.schema()]; leaves != nil && n.pick != nil && !q.matched(p) {
		picked := make([]*Node, 0, len(leaves))
		for _, like := range leaves {
			if leaf := n.find(like); leaf != nil {
				picked = append(picked, leaf)
			}
		}
		return picked
	}
	children := n.Children()
	from, to := q.span(p, children)
	return children[from:to]
}

// Visitor is given a node and its path. The path is valid only during the call.
type Visitor func(Path, *Node)

// Find visits each selected node that lies in no other.
func (q *Query) Find(root *Node, visit Visitor) { q.find(root, nil, q.reach(nil, 0), visit) }

func (q *Query) find(n *Node, path Path, p progress, visit Visitor) {
	if q.matched(p) {
		visit(path, n)
		return
	}
	for _, child := range q.among(p, n) {
		if next := q.descend(p, child); len(next) > 0 {
			q.find(child, append(path, child.elem()), next, visit)
		}
	}
}

// Changes visits each selected leaf that differs between two trees. One that
// has gone has the Absent value. If before is nil, every selected leaf is visited.
func (q *Query) Changes(before, after *Node, visit Visitor) {
	q.changes(before, after, nil, q.reach(nil, 0), 0, visit)
}

func (q *Query) changes(before, after *Node, path Path, p progress, depth Depth, visit Visitor) {
	if q.matched(p) {
		depth++
	}
	if q.Depth != 0 && depth > q.Depth {
		return
	}
	var was, is []*Node
	known := false
	if !q.namesEntry(p) {
		was, is, known = changedEntries(before, after, q.Counters)
	}
	if !known {
		was, is = q.among(p, before), q.among(p, after)
	}
	for x, y := range pairsOf(was, is) {
		child, both := cmp.Or(y, x), x != nil && y != nil
		next := q.descend(p, child)
		switch {
		case len(next) == 0 || both && sameBelow(x, y, q.Counters):
		case !child.Schema.HasValue():
			q.changes(x, y, append(path, child.elem()), next, depth, visit)
		case !q.matched(next) || both && x.Value.equal(y.Value):
		default:
			visit(append(path, child.elem()), cmp.Or(y, &Node{Schema: child.Schema}))
		}
	}
}

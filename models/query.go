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
	// Depth, unless 0, keeps Changes to the leaves that are at most so far below a selected node.
	Depth Depth
}

// Depth counts levels of the tree. A node's own leaves are at 1.
type Depth uint32

// Compile returns an *Error unless the path can lead to something in the schema.
func Compile(path Path) (*Query, error) {
	q := &Query{path: slices.CompactFunc(path.clone(), func(a, b Elem) bool { return a.Name == AnyDepth && b.Name == AnyDepth })}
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
		if candidates = next; elem.KeyName == "" || elem.KeyName == next[0].Key && elem.Key == AnyOne {
			elem.KeyName = ""
			continue
		}
		key, err := elem.key(next[0], here)
		if err != nil {
			return nil, err
		}
		elem.Key = key.String()
	}
	q.targets = candidates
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
	var next progress
	for _, place := range p {
		switch elem := q.path[place]; {
		case elem.Name == AnyDepth:
			next = q.reach(next, place)
		case elem.Name == AnyOne, child.Schema.parent.Child(elem.Name) == child.Schema && (elem.KeyName == "" || elem.Key == child.Value.String()):
			next = q.reach(next, place+1)
		}
	}
	return next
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
	for _, child := range n.Children() {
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
	for x, y := range pairs(before, after) {
		child, both := cmp.Or(y, x), x != nil && y != nil
		next := q.descend(p, child)
		switch {
		case len(next) == 0 || both && x.source != nil && y.source != nil && *x.source == *y.source:
		case !child.Schema.HasValue():
			q.changes(x, y, append(path, child.elem()), next, depth, visit)
		case !q.matched(next) || both && x.Value.equal(y.Value):
		default:
			visit(append(path, child.elem()), cmp.Or(y, &Node{Schema: child.Schema}))
		}
	}
}

// Filter chooses leaves.
type Filter func(*Node) bool

// Select returns the part of a node that passes the filter. A default that is
// not configured is left out, unless n is that leaf itself. exists is false if
// no leaf passes, not even a default.
func Select(n *Node, keep Filter) (selected *Node, exists bool) {
	if n.Schema.HasValue() {
		return n, keep(n)
	}
	selected = &Node{Schema: n.Schema, Value: n.Value}
	shown := false
	for _, child := range n.Children() {
		part, partExists := Select(child, keep)
		show := partExists && !child.isDefault && (part.Schema.HasValue() || len(part.children) > 0)
		if show || child.Schema.IsKey() {
			selected.children = append(selected.children, part)
		}
		// A key alone does not make an entry part of the selection.
		exists, shown = exists || partExists && !child.Schema.IsKey(), shown || show && !child.Schema.IsKey()
	}
	if !shown {
		selected.children = nil
	}
	return selected, exists
}

// Prune returns the node with only the leaves that are at most depth below it. 0 keeps all.
func (n *Node) Prune(depth Depth) *Node {
	if depth == 0 || n.Schema.HasValue() {
		return n
	}
	pruned := &Node{Schema: n.Schema, Value: n.Value}
	for _, child := range n.Children() {
		if child.Schema.HasValue() {
			pruned.children = append(pruned.children, child)
		} else if part := child.Prune(depth - 1); depth > 1 && len(part.children) > 0 {
			pruned.children = append(pruned.children, part)
		}
	}
	return pruned
}

// Leaves visits the node if it has a value, and otherwise every leaf below it. path leads to the node.
func (n *Node) Leaves(path Path, visit Visitor) {
	if n.Schema.HasValue() {
		visit(path, n)
	}
	for _, child := range n.Children() {
		child.Leaves(append(path, child.elem()), visit)
	}
}

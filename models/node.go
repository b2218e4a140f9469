package models

import (
	"cmp"
	"iter"
	"slices"
)

// Node is a container, a list entry, a leaf or a leaf-list in a data tree. As in
// XML, the entries of a list are children of the container that holds the list.
//
// A tree of configuration never changes: an edit copies the nodes above it. A
// tree with state in it is built as it is read, so one goroutine at a time may read it.
type Node struct {
	Schema *Schema
	// Value is a leaf's value, or a list entry's key.
	Value Value

	// children are sorted by compareNodes. They are yet to be made if build is set.
	children []*Node
	build    func() []*Node
	// pick, if set, makes one child without the others, if its schema is pickable.
	pick func(like *Node) *Node
	// isDefault marks a leaf that is not configured, and has the schema's default.
	isDefault bool
	// unfinished marks a node that the change in hand has made, and so may go on changing.
	unfinished bool
	// normal marks a node that is in its stored form, which later configurations share until it is edited.
	normal bool
	// source, if set, determines everything below the node.
	source *source
	roll   *roll
	// origin is the node of the configuration to which this one adds the defaults.
	origin *Node
}

func compareNodes(a, b *Node) int {
	if a.Schema != b.Schema || a.Schema.Shape != List {
		return cmp.Compare(a.Schema.order, b.Schema.order)
	}
	return a.Value.compare(b.Value)
}

// Children returns the nodes below, with the entries of a list in the order of their keys. They must not be changed.
func (n *Node) Children() []*Node {
	if n == nil {
		return nil
	}
	// A list entry is built afresh each time, so that a tree which a subscriber keeps stays small.
	if n.build != nil && n.Schema.Shape == List {
		return n.build()
	} else if n.build != nil {
		n.children, n.build = n.build(), nil
	}
	return n.children
}

func (n *Node) schema() *Schema {
	if n == nil {
		return nil
	}
	return n.Schema
}

// pickable reports whether a node is an entry of a list, or a leaf of state.
func (s *Schema) pickable() bool { return s.Shape == List || s.HasValue() && !s.Config }

// find returns the child in the same place as like, or nil.
func (n *Node) find(like *Node) *Node {
	if n != nil && n.build != nil && n.pick != nil && like.Schema.pickable() {
		return n.pick(like)
	}
	children := n.Children()
	if i, found := slices.BinarySearchFunc(children, like, compareNodes); found {
		return children[i]
	}
	return nil
}

// at follows names that are not lists. It returns nil if there is no such node.
func (n *Node) at(names ...string) *Node {
	for _, name := range names {
		children := n.Children()
		i := slices.IndexFunc(children, func(child *Node) bool { return child.Schema.Name == name })
		if i < 0 {
			return nil
		}
		n = children[i]
	}
	return n
}

func (n *Node) elem() Elem {
	if n.Schema.Shape == List {
		return Elem{n.Schema.Name, n.Schema.Key, n.Value.String()}
	}
	return Elem{Name: n.Schema.Name}
}

// pairs yields the children of a and b side by side. Either of a pair can be nil.
func pairs(a, b *Node) iter.Seq2[*Node, *Node] { return pairsOf(a.Children(), b.Children()) }

func pairsOf(a, b []*Node) iter.Seq2[*Node, *Node] {
	return func(yield func(*Node, *Node) bool) {
		for left, right := a, b; len(left)+len(right) > 0; {
			var x, y *Node
			order := cmp.Compare(len(right), len(left)) // decides once one side has ended
			if len(left) > 0 && len(right) > 0 && left[0] == right[0] {
				order = 0
			} else if len(left) > 0 && len(right) > 0 {
				order = compareNodes(left[0], right[0])
			}
			if order <= 0 {
				x, left = left[0], left[1:]
			}
			if order >= 0 {
				y, right = right[0], right[1:]
			}
			if !yield(x, y) {
				return
			}
		}
	}
}

// merge lays over on top of under. The result is built as it is read.
func merge(under, over *Node) *Node {
	if under == nil || over == nil || over.Schema.HasValue() {
		return cmp.Or(over, under)
	}
	merged := &Node{Schema: over.Schema, Value: over.Value, build: func() []*Node {
		var children []*Node
		for x, y := range pairs(under, over) {
			children = append(children, merge(x, y))
		}
		return children
	}}
	if over.pick != nil || under.pick != nil {
		merged.pick = func(like *Node) *Node { return merge(under.find(like), over.find(like)) }
	}
	if over.source != nil {
		merged.source = new(*over.source)
		merged.source.configured = cmp.Or(under.origin, under)
	}
	if over.roll != nil {
		merged.roll = new(*over.roll)
		merged.roll.configured = cmp.Or(under.origin, under)
	}
	return merged
}

// mergeNow is merge, built at once. Any number of edits can so follow each other.
func mergeNow(under, over *Node) *Node {
	if under == nil || over == nil || over.Schema.HasValue() {
		return cmp.Or(over, under)
	}
	merged := &Node{Schema: over.Schema, Value: over.Value, unfinished: true}
	for x, y := range pairs(under, over) {
		merged.children = append(merged.children, mergeNow(x, y))
	}
	return merged
}

// own returns the node, or a copy of it, that the change in hand may alter.
func (n *Node) own() *Node {
	if n.unfinished {
		return n
	}
	return &Node{Schema: n.Schema, Value: n.Value, children: slices.Clone(n.Children()), unfinished: true}
}

// branch makes a container, or the list entry with the given key, from children
// in any order. It leaves out those that are nil.
func branch(s *Schema, key Value, children ...*Node) *Node {
	children = slices.DeleteFunc(children, func(c *Node) bool { return c == nil })
	slices.SortFunc(children, compareNodes)
	return &Node{Schema: s, Value: key, children: children}
}

// keyLeaves makes a list entry that holds its key, and the leaf that the key refers to in the given container.
func keyLeaves(list *Schema, key Value, container string) *Node {
	inner := list.Child(container)
	return branch(list, key,
		&Node{Schema: list.Child(list.Key), Value: key},
		branch(inner, Value{}, &Node{Schema: inner.Child(list.Key), Value: key}))
}

// withDefaults adds the schema's default values that are in use below a node of configuration.
func withDefaults(n *Node) *Node {
	if n == nil || n.Schema.HasValue() {
		return n
	}
	full := &Node{Schema: n.Schema, Value: n.Value, origin: n}
	if n.Schema.Shape != List {
		full.pick = func(like *Node) *Node { return withDefaults(n.find(like)) }
	}
	full.build = func() []*Node {
		var children []*Node
		for _, c := range n.Children() {
			children = append(children, withDefaults(c))
		}
		for _, s := range n.Schema.children {
			missing := &Node{Schema: s}
			switch {
			case !s.Config || n.find(missing) != nil:
			case s.Shape == Container:
				children = append(children, withDefaults(missing))
			case s.byDefault.Kind != Absent:
				children = append(children, &Node{Schema: s, Value: s.byDefault, isDefault: true})
			}
		}
		return branch(n.Schema, n.Value, children...).children
	}
	return full
}

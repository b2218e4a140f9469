package models

// Filter chooses leaves.
type Filter func(*Node) bool

// Selector takes parts of a tree.
type Selector struct {
	Keep Filter
	// Defaults includes those that are in use and not configured.
	Defaults bool
	// Budget is how many more leaves it may select. Once that is below 0 it stops, and the result is of no use.
	Budget int
}

// Select returns the part of a node that passes the filter. A leaf that is n itself is given
// even if it is a default. exists is false if no leaf passes, not even a default.
func (s *Selector) Select(n *Node) (selected *Node, exists bool) {
	switch {
	case s.Budget < 0:
		return n, false
	case n.Schema.HasValue() && s.Keep(n):
		s.Budget--
		return n, true
	case n.Schema.HasValue():
		return n, false
	}
	selected = &Node{Schema: n.Schema, Value: n.Value}
	shown := false
	for _, child := range n.Children() {
		part, partExists := s.Select(child)
		show := partExists && (s.Defaults || !child.isDefault) && (part.Schema.HasValue() || len(part.children) > 0)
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

package models

import (
	"cmp"
	"fmt"
	"slices"
)

// Op is a way to change the configuration.
type Op uint8

// The operations.
const (
	// Delete removes whatever the path selects, which may be nothing. The path may have wildcards.
	Delete Op = iota
	// Replace makes the input the whole content of a node.
	Replace
	// Update changes only the leaves that the input has. A leaf-list is one leaf.
	Update
	// UnionReplace is Replace, with all the edits of the change taken together. It goes with no other operation.
	UnionReplace
	// AddItems and RemoveItems change single items of a leaf-list.
	AddItems
	RemoveItems
	// Require and Forbid change nothing, and fail unless the node is configured, or
	// is not, before the change. On a leaf-list they ask that of the items in the input.
	Require
	Forbid
)

// Edit is one change. The path of a Replace or an Update may end in a list with
// no key, and the input is then its entries.
type Edit struct {
	Op    Op
	Path  Path
	Input *Input
}

// Replacement returns the edits that make a whole configuration the same as n.
func (n *Node) Replacement() []Edit {
	in, _ := ParseJSON(n.JSON(RFC7951)) // It is our own.
	return []Edit{{Op: Replace, Input: in}}
}

func emptyConfig() *Node { return &Node{Schema: Root()} }

// applyEdits returns the configuration after the edits. It checks each value by itself, but not the whole.
func applyEdits(config *Node, edits []Edit) (*Node, error) {
	before, err := config, checkSweeps(edits)
	if err == nil && len(edits) > 0 && edits[0].Op == UnionReplace {
		config, err = applyUnion(config, edits)
		edits = nil
	}
	for i := 0; i < len(edits) && err == nil; i++ {
		switch edit := edits[i]; edit.Op {
		case Delete:
			config, err = deletePath(config, edit.Path)
		case Require, Forbid:
			err = edit.expect(before)
		default:
			config, err = edit.write(config, 0)
		}
	}
	if err != nil {
		return nil, err
	}
	config, err = normalise(config, nil)
	return cmp.Or(config, emptyConfig()), err
}

// maxSweeps is how many deletes of a change can each pass over the whole tree.
const maxSweeps = 64

func checkSweeps(edits []Edit) error {
	sweeps := 0
	for _, edit := range edits {
		// A list with no key, before the end of a path, is a wildcard too.
		s := Root()
		for i, elem := range edit.Path {
			if s = s.Child(elem.Name); s == nil || elem.Key == AnyOne || s.Shape == List && elem.KeyName == "" && i < len(edit.Path)-1 {
				sweeps += map[bool]int{true: 1}[edit.Op == Delete]
				break
			}
		}
	}
	if sweeps > maxSweeps {
		return invalid(nil, 0, fmt.Sprintf("%d deletes have wildcards or unknown names, and the limit is %d", sweeps, maxSweeps))
	}
	return nil
}

func (n *Node) hasEmptyList() bool {
	return n.Schema.Shape == LeafList && n.Value.Kind == Absent || slices.ContainsFunc(n.Children(), (*Node).hasEmptyList)
}

func errEmptyList(path Path) error {
	return invalid(path, 0, "an empty leaf-list is refused; to remove one, delete it")
}

func (e Edit) expect(config *Node) error {
	q, err := Compile(e.Path)
	if err != nil {
		return err
	}
	var some, all bool
	q.Find(config, func(_ Path, n *Node) {
		if n.Schema.Shape == LeafList && e.Input != nil {
			var items Value
			items, err = parseValue(n.Schema, e.Path, e.Input)
			some, all = hasItems(n.Schema, n.Value, items)
		} else {
			stays, _ := normalise(n, nil)
			some, all = stays != nil, stays != nil
		}
	})
	switch {
	case err == nil && e.Op == Require && !all:
		return &Error{Kind: Missing, Path: e.Path.clone(), Message: "this is not configured"}
	case err == nil && e.Op == Forbid && some:
		return &Error{Kind: Exists, Path: e.Path.clone(), Message: "this is configured already"}
	}
	return err
}

// write returns n, which the first depth steps of the path lead to, with the edit made.
func (e Edit) write(n *Node, depth int) (*Node, error) {
	if depth == len(e.Path) {
		return e.writeNode(n)
	}
	elem, path := e.Path[depth], e.Path[:depth+1]
	if elem.Name == "" || elem.Name == AnyOne || elem.Name == AnyDepth || elem.Key == AnyOne {
		return nil, invalid(path, 0, "each step must name one node: only a delete can have wildcards")
	}
	s := n.Schema.Child(elem.Name)
	if s == nil {
		return nil, unknownChild(UnknownPath, n.Schema, e.Path[:depth], elem.Name)
	}
	place := &Node{Schema: s}
	if s.Shape == List && elem.KeyName == "" && depth == len(e.Path)-1 {
		return e.writeList(n, s)
	} else if s.Shape == List || elem.KeyName != "" {
		var err error
		if place.Value, err = elem.key(s, path); err != nil {
			return nil, err
		}
	}
	n = n.own()
	i, found := slices.BinarySearchFunc(n.children, place, compareNodes)
	if !found {
		n.children = slices.Insert(n.children, i, place)
	}
	var err error
	n.children[i], err = e.write(n.children[i], depth+1)
	return n, err
}

func (e Edit) writeNode(n *Node) (*Node, error) {
	in := e.Input.unwrap(n.Schema)
	if n.Schema.Shape == List && in.Kind == InputArray && len(in.Items) == 1 {
		in = &in.Items[0]
	}
	if n.Schema.Shape == List && e.Op == Replace && in.Kind == InputObject && len(in.Items) == 0 {
		return nil, invalid(e.Path, 0, "an entry cannot be replaced by an empty object; delete it, or give its key")
	}
	written, err := parseNode(n.Schema, n.Value, e.Path, in)
	switch {
	case err != nil:
		return nil, err
	case e.Op == Update && written.hasEmptyList(), e.Op == Replace && n.Schema.HasValue() && written.hasEmptyList():
		return nil, errEmptyList(e.Path)
	case e.Op == Replace:
		return written, nil
	case e.Op == AddItems && n.Schema.Shape == LeafList:
		written.Value = withItems(n.Schema, n.Value, written.Value)
	case e.Op == RemoveItems && n.Schema.Shape == LeafList:
		written.Value = withoutItems(n.Schema, n.Value, written.Value)
	}
	return mergeNow(n, written), nil
}

func (e Edit) writeList(parent *Node, list *Schema) (*Node, error) {
	entries, err := parseMember(list, e.Path[:len(e.Path)-1], e.Input.unwrap(list))
	if err != nil {
		return nil, err
	}
	if e.Op == Update && slices.ContainsFunc(entries, (*Node).hasEmptyList) {
		return nil, errEmptyList(e.Path)
	}
	if e.Op == Replace {
		others := slices.DeleteFunc(slices.Clone(parent.Children()), func(c *Node) bool { return c.Schema == list })
		parent = branch(parent.Schema, parent.Value, others...)
	}
	return mergeNow(parent, branch(parent.Schema, parent.Value, entries...)), nil
}

func deletePath(config *Node, path Path) (*Node, error) {
	q, err := Compile(path)
	if err != nil {
		return nil, err
	}
	switch {
	case !slices.ContainsFunc(q.targets, func(s *Schema) bool { return s.Config }):
		return nil, invalid(path, 0, "this is read-only state, and cannot be deleted")
	case len(q.targets) == 1 && q.targets[0].IsKey():
		return nil, invalid(path, 0, "a key cannot be deleted; delete its entry")
	}
	if start := q.reach(nil, 0); !q.matched(start) {
		return q.without(config, start), nil
	}
	return emptyConfig(), nil
}

// without returns n less the selected nodes.
func (q *Query) without(n *Node, p progress) *Node {
	n = n.own()
	from, to := q.span(p, n.children)
	kept := n.children[from:from]
	for _, child := range n.children[from:to] {
		if next := q.descend(p, child); len(next) == 0 {
			kept = append(kept, child)
		} else if !q.matched(next) {
			kept = append(kept, q.without(child, next))
		}
	}
	n.children = slices.Delete(n.children, from+len(kept), to)
	return n
}

// normalise returns the stored form of a node, built in full, or nil if it is
// empty. It gives each list entry both its key leaves, and refuses one that
// contradicts the key.
func normalise(n *Node, path Path) (*Node, error) {
	s := n.Schema
	if n.normal {
		return n, nil
	}
	if s.HasValue() {
		if n.Value.Kind == Absent {
			return nil, nil
		}
		return n, nil
	}
	if s.Shape == List {
		for _, leaf := range []*Node{n.at(s.Key), n.at("config", s.Key)} {
			if leaf != nil && !leaf.Value.equal(n.Value) {
				return nil, invalid(path, 0, fmt.Sprintf("%s %s is refused: it must equal the entry's key, %s", s.Key, leaf.Value, n.Value))
			}
		}
		n = merge(n, keyLeaves(s, n.Value, "config"))
	}
	whole := &Node{Schema: s, Value: n.Value, normal: true}
	for _, child := range n.Children() {
		if child.normal {
			whole.children = append(whole.children, child)
			continue
		}
		child, err := normalise(child, append(path, child.elem()))
		if err != nil {
			return nil, err
		}
		if child != nil {
			whole.children = append(whole.children, child)
		}
	}
	if len(whole.children) == 0 {
		return nil, nil
	}
	return whole, nil
}

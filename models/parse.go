package models

import (
	"fmt"
	"slices"
)

// parseNode holds input against the schema of the node that it is for. key is
// that of a list entry. path leads to the node.
func parseNode(s *Schema, key Value, path Path, in *Input) (*Node, error) {
	if !s.Config {
		return nil, invalid(path, in.Line, "this is read-only state; settings are in the containers named config, under /stp")
	}
	if s.HasValue() {
		value, err := parseValue(s, path, in)
		return &Node{Schema: s, Value: value}, err
	}
	if in.Kind != InputObject {
		return nil, refuse(path, in, "an object")
	}
	var children []*Node
	var seen []*Schema
	for i := range in.Items {
		member := &in.Items[i]
		child := s.Child(member.Name)
		if child == nil {
			err := unknownChild(Invalid, s, path, member.Name)
			err.Line = member.Line
			return nil, err
		}
		if slices.Contains(seen, child) {
			return nil, invalid(path.with(child.Name), member.Line, "this is given twice")
		}
		nodes, err := parseMember(child, path, member)
		if err != nil {
			return nil, err
		}
		seen, children = append(seen, child), append(children, nodes...)
	}
	return branch(s, key, children...), nil
}

// parseMember reads a child of the node at parent. A list gives a node for each entry.
func parseMember(s *Schema, parent Path, in *Input) ([]*Node, error) {
	path := parent.with(s.Name)
	if s.Shape != List || !s.Config {
		node, err := parseNode(s, Value{}, path, in)
		return []*Node{node}, err
	}
	if in.Kind != InputArray {
		return nil, refuse(path, in, "a list of entries")
	}
	var entries []*Node
	seen := map[string]bool{}
	for i := range in.Items {
		item := &in.Items[i]
		key, err := entryKey(s, path, item)
		if err != nil {
			return nil, err
		}
		entryPath := parent.withEntry(s.Name, s.Key, key.String())
		if seen[key.String()] {
			return nil, invalid(entryPath, item.Line, "this entry is given twice")
		}
		entry, err := parseNode(s, key, entryPath, item)
		if err != nil {
			return nil, err
		}
		seen[key.String()], entries = true, append(entries, entry)
	}
	return entries, nil
}

// entryKey finds the key in a list entry, or else in its config container.
func entryKey(list *Schema, path Path, entry *Input) (Value, error) {
	key := entry.member(list, list.Key)
	if key == nil {
		key = entry.member(list, "config").member(list.Child("config"), list.Key)
	}
	if key == nil {
		return Value{}, invalid(path, entry.Line, fmt.Sprintf("an entry must be an object with the key %q", list.Key))
	}
	return parseScalar(list.Child(list.Key), path.with(list.Key), key)
}

// member returns the member of an object for the named child of s, or nil.
func (in *Input) member(s *Schema, name string) *Input {
	if in == nil || in.Kind != InputObject {
		return nil
	}
	for i := range in.Items {
		if s.Child(in.Items[i].Name) == s.Child(name) {
			return &in.Items[i]
		}
	}
	return nil
}

// unwrap accepts the content of a node inside an object that names the node,
// which is how RESTCONF and many examples write it.
func (in *Input) unwrap(s *Schema) *Input {
	if s.parent == nil || len(in.Items) != 1 || in.member(s.parent, s.Name) == nil {
		return in
	}
	return &in.Items[0]
}

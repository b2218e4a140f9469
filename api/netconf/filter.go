package netconf

import (
	"encoding/xml"
	"slices"
	"sync/atomic"

	"coppice/models"
)

// Subtree filters, as in section 6 of RFC 6241.

// applyFilter returns the data that the filter selects. Without one that is all.
func applyFilter(data []*datum, filter *element, abandoned *atomic.Bool) ([]*datum, error) {
	if filter == nil {
		return data, nil
	}
	for _, a := range filter.attrs {
		if !isDeclaration(a) && (a.Name.Local != "type" || a.Value != "subtree") {
			return nil, refuseAttribute(badAttribute, a.Name.Local, "filter", "only a filter of the type subtree is supported")
		}
	}
	if len(filter.children) == 0 {
		return nil, nil
	}
	if selected := narrow(branch("data", data...), []*element{filter}, abandoned); selected != nil {
		return selected.children, nil
	}
	return nil, nil
}

func isContentMatch(f *element) bool { return len(f.children) == 0 && f.word() != "" }

// matches compares a filter node with a datum, but not their children. No datum has an attribute to match.
func matches(f *element, d *datum) bool {
	if f.name.Local != d.name.Local || !f.in(d.name.Space) || slices.ContainsFunc(f.attrs, func(a xml.Attr) bool { return !isDeclaration(a) }) {
		return false
	}
	if !isContentMatch(f) {
		return true
	}
	if d.node == nil || !d.node.Schema.HasValue() || d.node.Schema.IsText() {
		return f.word() == d.text
	}
	wanted, err := d.node.Schema.Parse(nil, valueText(f, d.node.Schema))
	return err == nil && wanted.String() == d.value.String()
}

// place is the name of a child, and its key if a filter node gives one. A filter
// that names every entry of a list is thus not held against each.
type place struct{ name, key string }

func placeOf(f *element, parent *datum) place {
	at := place{name: f.name.Local}
	if parent.node == nil {
		return at
	}
	if list := parent.node.Schema.Child(at.name); list != nil && list.Shape == models.List {
		for _, child := range f.children {
			if child.name.Local == list.Key && isContentMatch(child) {
				key, _ := list.Child(list.Key).Parse(nil, child.word()) // One that is not valid matches nothing anyway.
				at.key = key.String()
			}
		}
	}
	return at
}

// narrow returns what any of the filter nodes that match d selects of it, or nil.
func narrow(d *datum, filters []*element, abandoned *atomic.Bool) *datum {
	if len(filters) == 0 || abandoned.Load() {
		return nil
	}
	var children []*datum
	wanted := map[place][]*element{}
	for _, f := range filters {
		if len(f.children) == 0 {
			return d
		}
		if children == nil {
			children = d.below()
		}
		holds, whole := testContent(f, children)
		if holds && whole {
			return d
		}
		for _, child := range f.children {
			if holds {
				at := placeOf(child, d)
				wanted[at] = append(wanted[at], child)
			}
		}
	}
	part, found := &datum{name: d.name}, false
	for _, child := range children {
		mine := slices.Clone(wanted[place{name: child.name.Local}])
		if child.node != nil && child.node.Schema.Shape == models.List {
			mine = append(mine, wanted[place{child.name.Local, child.node.Value.String()}]...)
		}
		mine = slices.DeleteFunc(mine, func(f *element) bool { return !matches(f, child) })
		if selected := narrow(child, mine, abandoned); selected != nil {
			part.children, found = append(part.children, selected), true
		} else if child.isKey {
			part.children = append(part.children, child)
		}
	}
	if !found {
		return nil
	}
	return part
}

// testContent reports whether every content match among a filter node's children holds, and whether it has no others.
func testContent(f *element, children []*datum) (holds, alone bool) {
	alone = true
	for _, child := range f.children {
		if !isContentMatch(child) {
			alone = false
		} else if !slices.ContainsFunc(children, func(d *datum) bool { return matches(child, d) }) {
			return false, false
		}
	}
	return true, alone
}

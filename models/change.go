package models

import "cmp"

// Change is a leaf of the configuration that differs. One of its values can be Absent.
type Change struct {
	Path          Path
	Before, After Value
}

func (c Change) String() string {
	text := c.Path.String() + " = " + c.After.String()
	if c.After.Kind == Absent {
		text = c.Path.String() + " deleted"
	}
	if c.Before.Kind != Absent {
		text += " (was " + c.Before.String() + ")"
	}
	return text
}

// listChanges leaves out the keys, but for that of an entry which has nothing else: a VLAN or an instance can matter by being there.
func listChanges(changes []Change, path Path, before, after *Node) []Change {
	for x, y := range pairs(before, after) {
		if x == y {
			continue
		}
		child, listed := cmp.Or(y, x), len(changes)
		at := append(path.clone(), child.elem())
		was, is := cmp.Or(x, &Node{}).Value, cmp.Or(y, &Node{}).Value
		switch {
		case child.Schema.IsKey() || child.Schema.parent.parent != nil && child.Schema.parent.parent.Key == child.Schema.Name:
			continue
		case !child.Schema.HasValue():
			changes = listChanges(changes, at, x, y)
			at = append(at, Elem{Name: child.Schema.Key})
		}
		if len(changes) == listed && !was.equal(is) {
			changes = append(changes, Change{at, was, is})
		}
	}
	return changes
}

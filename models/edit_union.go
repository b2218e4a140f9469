package models

import "fmt"

// applyUnion replaces the node at each edit's path, and then puts back all that
// any of the edits gives, so that one whose path lies within another's adds to it.
func applyUnion(config *Node, edits []Edit) (*Node, error) {
	union := emptyConfig()
	for _, edit := range edits {
		edit.Op = Replace
		part, err := edit.write(emptyConfig(), 0)
		if err == nil {
			err = findClash(union, part, nil)
		}
		if err == nil {
			config, err = edit.write(config, 0)
		}
		if err != nil {
			return nil, err
		}
		union = mergeNow(union, part)
	}
	return mergeNow(config, union), nil
}

func findClash(union, part *Node, path Path) error {
	for _, child := range part.Children() {
		here := append(path.clone(), child.elem())
		switch other := union.find(child); {
		case other == nil:
		case !child.Schema.HasValue():
			if err := findClash(other, child, here); err != nil {
				return err
			}
		case !child.Value.equal(other.Value):
			return invalid(here, 0, fmt.Sprintf("the union gives this two values, %s and %s", quote(other.Value.String()), quote(child.Value.String())))
		}
	}
	return nil
}

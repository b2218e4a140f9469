package forest

import (
	"fmt"

	"coppice/stp"
)

// Change is a new root or, if it names a port, a new role or state, which is the same in some trees.
type Change struct {
	Set
	Shift
}

// Shift is a change in one tree. From is empty for what was no part of the tree, and To for what no longer is.
type Shift struct {
	Bridge string       `json:"bridge"`
	Port   stp.PortName `json:"port,omitempty"`
	From   string       `json:"from"`
	To     string       `json:"to"`
}

// Since returns what has changed. It leaves out the ports of a bridge that has left a tree.
func (n Network) Since(before Network) []Change {
	changes, index := []Change{}, map[Shift]int{}
	for _, id := range ids(n, before) {
		was, is := before.tree(id).Bridges, n.tree(id).Bridges
		for _, shift := range shifts(was, is) {
			if _, seen := index[shift]; !seen {
				index[shift], changes = len(changes), append(changes, Change{Shift: shift})
			}
			changes[index[shift]].Add(id)
		}
	}
	return changes
}

func shifts(was, is []Bridge) (found []Shift) {
	pairs(was, is, func(b Bridge) string { return b.Name }, func(name string, was, is Bridge) {
		if was.Root != is.Root {
			found = append(found, Shift{Bridge: name, From: was.Root, To: is.Root})
		}
		if is.Name == "" {
			return
		}
		pairs(was.Ports, is.Ports, func(p Port) stp.PortName { return p.Name }, func(port stp.PortName, was, is Port) {
			if from, to := was.standing(), is.standing(); from != to {
				found = append(found, Shift{name, port, from, to})
			}
		})
	})
	return found
}

// pairs visits the items of two lists by name. One that a list lacks is the zero value.
func pairs[T Bridge | Port, K ~string](was, is []T, name func(T) K, visit func(K, T, T)) {
	old := map[K]T{}
	for _, item := range was {
		old[name(item)] = item
	}
	for _, item := range is {
		visit(name(item), old[name(item)], item)
		delete(old, name(item))
	}
	for _, item := range was {
		if _, gone := old[name(item)]; gone {
			visit(name(item), item, *new(T))
		}
	}
}

func (p *Port) standing() string {
	switch {
	case p.Name == "" || p.State == Down:
		return string(p.State)
	case p.HeldBy != "":
		return fmt.Sprintf("%s %s (%s)", p.Role, p.State, p.HeldBy)
	}
	return fmt.Sprintf("%s %s", p.Role, p.State)
}

package models

import (
	"cmp"
	"slices"

	"coppice/agent"
	"coppice/stp"
)

// source is everything that a list entry is made from, beside its key. It
// lets a comparison of two trees pass over most of their nodes unbuilt.
type source struct {
	// configured is the entry in the configuration, which an edit of another leaves as it is.
	configured *Node
	config     *stp.Config
	port       *stp.PortStatus
	tree       *stp.TreeStatus
	treePort   stp.TreePortStatus
	started    int64
	// counts bears on the counters alone.
	counts *stp.VLANCounts
}

// sameBelow reports whether two nodes are sure to have the same leaves below them, or the same but for the counters.
func sameBelow(x, y *Node, counters bool) bool {
	if x.source == nil || y.source == nil {
		return false
	}
	a, b := *x.source, *y.source
	if !counters {
		a.counts, b.counts = nil, nil
	}
	return a == b
}

// roll is the sources of all the VLANs' entries together, so that a comparison need not make even their nodes.
type roll struct {
	entry      *Schema
	configured *Node
	trees      []*stp.TreeStatus
	counts     []*stp.VLANCounts
	started    int64
}

func newRoll(entry *Schema, trees []*stp.TreeStatus, snapshot *agent.Snapshot) *roll {
	return &roll{entry: entry, trees: trees, counts: snapshot.Status.Counts, started: snapshot.Started.UnixNano()}
}

// changedEntries returns the children of two nodes that may differ, if it can tell without making the others.
func changedEntries(x, y *Node, counters bool) (before, after []*Node, known bool) {
	if x == nil || y == nil || x.roll == nil || y.roll == nil || x.roll.started != y.roll.started || len(x.roll.trees) != len(y.roll.trees) {
		return nil, nil, false
	}
	a, b := x.roll, y.roll
	var changed stp.VLANSet
	if a.configured != b.configured {
		for was, is := range pairs(a.configured, b.configured) {
			if was != is {
				changed.Add(stp.VLAN(cmp.Or(was, is).Value.Uint))
			}
		}
	}
	for i, tree := range b.trees {
		switch was := a.trees[i]; {
		case was != tree && was.ID != tree.ID:
			return nil, nil, false
		case was != tree || counters && a.counts[i] != b.counts[i]:
			changed.Add(tree.ID.VLAN())
		}
	}
	for vlan := range changed.All() {
		key := &Node{Schema: b.entry, Value: uintValue(vlan)}
		before, after = append(before, x.find(key)), append(after, y.find(key))
	}
	absent := func(n *Node) bool { return n == nil }
	return slices.DeleteFunc(before, absent), slices.DeleteFunc(after, absent), true
}

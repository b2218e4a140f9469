package models

import (
	"slices"
	"strings"

	"coppice/agent"
	"coppice/stp"
)

// stateTree returns the state of a bridge. Only the protocol that runs has state.
func stateTree(snapshot *agent.Snapshot) *Node {
	root := Root()
	s, interfaces := root.Child("stp"), root.Child("interfaces")
	top := scope{Snapshot: snapshot, settings: settings{config: snapshot.Status.Config}}
	var trees *Node
	switch top.config.Protocol {
	case stp.MSTP:
		trees = top.regionNode(s.Child("mstp"))
	case stp.RapidPVST:
		trees = top.treesNode(s.Child("rapid-pvst"), "vlan", vlanLeaves)
	case stp.STP, stp.RSTP:
		trees = top.treeNode(s.Child("rstp"), Value{}, 0, rstpLeaves)
	}
	return branch(root, Value{},
		top.portsNode(interfaces, interfaceLeaves),
		branch(s, Value{},
			top.node(s.Child("global"), Value{}, globalLeaves), top.portsNode(s.Child("interfaces"), portLeaves),
			trees, top.historyNode(s.Child("history"))))
}

// node makes a container or a list entry with a state container.
func (sc *scope) node(s *Schema, key Value, table []binding, more ...*Node) *Node {
	state := &Node{Schema: s.Child("state")}
	var stateKey *Node
	if s.Shape == List {
		stateKey = &Node{Schema: state.Schema.Child(s.Key), Value: key}
		more = append(more, &Node{Schema: s.Child(s.Key), Value: key})
		// The key refers to its twin in config, so that must exist even where nothing is configured.
		if config := s.Child("config"); config != nil {
			more = append(more, branch(config, Value{}, &Node{Schema: config.Child(s.Key), Value: key}))
		}
	}
	state.build = func() []*Node { return sc.leaves(state.Schema, table, stateKey) }
	state.pick = func(like *Node) *Node {
		if stateKey != nil && like.Schema == stateKey.Schema {
			return stateKey
		}
		return sc.leaf(like.Schema, table)
	}
	return branch(s, key, append(more, state)...)
}

func (sc *scope) leaf(s *Schema, table []binding) *Node {
	if i := slices.IndexFunc(table, func(b binding) bool { return b.name == s.Name }); i >= 0 {
		if value := table[i].state(sc); value.Kind != Absent {
			return &Node{Schema: s, Value: value}
		}
	}
	return nil
}

func (sc *scope) leaves(state *Schema, table []binding, key *Node) []*Node {
	leaves := append(make([]*Node, 0, len(table)+1), key)
	groups := map[*Schema][]*Node{}
	for _, b := range table {
		value := b.state(sc)
		switch group, name, nested := strings.Cut(b.name, "/"); {
		case value.Kind == Absent:
		case nested:
			s := state.Child(group)
			groups[s] = append(groups[s], &Node{Schema: s.Child(name), Value: value})
		default:
			leaves = append(leaves, &Node{Schema: state.Child(b.name), Value: value})
		}
	}
	for s, group := range groups {
		leaves = append(leaves, branch(s, Value{}, group...))
	}
	return branch(state, Value{}, leaves...).children
}

func (sc scope) regionNode(s *Schema) *Node {
	instances := sc.treesNode(s.Child("mst-instances"), "mst-instance", instanceLeaves)
	sc.treeStatus = sc.Status.Trees[0]
	return sc.node(s, Value{}, mstpLeaves, instances)
}

// treeKey returns the key of a tree's entry in its list.
func treeKey(id stp.TreeID) Value {
	if id.VLAN() != 0 {
		return uintValue(id.VLAN())
	}
	return uintValue(id)
}

// treesNode makes a container with an entry for each tree.
func (sc scope) treesNode(s *Schema, list string, table []binding) *Node {
	trees, entry := sc.Status.Trees, s.Child(list)
	// With the protocol off, Rapid PVST+ has only the CIST, which is no VLAN's.
	if sc.config.Protocol == stp.RapidPVST && sc.config.Off {
		trees = nil
	}
	var vlans *roll
	if sc.config.Protocol == stp.RapidPVST {
		vlans = newRoll(entry, trees, sc.Snapshot)
	}
	return &Node{Schema: s, roll: vlans, build: func() []*Node {
		entries := make([]*Node, len(trees))
		for i, tree := range trees {
			entries[i] = sc.treeNode(entry, treeKey(tree.ID), i, table)
		}
		return entries
	}, pick: func(like *Node) *Node {
		i, found := slices.BinarySearchFunc(trees, like.Value, func(t *stp.TreeStatus, key Value) int { return treeKey(t.ID).compare(key) })
		if !found || like.Schema != entry {
			return nil
		}
		return sc.treeNode(entry, like.Value, i, table)
	}}
}

func (sc *scope) treeNode(s *Schema, key Value, index int, table []binding) *Node {
	tree, counts := sc.Status.Trees[index], sc.Status.Counts[index]
	n := &Node{Schema: s, Value: key, build: func() []*Node {
		sc.GiveWay()
		own := *sc
		own.treeStatus, own.counts, own.settings = tree, counts, sc.ofTree(tree.ID)
		return own.node(s, key, table, own.portsNode(s.Child("interfaces"), treePortLeaves)).Children()
	}}
	// A VLAN's status is new whenever its settings are, or its ports' names or links.
	if tree.ID.VLAN() != 0 {
		n.source = &source{tree: tree, counts: counts, started: sc.Started.UnixNano()}
	}
	return n
}

func (sc scope) historyNode(s *Schema) *Node {
	return &Node{Schema: s, build: func() []*Node {
		list, entries := s.Child("event"), make([]*Node, len(sc.Status.History))
		for i := range entries {
			record := &sc.Status.History[i]
			key := uintValue(record.Sequence)
			entries[i] = &Node{Schema: list, Value: key, source: &source{started: sc.Started.UnixNano()}, build: func() []*Node {
				own := sc
				own.record = record
				return own.node(list, key, eventLeaves).Children()
			}}
		}
		return entries
	}}
}

// portsNode makes a container with an entry for each port of the bridge, or of the tree.
func (sc *scope) portsNode(s *Schema, table []binding) *Node {
	list := s.Child("interface")
	return &Node{Schema: s, build: func() []*Node {
		entries := make([]*Node, len(sc.Status.Ports))
		for i := range entries {
			entries[i] = sc.portNode(list, i, table)
		}
		return branch(s, Value{}, entries...).children
	}, pick: func(like *Node) *Node {
		if i, found := sc.Status.PortIndex(stp.PortName(like.Value.Text)); found && like.Schema == list {
			return sc.portNode(list, i, table)
		}
		return nil
	}}
}

// portNode returns nil for a port that is not in the tree.
func (sc *scope) portNode(s *Schema, index int, table []binding) *Node {
	if sc.treeStatus != nil && !sc.treeStatus.Ports[index].Member() {
		return nil
	}
	port := sc.Status.Ports[index]
	n := &Node{Schema: s, Value: nameValue(port.Name)}
	n.build = func() []*Node { return sc.ofPort(index).node(s, n.Value, table).Children() }
	if sc.treeStatus != nil {
		n.source = &source{config: sc.config, port: port, treePort: sc.treeStatus.Ports[index], started: sc.Started.UnixNano(), counts: sc.counts}
	}
	return n
}

func (sc scope) ofPort(index int) *scope {
	sc.portIndex, sc.portStatus = index, sc.Status.Ports[index]
	sc.port = sc.config.Ports[sc.portStatus.Name]
	if sc.treeStatus != nil {
		sc.treePortStatus, sc.treePort = &sc.treeStatus.Ports[index], sc.tree.Port(sc.portStatus.Name)
	}
	return &sc
}

package models

import (
	"slices"
	"strings"

	"coppice/agent"
	"coppice/stp"
)

// source is everything that the entry of one port in one tree is made from. It
// lets a comparison of two trees pass over most of their nodes unbuilt.
type source struct {
	config   *stp.Config
	port     *stp.PortStatus
	treePort stp.TreePortStatus
}

// stateTree returns the state of a bridge. Only the protocol that runs has state.
func stateTree(snapshot *agent.Snapshot) *Node {
	root := rootSchema()
	s, interfaces := root.child("stp"), root.child("interfaces")
	top := scope{Snapshot: snapshot, settings: settings{config: snapshot.Status.Config}}
	var trees *Node
	if top.config.Protocol == stp.MSTP {
		trees = top.regionNode(s.child("mstp"))
	} else {
		trees = top.treeNode(s.child("rstp"), Value{}, snapshot.Status.Trees[0], timerLeaves)
	}
	return branch(root, Value{},
		top.portsNode(interfaces, interfaceLeaves),
		branch(s, Value{}, top.node(s.child("global"), Value{}, globalLeaves), top.portsNode(s.child("interfaces"), portLeaves), trees))
}

// node makes a container or a list entry with a state container.
func (sc *scope) node(s *Schema, key Value, table []binding, more ...*Node) *Node {
	state := &Node{Schema: s.child("state"), build: func() []*Node { return sc.leaves(s.child("state"), table) }}
	n := branch(s, key, append(more, state)...)
	if s.Shape == List {
		// The key refers to its twin in config, so that must exist even where nothing is configured.
		n = merge(n, merge(keyLeaves(s, key, "state"), keyLeaves(s, key, "config")))
	}
	return n
}

func (sc *scope) leaves(state *Schema, table []binding) []*Node {
	var leaves []*Node
	groups := map[*Schema][]*Node{}
	for _, b := range table {
		value := b.state(sc)
		switch group, name, nested := strings.Cut(b.name, "/"); {
		case value.Kind == Absent:
		case nested:
			s := state.child(group)
			groups[s] = append(groups[s], &Node{Schema: s.child(name), Value: value})
		default:
			leaves = append(leaves, &Node{Schema: state.child(b.name), Value: value})
		}
	}
	for s, group := range groups {
		leaves = append(leaves, branch(s, Value{}, group...))
	}
	return branch(state, Value{}, leaves...).children
}

func (sc scope) regionNode(s *Schema) *Node {
	instances := &Node{Schema: s.child("mst-instances")}
	for _, tree := range sc.Status.Trees {
		instances.children = append(instances.children, sc.treeNode(instances.Schema.child("mst-instance"), uintValue(tree.ID), tree, instanceLeaves))
	}
	return sc.node(s, Value{}, slices.Concat(timerLeaves, regionLeaves), instances)
}

func (sc scope) treeNode(s *Schema, key Value, tree *stp.TreeStatus, more []binding) *Node {
	return &Node{Schema: s, Value: key, build: func() []*Node {
		sc.treeStatus, sc.tree = tree, sc.config.Tree(tree.ID)
		return sc.node(s, key, slices.Concat(treeLeaves, more), sc.portsNode(s.child("interfaces"), treePortLeaves)).childNodes()
	}}
}

// portsNode makes a container with an entry for each port of the bridge.
func (sc *scope) portsNode(s *Schema, table []binding) *Node {
	return &Node{Schema: s, build: func() []*Node {
		entries := make([]*Node, len(sc.Status.Ports))
		for i, port := range sc.Status.Ports {
			entry := &Node{Schema: s.child("interface"), Value: nameValue(port.Name)}
			entry.build = func() []*Node { return sc.ofPort(i).node(entry.Schema, entry.Value, table).childNodes() }
			if entries[i] = entry; sc.treeStatus != nil {
				entry.source = &source{sc.config, port, sc.treeStatus.Ports[i]}
			}
		}
		return branch(s, Value{}, entries...).children
	}}
}

func (sc scope) ofPort(index int) *scope {
	sc.portIndex, sc.portStatus = index, sc.Status.Ports[index]
	sc.port = sc.config.Ports[sc.portStatus.Name]
	if sc.treeStatus != nil {
		sc.treePortStatus, sc.treePort = &sc.treeStatus.Ports[index], sc.tree.Port(sc.portStatus.Name)
	}
	return &sc
}

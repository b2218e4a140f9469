package models

import (
	"slices"

	"coppice/stp"
)

// Export returns a configuration as the content of a configuration file, in
// RFC 7951 JSON. It leaves out the defaults, and what the protocol does not use.
func Export(config stp.Config) []byte {
	defaults := stp.DefaultConfig()
	e := exporter{
		is:        settings{config: &config},
		byDefault: settings{config: &defaults, tree: defaults.Tree(stp.CIST), treePort: new(stp.TreeConfig).Port("")},
	}
	s := rootSchema().child("stp")
	var ports []*Node
	for name, port := range config.Ports {
		e.is.port = port
		ports = append(ports, e.node(s.child("interfaces").child("interface"), textValue(name), portLeaves))
	}
	var trees *Node
	if config.Protocol == stp.MSTP {
		trees = e.region(s.child("mstp"))
	} else {
		trees = e.tree(s.child("rstp"), Value{}, stp.CIST, timerLeaves)
	}
	root := branch(rootSchema(), Value{}, branch(s, Value{},
		e.node(s.child("global"), Value{}, globalLeaves), branch(s.child("interfaces"), Value{}, ports...), trees))
	root, _ = applyEdits(root, nil) // Every key matches its entry.
	return root.JSON(RFC7951)
}

type exporter struct{ is, byDefault settings }

// node makes a node with a config container that holds the settings which differ from their defaults.
func (e *exporter) node(s *Schema, key Value, table []binding, more ...*Node) *Node {
	var leaves []*Node
	for _, b := range table {
		if b.get != nil && !b.get(&e.is).equal(b.get(&e.byDefault)) {
			leaves = append(leaves, &Node{Schema: s.child("config").child(b.name), Value: b.get(&e.is)})
		}
	}
	return branch(s, key, append(more, branch(s.child("config"), Value{}, leaves...))...)
}

func (e *exporter) region(s *Schema) *Node {
	var instances []*Node
	for id := range e.is.config.Trees {
		instances = append(instances, e.tree(s.child("mst-instances").child("mst-instance"), uintValue(id), id, instanceLeaves))
	}
	return e.node(s, Value{}, slices.Concat(timerLeaves, regionLeaves), branch(s.child("mst-instances"), Value{}, instances...))
}

func (e *exporter) tree(s *Schema, key Value, id stp.TreeID, more []binding) *Node {
	e.is.tree = e.is.config.Tree(id)
	var ports []*Node
	for name, port := range e.is.tree.Ports {
		e.is.treePort = port
		ports = append(ports, e.node(s.child("interfaces").child("interface"), textValue(name), treePortLeaves))
	}
	return e.node(s, key, slices.Concat(treeLeaves, more), branch(s.child("interfaces"), Value{}, ports...))
}

package models

import "coppice/stp"

// Export returns a configuration as the content of a configuration file, in
// RFC 7951 JSON. It leaves out the defaults, and what the protocol does not use.
func Export(config stp.Config) []byte {
	defaults := stp.DefaultConfig()
	e := exporter{
		is:        settings{config: &config},
		byDefault: settings{config: &defaults, tree: defaults.Tree(stp.CIST), treePort: new(stp.TreeConfig).Port("")},
	}
	// The model has no timers that VLANs share, and VLAN 1 runs with no entry.
	if config.Protocol == stp.RapidPVST && config.Timers != defaults.Timers {
		config = config.Clone()
		config.Trees[stp.MinVLAN.Tree()] = config.Tree(stp.MinVLAN.Tree())
	}
	s := Root().Child("stp")
	var ports []*Node
	for name, port := range config.Ports {
		e.is.port = port
		ports = append(ports, e.node(s.Child("interfaces").Child("interface"), textValue(name), portLeaves))
	}
	var trees *Node
	switch config.Protocol {
	case stp.MSTP:
		region := s.Child("mstp")
		trees = e.node(region, Value{}, mstpLeaves, e.trees(region.Child("mst-instances"), "mst-instance", instanceLeaves))
	case stp.RapidPVST:
		trees = e.trees(s.Child("rapid-pvst"), "vlan", vlanLeaves)
	case stp.STP, stp.RSTP:
		trees = e.tree(s.Child("rstp"), Value{}, stp.CIST, rstpLeaves)
	}
	root := branch(Root(), Value{}, branch(s, Value{},
		e.node(s.Child("global"), Value{}, globalLeaves), branch(s.Child("interfaces"), Value{}, ports...), trees))
	root, _ = applyEdits(root, nil) // Every key matches its entry.
	return root.JSON(RFC7951)
}

type exporter struct{ is, byDefault settings }

// node makes a node with a config container that holds the settings which differ from their defaults.
func (e *exporter) node(s *Schema, key Value, table []binding, more ...*Node) *Node {
	var leaves []*Node
	for _, b := range table {
		if b.get != nil && !b.get(&e.is).equal(b.get(&e.byDefault)) {
			leaves = append(leaves, &Node{Schema: s.Child("config").Child(b.name), Value: b.get(&e.is)})
		}
	}
	return branch(s, key, append(more, branch(s.Child("config"), Value{}, leaves...))...)
}

func (e *exporter) trees(s *Schema, list string, table []binding) *Node {
	var entries []*Node
	for id := range e.is.config.Trees {
		if (id.VLAN() != 0) == (e.is.config.Protocol == stp.RapidPVST) {
			entries = append(entries, e.tree(s.Child(list), treeKey(id), id, table))
		}
	}
	return branch(s, Value{}, entries...)
}

func (e exporter) tree(s *Schema, key Value, id stp.TreeID, table []binding) *Node {
	e.is, e.byDefault = e.is.ofTree(id), e.byDefault.ofTree(id)
	var ports []*Node
	for name, port := range e.is.tree.Ports {
		e.is.treePort = port
		ports = append(ports, e.node(s.Child("interfaces").Child("interface"), textValue(name), treePortLeaves))
	}
	return e.node(s, key, table, branch(s.Child("interfaces"), Value{}, ports...))
}

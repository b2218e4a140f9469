package models

import (
	"cmp"
	"errors"
	"fmt"
	"maps"

	"coppice/stp"
)

// translation is a configuration in the engine's terms, with the subtree of one protocol.
type translation struct {
	root   *Node
	of     stp.Protocol
	config stp.Config
	// places, if not nil, is filled with where in the model each setting is.
	places map[stp.Place]place
	err    error
}

type place struct {
	path  Path
	value Value
}

// subtrees are the protocols that have one. STP uses that of RSTP.
var subtrees = []stp.Protocol{stp.RSTP, stp.MSTP, stp.RapidPVST}

// translate checks a whole configuration, and returns the part that its
// protocol uses. The other protocols' subtrees must be valid too, so that a
// change of protocol finds no fault in them.
func translate(root *Node) (*translation, error) { return translateAfter(nil, root) }

// translateAfter is translate, which takes the VLANs that have not been edited from an earlier result, unless that is nil.
func translateAfter(earlier *translation, root *Node) (chosen *translation, err error) {
	for _, protocol := range subtrees {
		t := (&translation{root: root, of: protocol}).run(earlier)
		if err := cmp.Or(t.err, t.locate(t.config.Validate())); err != nil {
			return nil, err
		}
		if chosen == nil || t.config.Protocol == protocol {
			chosen = t
		}
	}
	return chosen, nil
}

var stpPath = Path{{Name: "stp"}}

// treePath returns the path of a tree under a protocol.
func treePath(protocol stp.Protocol, id stp.TreeID) Path {
	switch protocol {
	case stp.MSTP:
		return stpPath.with("mstp", "mst-instances").withEntry("mst-instance", "mst-id", treeKey(id).String())
	case stp.RapidPVST:
		return stpPath.with("rapid-pvst").withEntry("vlan", "vlan-id", treeKey(id).String())
	default:
		return stpPath.with("rstp")
	}
}

func (t *translation) run(earlier *translation) *translation {
	t.config = stp.DefaultConfig()
	n := t.root.at("stp")
	t.read(n.at("global"), stpPath.with("global"), stp.Place{}, &settings{}, globalLeaves)
	for _, entry := range n.at("interfaces").Children() {
		name, s := stp.PortName(entry.Value.Text), &settings{}
		t.read(entry, append(stpPath.with("interfaces"), entry.elem()), stp.Place{Port: name}, s, portLeaves)
		t.config.Ports[name] = s.port
	}
	switch t.of {
	case stp.MSTP:
		t.read(n.at("mstp"), stpPath.with("mstp"), stp.Place{}, &settings{}, mstpLeaves)
		for _, entry := range n.at("mstp", "mst-instances").Children() {
			t.readTree(entry, stp.TreeID(entry.Value.Uint), instanceLeaves)
		}
	case stp.RapidPVST:
		t.readVLANs(earlier)
	default:
		t.readTree(n.at("rstp"), stp.CIST, rstpLeaves)
	}
	return t
}

func (t *translation) readVLANs(earlier *translation) {
	var known *Node
	if earlier != nil && earlier.of == t.of {
		known, t.config.Trees = earlier.root.at("stp", "rapid-pvst"), maps.Clone(earlier.config.Trees)
	}
	for was, is := range pairs(known, t.root.at("stp", "rapid-pvst")) {
		if was == is {
			continue
		}
		id := stp.VLAN(cmp.Or(was, is).Value.Uint).Tree()
		if delete(t.config.Trees, id); is != nil {
			t.readTree(is, id, vlanLeaves)
		}
	}
}

// read takes the leaves of the config container of n, which path leads to.
func (t *translation) read(n *Node, path Path, at stp.Place, s *settings, table []binding) {
	s.config, n = &t.config, n.at("config")
	for _, b := range table {
		if b.set == nil {
			continue
		}
		if leaf := n.at(b.name); leaf != nil {
			if accepted := b.set(s, leaf.Value); accepted != "" && t.err == nil {
				t.err = invalid(path.with("config", b.name), 0, fmt.Sprintf("%s is refused: it must be %s", quote(leaf.Value.String()), accepted))
			}
		}
		if at.Setting = b.setting; t.places != nil {
			t.places[at] = place{path.with("config", b.name), b.get(s)}
		}
	}
}

func (t *translation) readTree(n *Node, id stp.TreeID, table []binding) {
	path, s := treePath(t.of, id), &settings{tree: t.config.Tree(id), perVLAN: id.VLAN() != 0}
	if t.places != nil {
		t.places[stp.Place{Setting: stp.SettingInstance, Tree: id}] = place{path: path}
	}
	t.read(n, path, stp.Place{Tree: id}, s, table)
	for _, entry := range n.at("interfaces").Children() {
		name := stp.PortName(entry.Value.Text)
		s.treePort = s.tree.Port(name)
		t.read(entry, append(path.with("interfaces"), entry.elem()), stp.Place{Tree: id, Port: name}, s, treePortLeaves)
		s.tree.Ports[name] = s.treePort
	}
	t.config.Trees[id] = s.tree
}

// locate turns the engine's refusal of a setting into one with its path.
func (t *translation) locate(err error) error {
	refusal, ok := errors.AsType[*stp.ConfigError](err)
	if !ok {
		return err
	}
	places := (&translation{root: t.root, of: t.of, places: map[stp.Place]place{}}).run(nil).places
	at := places[refusal.Place]
	if refusal.Excludes == nil {
		return invalid(at.path, 0, fmt.Sprintf("%s is refused: it must be %s", refusal.Value, refusal.Accepted))
	}
	other := places[*refusal.Excludes]
	return invalid(at.path, 0, fmt.Sprintf("%s is refused: it excludes %s, which is %s", at.value, other.path, other.value))
}

package models

import (
	"errors"
	"fmt"
	"slices"

	"coppice/stp"
)

// translation is a configuration in the engine's terms, and where in the model each setting is.
type translation struct {
	config stp.Config
	places map[place]Path
	err    error
}

type place struct {
	setting stp.Setting
	tree    stp.TreeID
	port    stp.PortName
}

// translate checks a whole configuration, and returns the part that its
// protocol uses. The other protocol's subtree must be valid too, so that a
// change of protocol alone is never refused.
func translate(root *Node) (*translation, error) {
	rstp, mstp := newTranslation(root), newTranslation(root)
	rstp.readTree(root.at("stp", "rstp"), stpPath.with("rstp"), stp.CIST, timerLeaves)
	mstp.readRegion(root.at("stp", "mstp"), stpPath.with("mstp"))
	for _, t := range []*translation{rstp, mstp} {
		if t.err != nil {
			return nil, t.err
		}
		if err := t.config.Validate(); err != nil {
			return nil, t.locate(err)
		}
	}
	if mstp.config.Protocol == stp.MSTP {
		return mstp, nil
	}
	return rstp, nil
}

var stpPath = Path{{Name: "stp"}}

// newTranslation reads what all protocols share.
func newTranslation(root *Node) *translation {
	t := &translation{config: stp.DefaultConfig(), places: map[place]Path{}}
	t.read(root.at("stp", "global"), stpPath.with("global"), place{}, &settings{}, globalLeaves)
	for _, entry := range root.at("stp", "interfaces").childNodes() {
		name, s := stp.PortName(entry.Value.Text), &settings{}
		t.read(entry, append(stpPath.with("interfaces"), entry.elem()), place{port: name}, s, portLeaves)
		t.config.Ports[name] = s.port
	}
	return t
}

// read takes the leaves of the config container of n, which path leads to.
func (t *translation) read(n *Node, path Path, at place, s *settings, tables ...[]binding) {
	s.config = &t.config
	for _, b := range slices.Concat(tables...) {
		if b.set == nil {
			continue
		}
		at.setting = b.setting
		t.places[at] = path.with("config", b.name)
		leaf := n.at("config", b.name)
		if leaf == nil {
			continue
		}
		if accepted := b.set(s, leaf.Value); accepted != "" && t.err == nil {
			t.err = invalid(t.places[at], 0, fmt.Sprintf("%s is not supported: it must be %s", leaf.Value, accepted))
		}
	}
}

func (t *translation) readRegion(n *Node, path Path) {
	t.read(n, path, place{}, &settings{}, timerLeaves, regionLeaves)
	for _, entry := range n.at("mst-instances").childNodes() {
		id, entryPath := stp.TreeID(entry.Value.Uint), append(path.with("mst-instances"), entry.elem())
		t.places[place{stp.SettingInstance, id, ""}] = entryPath
		t.readTree(entry, entryPath, id, instanceLeaves)
	}
}

func (t *translation) readTree(n *Node, path Path, id stp.TreeID, more []binding) {
	s := &settings{tree: t.config.Tree(id)}
	t.read(n, path, place{tree: id}, s, treeLeaves, more)
	for _, entry := range n.at("interfaces").childNodes() {
		name := stp.PortName(entry.Value.Text)
		s.treePort = s.tree.Port(name)
		t.read(entry, append(path.with("interfaces"), entry.elem()), place{tree: id, port: name}, s, treePortLeaves)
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
	path := t.places[place{refusal.Setting, refusal.Tree, refusal.Port}]
	return invalid(path, 0, fmt.Sprintf("%s is refused: it must be %s", refusal.Value, refusal.Accepted))
}

// Package models is the only place that knows YANG paths. It holds the data
// tree that the management protocols read and edit, translates it to and from
// the engine's plain types, and keeps each bridge's one datastore. It knows
// nothing of gNMI or of any other protocol.
package models

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/openconfig/goyang/pkg/yang"

	"coppice/models/oc"
)

// Module is a YANG module's name.
type Module string

// The modules that define data.
const (
	ModuleSpanningTree Module = "openconfig-spanning-tree"
	ModuleInterfaces   Module = "openconfig-interfaces"
	ModuleCoppice      Module = "coppice-spanning-tree"
)

var modulesByPrefix = map[string]Module{"oc-stp": ModuleSpanningTree, "oc-if": ModuleInterfaces, "cop-stp": ModuleCoppice}

// ModuleInfo describes a module of the schema.
type ModuleInfo struct {
	Name         Module
	Organization string
	Version      string
}

// revision is that of Coppice's own modules, which have no OpenConfig version.
const revision = "2026-12-20"

// Modules lists every module of the schema, imports included.
func Modules() []ModuleInfo {
	var modules []ModuleInfo
	for _, m := range oc.ΓModelData {
		info := ModuleInfo{Module(m.GetName()), m.GetOrganization(), m.GetVersion()}
		if strings.HasPrefix(m.GetName(), "coppice-") {
			info.Version = revision
		}
		modules = append(modules, info)
	}
	return modules
}

// Shape is the kind of a schema node.
type Shape uint8

// The shapes.
const (
	Container Shape = iota
	List
	Leaf
	LeafList
)

// Schema is a node of the schema tree.
type Schema struct {
	Name   string
	Module Module
	Shape  Shape
	// Config is false for read-only nodes.
	Config bool
	// Key names a list's key leaf.
	Key string

	parent *Schema
	// children is sorted by name, and order is the node's place among its siblings.
	children []*Schema
	order    int
	entry    *yang.Entry
	// leafType is that of a leaf or leaf-list; a key has the type of the leaf that it refers to.
	leafType *yang.YangType
	// byDefault is a leaf's default in the schema, if it has one.
	byDefault Value
}

var rootSchema = sync.OnceValue(func() *Schema { return newSchema(oc.SchemaTree["Device"], nil, 0) })

func newSchema(entry *yang.Entry, parent *Schema, order int) *Schema {
	s := &Schema{Name: entry.Name, Config: !entry.ReadOnly(), Key: entry.Key, parent: parent, order: order, entry: entry, leafType: entry.Type}
	if parent != nil {
		s.Module = modulesByPrefix[entry.Prefix.Name]
	}
	switch {
	case entry.IsList():
		s.Shape = List
	case entry.IsLeafList():
		s.Shape = LeafList
	case entry.IsLeaf():
		s.Shape = Leaf
		if text := cmp.Or(strings.Join(entry.Default, ""), entry.Type.Default); text != "" {
			s.byDefault, _ = parseScalar(s, nil, &Input{Kind: InputText, Text: text}) // yanglint has checked it
		}
	}
	for i, name := range slices.Sorted(maps.Keys(entry.Dir)) {
		s.children = append(s.children, newSchema(entry.Dir[name], s, i))
	}
	if s.Shape == List {
		s.child(s.Key).leafType = cmp.Or(s.child("config"), s.child("state")).child(s.Key).leafType
	}
	return s
}

// child finds a child by its name, with or without its module. It returns nil if there is none.
func (s *Schema) child(name string) *Schema {
	module, bare, qualified := strings.Cut(name, ":")
	if !qualified {
		bare = name
	}
	i, found := slices.BinarySearchFunc(s.children, bare, func(c *Schema, name string) int { return cmp.Compare(c.Name, name) })
	if !found || qualified && Module(module) != s.children[i].Module {
		return nil
	}
	return s.children[i]
}

// HasValue reports whether the node is a leaf or a leaf-list.
func (s *Schema) HasValue() bool { return s.Shape == Leaf || s.Shape == LeafList }

func (s *Schema) isKey() bool { return s.parent != nil && s.parent.Key == s.Name }

// Counter reports whether the leaf counts frames, and so changes all the time.
func (s *Schema) Counter() bool {
	return s.parent != nil && (strings.HasSuffix(s.parent.Name, "counters") || s.parent.Name == "malformed-bpdus")
}

// Operational reports whether the leaf is state that mirrors no setting.
func (s *Schema) Operational() bool {
	if s.Config || s.isKey() {
		return false
	}
	twins := s.parent.parent.child("config")
	return twins == nil || twins.child(s.Name) == nil
}

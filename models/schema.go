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

// ModuleInfo describes one of the YANG modules, or one that they import.
type ModuleInfo struct {
	Name                Module
	Namespace, Revision string
	// Organization and Version are set for those that the data tree is made from.
	// The version is OpenConfig's, or else the revision.
	Organization, Version string
	// Implemented is clear for one that gives only types. DeviatedBy is set for one that is not served as published.
	Implemented bool
	DeviatedBy  Module
}

// Modules lists every module.
func Modules() []ModuleInfo { return slices.Clone(modules()) }

var modules = sync.OnceValue(func() (modules []ModuleInfo) {
	for _, m := range oc.ΓModules {
		info := ModuleInfo{Name: Module(m.Name), Namespace: m.Namespace, Revision: m.Revision}
		if info.Name == ModuleSpanningTree || info.Name == ModuleInterfaces {
			info.DeviatedBy = "coppice-deviations"
		}
		info.Implemented = info.DeviatedBy != "" || identityPrefixes[info.Name] != "" || strings.HasPrefix(m.Name, "coppice-")
		for _, data := range oc.ΓModelData {
			if data.GetName() == m.Name {
				info.Organization, info.Version = data.GetOrganization(), cmp.Or(data.GetVersion(), m.Revision)
			}
		}
		modules = append(modules, info)
	}
	return modules
})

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

// Root returns the top of the schema tree.
func Root() *Schema { return rootSchema() }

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
		s.Child(s.Key).leafType = cmp.Or(s.Child("config"), s.Child("state")).Child(s.Key).leafType
	}
	return s
}

// Child finds a child by its name, with or without its module. It returns nil if there is none.
func (s *Schema) Child(name string) *Schema {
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

// IsText reports whether the leaf is free text, in which white space counts.
func (s *Schema) IsText() bool { return s.leafType.Kind == yang.Ystring }

// IdentityModule returns the module that defines a value of the leaf, or nothing if that is no identity.
func (s *Schema) IdentityModule(v Value) Module {
	if s.leafType.Kind != yang.Yidentityref {
		return ""
	}
	return identities(s)[v.Text]
}

// Parse reads one value of the leaf, or the items that one text gives a leaf-list. path is for the *Error.
func (s *Schema) Parse(path Path, text string) (Value, error) {
	return parseValue(s, path, &Input{Kind: InputText, Text: text})
}

// Unknown returns the *Error for a name that the node at path has no child of.
func (s *Schema) Unknown(path Path, name string) error {
	return unknownChild(UnknownPath, s, path, name)
}

// IsKey reports whether the leaf is the key of a list.
func (s *Schema) IsKey() bool { return s.parent != nil && s.parent.Key == s.Name }

// Counter reports whether the leaf counts frames, and so changes all the time.
func (s *Schema) Counter() bool {
	return s.parent != nil && (strings.HasSuffix(s.parent.Name, "counters") || s.parent.Name == "malformed-bpdus")
}

// Operational reports whether the leaf is state that mirrors no setting.
func (s *Schema) Operational() bool {
	if s.Config || s.IsKey() {
		return false
	}
	twins := s.parent.parent.Child("config")
	return twins == nil || twins.Child(s.Name) == nil
}

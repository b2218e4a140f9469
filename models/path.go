package models

import (
	"fmt"
	"slices"
	"strings"
)

// The wildcards of a path.
const (
	// AnyOne stands for any one name, or any key.
	AnyOne = "*"
	// AnyDepth stands for any number of names, none included.
	AnyDepth = "..."
)

// Elem is one step of a path. Every list of the model has one key.
type Elem struct {
	// Name may have its module in front, as in "coppice-spanning-tree:enabled".
	Name string
	// KeyName is empty if no key is given.
	KeyName, Key string
}

// Path leads from the root of the data tree to a node.
type Path []Elem

func (p Path) String() string {
	if len(p) == 0 {
		return "/"
	}
	var text strings.Builder
	for _, elem := range p {
		text.WriteString("/" + Printable(elem.Name))
		if elem.KeyName != "" {
			fmt.Fprintf(&text, "[%s=%s]", Printable(elem.KeyName), Printable(elem.Key))
		}
	}
	return text.String()
}

func (p Path) clone() Path { return slices.Clone(p) }

// with returns the path with more names at its end, leaving p as it is.
func (p Path) with(names ...string) Path {
	longer := p.clone()
	for _, name := range names {
		longer = append(longer, Elem{Name: name})
	}
	return longer
}

// withEntry returns the path of a list entry below p.
func (p Path) withEntry(list, keyName, key string) Path {
	return append(p.clone(), Elem{list, keyName, key})
}

// key reads the key that elem gives for the node s. path leads to s, for errors.
func (elem Elem) key(s *Schema, path Path) (Value, error) {
	switch {
	case s.Shape != List:
		return Value{}, invalid(path, 0, s.Name+" is not a list, so it takes no key")
	case elem.KeyName != s.Key:
		return Value{}, invalid(path, 0, fmt.Sprintf("name an entry of the list by its key, as in %s[%s=...]", s.Name, s.Key))
	}
	return parseScalar(s.Child(s.Key), path, &Input{Kind: InputText, Text: elem.Key})
}

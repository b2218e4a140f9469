package models

import (
	"encoding/json"
	"strconv"
	"strings"

	"github.com/openconfig/goyang/pkg/yang"
)

// Dialect is a way to write the data tree as JSON.
type Dialect uint8

// The dialects.
const (
	// RFC7951 puts module names before top-level members, before those of another
	// module and before identities, and writes 64-bit numbers as strings.
	RFC7951 Dialect = iota
	// PlainJSON does none of that.
	PlainJSON
)

// JSON returns a leaf's value, or the content of a container or list entry as an object.
func (n *Node) JSON(dialect Dialect) []byte { return n.appendJSON(nil, dialect, "") }

// appendJSON qualifies the members that are not in the module outer.
func (n *Node) appendJSON(out []byte, dialect Dialect, outer Module) []byte {
	if n.Schema.HasValue() {
		return appendValue(out, n.Schema, n.Value, dialect)
	}
	out = append(out, '{')
	children := n.Children()
	for i, child := range children {
		s := child.Schema
		if i > 0 {
			out = append(out, ',')
		}
		if i == 0 || children[i-1].Schema != s {
			name := s.Name
			if dialect == RFC7951 && s.Module != outer {
				name = string(s.Module) + ":" + name
			}
			if out = append(appendString(out, name), ':'); s.Shape == List {
				out = append(out, '[')
			}
		}
		out = child.appendJSON(out, dialect, s.Module)
		if s.Shape == List && (i == len(children)-1 || children[i+1].Schema != s) {
			out = append(out, ']')
		}
	}
	return append(out, '}')
}

func appendValue(out []byte, s *Schema, v Value, dialect Dialect) []byte {
	switch {
	case v.Kind == Items:
		out = append(out, '[')
		for _, item := range v.Items {
			out = append(appendValue(out, s, item, dialect), ',')
		}
		return append(out[:len(out)-1], ']')
	case v.Kind == Bool:
		return strconv.AppendBool(out, v.Bool)
	case v.Kind == Uint && (dialect == PlainJSON || s.leafType.Kind != yang.Yuint64):
		return strconv.AppendUint(out, v.Uint, 10)
	case dialect == RFC7951 && s.leafType.Kind == yang.Yidentityref:
		return appendString(out, string(identities(s)[v.Text])+":"+v.Text)
	}
	return appendString(out, v.String())
}

func appendString(out []byte, text string) []byte {
	if !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' || strings.ContainsRune(`"\<>&`, r) }) {
		return append(append(append(out, '"'), text...), '"')
	}
	quoted, _ := json.Marshal(text) // Any string can be encoded.
	return append(out, quoted...)
}

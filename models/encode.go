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
func (n *Node) JSON(dialect Dialect) []byte {
	e := encoder{dialect: dialect}
	e.node(n, "")
	return e.out
}

type encoder struct {
	dialect Dialect
	out     []byte
	// margin, unless empty, is a line break and the present indentation.
	margin string
	// spans, unless nil, is filled with the text of the outermost list entries. Any that known has is copied.
	spans map[*Node]span
	known *indented
}

type span struct{ from, to int }

// indented is a configuration as it is stored, and where each outermost list entry is in that.
type indented struct {
	text  []byte
	spans map[*Node]span
}

// indent writes a configuration in RFC 7951, one level in. It copies what has not been edited since known.
func indent(config *Node, known indented) indented {
	e := encoder{out: make([]byte, 0, len(known.text)+len(known.text)/16), margin: "\n  ", spans: make(map[*Node]span, len(known.spans)), known: &known}
	e.node(config, "")
	return indented{e.out, e.spans}
}

func (e *encoder) open(bracket byte) {
	if e.out = append(e.out, bracket); e.margin != "" {
		e.margin += "  "
	}
}

func (e *encoder) close(bracket byte) {
	e.margin = strings.TrimSuffix(e.margin, "  ")
	e.out = append(append(e.out, e.margin...), bracket)
}

// node qualifies the members that are not in the module outer.
func (e *encoder) node(n *Node, outer Module) {
	if n.Schema.HasValue() {
		e.value(n)
		return
	}
	children := n.Children()
	if len(children) == 0 {
		e.out = append(e.out, "{}"...)
		return
	}
	e.open('{')
	for i, child := range children {
		s := child.Schema
		if i > 0 {
			e.out = append(e.out, ',')
		}
		if i == 0 || children[i-1].Schema != s {
			e.name(s, outer)
		}
		if s.Shape != List {
			e.node(child, s.Module)
		} else if e.entry(child); i == len(children)-1 || children[i+1].Schema != s {
			e.close(']')
		}
	}
	e.close('}')
}

func (e *encoder) name(s *Schema, outer Module) {
	name := s.Name
	if e.dialect == RFC7951 && s.Module != outer {
		name = string(s.Module) + ":" + name
	}
	if e.out = append(appendString(append(e.out, e.margin...), name), ':'); e.margin != "" {
		e.out = append(e.out, ' ')
	}
	if s.Shape == List {
		e.open('[')
	}
}

func (e *encoder) entry(n *Node) {
	e.out = append(e.out, e.margin...)
	spans, from := e.spans, len(e.out)
	if spans == nil {
		e.node(n, n.Schema.Module)
		return
	}
	if at, found := e.known.spans[n]; found {
		e.out = append(e.out, e.known.text[at.from:at.to]...)
	} else {
		e.spans = nil
		e.node(n, n.Schema.Module)
	}
	e.spans, spans[n] = spans, span{from, len(e.out)}
}

func (e *encoder) value(n *Node) {
	if n.Value.Kind != Items {
		e.out = appendValue(e.out, n.Schema, n.Value, e.dialect)
		return
	}
	e.open('[')
	for i, item := range n.Value.Items {
		if i > 0 {
			e.out = append(e.out, ',')
		}
		e.out = appendValue(append(e.out, e.margin...), n.Schema, item, e.dialect)
	}
	e.close(']')
}

func appendValue(out []byte, s *Schema, v Value, dialect Dialect) []byte {
	switch {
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

package netconf

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"
)

const baseNamespace = "urn:ietf:params:xml:ns:netconf:base:1.0"

// The limits of a message, beside its size. The model is 8 levels deep.
const (
	maxDepth    = 32
	maxElements = 1_500_000
)

// element is a part of a message from a client.
type element struct {
	name     xml.Name
	attrs    []xml.Attr
	text     []byte
	children []*element
	parent   *element
}

func parseMessage(message []byte) (*element, error) {
	decoder, top := xml.NewDecoder(bytes.NewReader(bytes.TrimSpace(message))), &element{}
	for open, depth, count := top, 0, 0; ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		switch t := token.(type) {
		case xml.StartElement:
			if depth, count = depth+1, count+1+len(t.Attr); depth > maxDepth || count > maxElements {
				return nil, errTooBig
			}
			child := &element{name: t.Name, attrs: t.Attr, parent: open}
			open.children, open = append(open.children, child), child
		case xml.EndElement:
			open, depth = open.parent, depth-1
		case xml.CharData:
			open.text = append(open.text, t...)
		case xml.Directive:
			return nil, errors.New("a document type is not allowed")
		}
	}
	if len(top.children) != 1 || strings.Trim(top.word(), "\ufeff") != "" {
		return nil, errors.New("a message is one element")
	}
	return top.children[0], nil
}

// word returns the text without the white space around it.
func (e *element) word() string {
	if e == nil {
		return ""
	}
	return string(bytes.TrimSpace(e.text))
}

// in reports whether the element is in a namespace, or was given none of its own.
func (e *element) in(namespace string) bool {
	return e.name.Space == namespace || e.name.Space == "" || e.name.Space == baseNamespace
}

func isDeclaration(a xml.Attr) bool {
	return a.Name.Space == "xmlns" || a.Name == xml.Name{Local: "xmlns"}
}

// namespaceOf returns what a prefix is bound to at the element, if anything.
func (e *element) namespaceOf(prefix string) string {
	for ; e != nil; e = e.parent {
		for _, a := range e.attrs {
			if a.Name == (xml.Name{Space: "xmlns", Local: prefix}) {
				return a.Value
			}
		}
	}
	return ""
}

// parameters are the children of an operation, by name. The methods keep the first error.
type parameters struct {
	of    *element
	given map[string][]*element
	err   error
}

// parametersOf refuses any that is not named.
func parametersOf(operation *element, names ...string) *parameters {
	p := &parameters{of: operation, given: map[string][]*element{}}
	for _, child := range operation.children {
		if !slices.Contains(names, child.name.Local) || !child.in(operation.name.Space) {
			p.fail(refuseElement(unknownElement, child.name.Local, "%s takes no %.80q; it takes: %s", operation.name.Local, child.name.Local, strings.Join(names, ", ")))
		}
		p.given[child.name.Local] = append(p.given[child.name.Local], child)
	}
	return p
}

func (p *parameters) fail(err error) {
	if p.err == nil {
		p.err = err
	}
}

// optional returns nil if the parameter is absent.
func (p *parameters) optional(name string) *element {
	if len(p.given[name]) > 1 {
		p.fail(refuseElement(badElement, name, "%s is given twice", name))
	}
	return append(p.given[name], nil)[0]
}

// required returns an empty element if the parameter is absent.
func (p *parameters) required(name string) *element {
	if e := p.optional(name); e != nil {
		return e
	}
	p.fail(refuseElement(missingElement, name, "%s needs %s", p.of.name.Local, name))
	return &element{}
}

// text returns nothing for a parameter that is absent. One that is empty is refused, since it would pass for that.
func (p *parameters) text(name string) string {
	e := p.optional(name)
	if e != nil && e.word() == "" {
		p.fail(refuse(invalidValue, "%s is empty; give it a value, or leave it out", name))
	}
	return e.word()
}

// choice returns one of the words, and the first if the parameter is absent.
func (p *parameters) choice(name string, words ...string) string {
	e := p.optional(name)
	if e == nil {
		return words[0]
	}
	if !slices.Contains(words, e.word()) {
		p.fail(refuse(invalidValue, "%s %.80q is refused: it must be one of %s", name, e.word(), strings.Join(words, ", ")))
	}
	return e.word()
}

// number returns 0 for no element.
func (p *parameters) number(e *element, least uint32) uint32 {
	n, err := strconv.ParseUint(e.word(), 10, 32)
	if e != nil && (err != nil || uint32(n) < least) {
		p.fail(refuse(invalidValue, "%s %.80q is refused: it must be a whole number from %d", e.name.Local, e.word(), least))
	}
	return uint32(n)
}

func (p *parameters) words(name string) (words []string) {
	for _, e := range p.given[name] {
		words = append(words, e.word())
	}
	return words
}

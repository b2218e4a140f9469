package netconf

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"strings"
	"sync"

	"coppice/models"
)

// datum is an element of a reply. One of the data tree makes its children when they are first read.
type datum struct {
	// name has no namespace if that is the parent's.
	name xml.Name
	// attrs is written as it is.
	attrs    string
	text     string
	children []*datum

	node *models.Node
	// value is that of a leaf of the data tree, or one item of a leaf-list.
	value models.Value
	isKey bool
}

func branch(name string, children ...*datum) *datum {
	return &datum{name: xml.Name{Local: name}, children: children}
}

func leaf[T ~string](name string, text T) *datum {
	return &datum{name: xml.Name{Local: name}, text: string(text)}
}

func numberLeaf[T ~uint8 | ~uint16 | ~uint32](name string, n T) *datum {
	return leaf(name, fmt.Sprint(uint32(n)))
}

func (d *datum) in(namespace string) *datum {
	d.name.Space = namespace
	return d
}

var namespaces = sync.OnceValue(func() map[models.Module]string {
	found := map[models.Module]string{}
	for _, m := range models.Modules() {
		found[m.Name] = m.Namespace
	}
	return found
})

// below returns the children. A list entry has its key first.
func (d *datum) below() []*datum {
	if d.node == nil || d.children != nil {
		return d.children
	}
	var children []*datum
	for _, n := range d.node.Children() {
		name, values := xml.Name{Space: namespaces()[n.Schema.Module], Local: n.Schema.Name}, []models.Value{{}}
		switch n.Schema.Shape {
		case models.Leaf:
			values[0] = n.Value
		case models.LeafList:
			values = n.Value.Items
		case models.Container, models.List:
		}
		for _, value := range values {
			child := &datum{name: name, node: n, value: value, isKey: n.Schema.IsKey()}
			if n.Schema.HasValue() {
				child.setValue()
			}
			if children = append(children, child); child.isKey {
				copy(children[1:], children)
				children[0] = child
			}
		}
	}
	return children
}

func (d *datum) setValue() {
	d.text = d.value.String()
	if module := d.node.Schema.IdentityModule(d.value); module != "" {
		d.attrs, d.text = declare(module), string(module)+":"+d.text
	}
}

// declare binds a module's name as a prefix.
func declare(module models.Module) string {
	return fmt.Sprintf(` xmlns:%s="%s"`, module, namespaces()[module])
}

func escape(text string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(text)) // A Builder does not fail.
	return escaped.String()
}

// encode writes the datum within an element of the namespace outer. It leaves out a container of the data tree that is empty.
func (d *datum) encode(out *bytes.Buffer, outer string) {
	start := out.Len()
	out.WriteString("<" + d.name.Local)
	if d.name.Space != "" && d.name.Space != outer {
		outer = d.name.Space
		out.WriteString(` xmlns="` + outer + `"`)
	}
	out.WriteString(d.attrs + ">" + escape(d.text))
	opened := out.Len()
	for _, child := range d.below() {
		child.encode(out, outer)
	}
	switch {
	case out.Len() == opened && d.node != nil && d.node.Schema.Shape == models.Container:
		out.Truncate(start)
	case out.Len() == opened && d.text == "":
		out.Truncate(opened - 1)
		out.WriteString("/>")
	default:
		out.WriteString("</" + d.name.Local + ">")
	}
}

func (d *datum) document() []byte {
	out := bytes.NewBufferString(xml.Header)
	d.encode(out, "")
	return out.Bytes()
}

package models

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// ValueKind is the type of a Value.
type ValueKind uint8

// The kinds of value.
const (
	// Absent is the zero Value: the leaf does not exist.
	Absent ValueKind = iota
	Bool
	Uint
	// Text is a string, an enumeration or an identity.
	Text
	// Items is the value of a leaf-list.
	Items
)

// Value is the value of a leaf or of a leaf-list. Its Kind says which field is set.
type Value struct {
	Kind  ValueKind
	Bool  bool
	Uint  uint64
	Text  string
	Items []Value
}

func boolValue(b bool) Value { return Value{Kind: Bool, Bool: b} }

func uintValue[T ~uint8 | ~uint16 | ~uint32 | ~uint64](n T) Value {
	return Value{Kind: Uint, Uint: uint64(n)}
}

func textValue[T ~string](text T) Value { return Value{Kind: Text, Text: string(text)} }

func itemsValue(items ...Value) Value {
	if len(items) == 0 {
		return Value{}
	}
	return Value{Kind: Items, Items: items}
}

// when returns v if the condition holds, and otherwise no value.
func when(condition bool, v Value) Value {
	if !condition {
		return Value{}
	}
	return v
}

func (v Value) equal(w Value) bool {
	return v.Kind == w.Kind && v.Bool == w.Bool && v.Uint == w.Uint && v.Text == w.Text && slices.EqualFunc(v.Items, w.Items, Value.equal)
}

// compare orders the keys of one list.
func (v Value) compare(w Value) int {
	return cmp.Or(cmp.Compare(v.Uint, w.Uint), cmp.Compare(v.Text, w.Text))
}

func (v Value) String() string {
	switch v.Kind {
	case Bool:
		return strconv.FormatBool(v.Bool)
	case Uint:
		return strconv.FormatUint(v.Uint, 10)
	case Items:
		items := make([]string, len(v.Items))
		for i, item := range v.Items {
			items[i] = item.String()
		}
		return strings.Join(items, ",")
	default:
		return v.Text
	}
}

// Printable escapes what is not printable UTF-8, so that text from the wire or
// from the kernel stays text in JSON, logs and terminals.
func Printable(text string) string {
	if utf8.ValidString(text) && !strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsPrint(r) }) {
		return text
	}
	quoted := strconv.Quote(text)
	return quoted[1 : len(quoted)-1]
}

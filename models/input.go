package models

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"
)

// InputKind is the form in which a client or a file gave a value.
type InputKind uint8

// The kinds of input.
const (
	InputNull InputKind = iota
	// InputText serves for a leaf of any type that its text can be read as.
	// JSON strings and YAML scalars are of this kind, since tools quote numbers.
	InputText
	// InputString, InputNumber and InputBool serve for leaves of those types,
	// except that a number can also be a name.
	InputString
	InputNumber
	InputBool
	InputArray
	InputObject
)

// Input is data that has not yet been held against the schema.
type Input struct {
	Kind InputKind
	// Text is a scalar as written.
	Text string
	// Items are the items of an array, or the members of an object.
	Items []Input
	// Name is set on a member of an object.
	Name string
	// Line is the place in a file, or 0.
	Line int
}

// describe names the input in an error.
func (in *Input) describe() string {
	switch in.Kind {
	case InputNull:
		return "an empty value"
	case InputArray:
		return "a list"
	case InputObject:
		return "an object"
	case InputString:
		return "the string " + quote(in.Text)
	case InputNumber, InputBool:
		return fmt.Sprintf("%.*s", longestQuote, in.Text)
	default:
		return quote(in.Text)
	}
}

// maxDepth is twice the depth of the model.
const maxDepth = 24

// ParseJSON reads one JSON value of a request.
func ParseJSON(data []byte) (*Input, error) { return parseJSON(data, false) }

// jsonReader keeps the order and the repeats of members, which encoding/json's maps lose.
type jsonReader struct {
	*json.Decoder
	// line, unless 0, is the line at the offset counted in data.
	data          []byte
	line, counted int
}

func parseJSON(data []byte, withLines bool) (*Input, error) {
	r := jsonReader{Decoder: json.NewDecoder(bytes.NewReader(data)), data: data}
	r.UseNumber()
	if withLines {
		r.line = 1
	}
	in, err := r.value(0)
	if err == nil {
		if _, end := r.Token(); !errors.Is(end, io.EOF) {
			err = errors.New("there is more after the value")
		} else if !utf8.Valid(data) {
			err = errors.New("the text is not UTF-8")
		}
	}
	if err != nil {
		return nil, invalid(nil, r.currentLine(), "not valid JSON: "+err.Error())
	}
	return &in, nil
}

func (r *jsonReader) currentLine() int {
	if offset := int(r.InputOffset()); r.line > 0 {
		r.line, r.counted = r.line+bytes.Count(r.data[r.counted:offset], []byte("\n")), offset
	}
	return r.line
}

func (r *jsonReader) value(depth int) (Input, error) {
	token, err := r.Token()
	in := Input{Line: r.currentLine()}
	switch t := token.(type) {
	case string:
		in.Kind, in.Text = InputText, t
	case json.Number:
		in.Kind, in.Text = InputNumber, t.String()
	case bool:
		in.Kind, in.Text = InputBool, fmt.Sprint(t)
	case json.Delim:
		if in.Kind = InputArray; t == '{' {
			in.Kind = InputObject
		}
		err = r.items(&in, depth+1)
	}
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return in, err
}

func (r *jsonReader) items(in *Input, depth int) error {
	if depth > maxDepth {
		return errors.New("it is nested too deeply")
	}
	for r.More() {
		var name string
		if in.Kind == InputObject {
			token, err := r.Token()
			if err != nil {
				return err
			}
			name, _ = token.(string)
		}
		item, err := r.value(depth)
		if err != nil {
			return err
		}
		item.Name = name
		in.Items = append(in.Items, item)
	}
	_, err := r.Token()
	return err
}

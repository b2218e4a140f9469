package models

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// DecodeText returns a file that a person wrote as UTF-8. It follows a byte-order mark.
func DecodeText(content []byte) ([]byte, error) {
	text, _, err := transform.Bytes(unicode.BOMOverride(encoding.Nop.NewDecoder()), content)
	if err != nil {
		return nil, err
	}
	for i, line := range bytes.Split(text, []byte("\n")) {
		if !utf8.Valid(line) || bytes.IndexByte(line, 0) >= 0 {
			return nil, invalid(nil, i+1, "the text is not UTF-8, nor UTF-16 with a byte-order mark; save it as UTF-8")
		}
	}
	return text, nil
}

// FileAsJSON checks a configuration file against the schema, and returns it as RFC 7951 JSON.
func FileAsJSON(content []byte) ([]byte, error) {
	root, err := parseFile(content)
	if err != nil {
		return nil, err
	}
	return root.JSON(RFC7951), nil
}

// parseFile reads the whole model as RFC 7951 JSON, or the same tree as YAML.
func parseFile(content []byte) (*Node, error) {
	text, err := DecodeText(content)
	if err != nil {
		return nil, err
	}
	in, err := parseJSON(text, true)
	if err != nil {
		looksLikeJSON, notJSON := bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")), err
		if in, err = parseYAML(text); err != nil && looksLikeJSON {
			err = notJSON
		}
	}
	if err != nil {
		return nil, err
	}
	return applyEdits(emptyConfig(), []Edit{{Op: Replace, Input: in}})
}

func parseYAML(text []byte) (*Input, error) {
	var document, extra yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
		// A file is also empty while it is being written, and must not then reset the bridge.
		return nil, invalid(nil, 0, "the file is empty; write {} to ask for the defaults")
	} else if err != nil {
		return nil, explainYAML(text, err)
	}
	if err := decoder.Decode(&extra); !errors.Is(err, io.EOF) && (err != nil || extra.Content[0].Tag != "!!null") {
		return nil, invalid(nil, extra.Line, "the file has more than one YAML document")
	}
	budget := maxYAMLNodes
	in, err := fromYAML(document.Content[0], 0, &budget)
	return &in, err
}

// explainYAML names what is often pasted in and cannot be seen, for which the parser's words are no help.
func explainYAML(text []byte, err error) error {
	for i, line := range strings.Split(string(text), "\n") {
		switch line, _, _ = strings.Cut(line, "#"); {
		case strings.HasPrefix(strings.TrimLeft(line, " "), "\t") && strings.TrimSpace(line) != "":
			return invalid(nil, i+1, "the line is indented with a tab; YAML needs spaces")
		case strings.Contains(line, "\u00a0"):
			return invalid(nil, i+1, "the line has a no-break space; use an ordinary one")
		case strings.HasPrefix(line, "```"):
			return invalid(nil, i+1, "the line is a Markdown fence; remove it")
		}
	}
	return invalid(nil, 0, err.Error())
}

// maxYAMLNodes bounds what aliases can expand to, far above any configuration.
const maxYAMLNodes = 2_000_000

// fromYAML keeps each scalar as written, so that the schema decides whether 010 or no is a name.
func fromYAML(n *yaml.Node, depth int, budget *int) (Input, error) {
	if *budget--; *budget < 0 || depth > maxDepth {
		return Input{}, invalid(nil, n.Line, "the YAML is nested too deeply, or its aliases expand too far")
	}
	in := Input{Line: n.Line}
	step := 1
	switch n.Kind {
	case yaml.AliasNode:
		return fromYAML(n.Alias, depth+1, budget)
	case yaml.MappingNode:
		in.Kind, step = InputObject, 2
	case yaml.SequenceNode:
		in.Kind = InputArray
	default:
		if n.Tag != "!!null" {
			in.Kind, in.Text = InputText, n.Value
		}
	}
	for i := 0; i < len(n.Content); i += step {
		item, err := fromYAML(n.Content[i+step-1], depth+1, budget)
		if err != nil {
			return in, err
		}
		if key := n.Content[i]; in.Kind == InputObject {
			if key.Tag == "!!merge" {
				return in, invalid(nil, key.Line, fmt.Sprintf("the merge key %s is not supported; use an alias for the whole value", key.Value))
			}
			item.Name, item.Line = key.Value, key.Line
		}
		in.Items = append(in.Items, item)
	}
	return in, nil
}

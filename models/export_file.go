package models

import (
	"bytes"
	"encoding/json"
	"slices"

	"go.yaml.in/yaml/v3"

	"coppice/stp"
)

// FileFormat is a way to write a configuration file.
type FileFormat uint8

// The formats.
const (
	JSONFile FileFormat = iota
	YAMLFile
)

// ExportFile is Export for people to read. Each idle configuration adds the subtree
// of its protocol. It returns the file, and what an agent would make of it.
func ExportFile(format FileFormat, config stp.Config, idle ...stp.Config) ([]byte, stp.Config, error) {
	root, err := parseFile(Export(config))
	if err != nil {
		return nil, stp.Config{}, err
	}
	for _, other := range idle {
		more, err := parseFile(Export(other))
		if err != nil {
			return nil, stp.Config{}, err
		}
		subtree := more.at("stp", treePath(other.Protocol, stp.CIST)[1].Name)
		root = mergeNow(root, branch(Root(), Value{}, branch(Root().Child("stp"), Value{}, subtree)))
	}
	file, err := format.write(root)
	if err == nil {
		root, err = parseFile(file)
	}
	if err != nil {
		return nil, stp.Config{}, err
	}
	read, err := translate(root)
	if err != nil {
		return nil, stp.Config{}, err
	}
	return file, read.config, nil
}

// Reformat checks a configuration file against the schema, and writes it in a format.
func Reformat(content []byte, format FileFormat) ([]byte, error) {
	root, err := parseFile(content)
	if err != nil {
		return nil, err
	}
	return format.write(root)
}

func (f FileFormat) write(root *Node) ([]byte, error) {
	var file bytes.Buffer
	if f == JSONFile {
		err := json.Indent(&file, append(root.JSON(RFC7951), '\n'), "", "  ")
		return file.Bytes(), err
	}
	var document yaml.Node
	if err := yaml.Unmarshal(root.JSON(PlainJSON), &document); err != nil {
		return nil, err
	}
	tidy(&document)
	encoder := yaml.NewEncoder(&file)
	encoder.SetIndent(2)
	err := encoder.Encode(&document)
	return file.Bytes(), err
}

// tidy uses YAML's block style but for lists of values, and gives the key of a list entry once, and first.
func tidy(n *yaml.Node) {
	if n.Kind != yaml.SequenceNode || len(n.Content) == 0 || n.Content[0].Kind != yaml.ScalarNode {
		n.Style = 0
	}
	for _, child := range n.Content {
		if n.Kind == yaml.SequenceNode && child.Kind == yaml.MappingNode {
			// The key is the entry's only leaf.
			var key, rest []*yaml.Node
			for member := range slices.Chunk(child.Content, 2) {
				if member[1].Kind == yaml.ScalarNode {
					key = member
				}
			}
			for member := range slices.Chunk(child.Content, 2) {
				if dropMember(member[1], key[0].Value); len(member[1].Content) > 0 {
					rest = append(rest, member...)
				}
			}
			child.Content = slices.Concat(key, rest)
		}
		tidy(child)
	}
}

func dropMember(mapping *yaml.Node, name string) {
	for i := 0; i < len(mapping.Content); i += 2 {
		if mapping.Content[i].Value == name {
			mapping.Content = slices.Delete(mapping.Content, i, i+2)
		}
	}
}

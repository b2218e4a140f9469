package show

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"

	"go.yaml.in/yaml/v3"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
)

// JSON prints the agent's JSON with indentation.
func JSON(out io.Writer, data []byte) error {
	var text bytes.Buffer
	if err := json.Indent(&text, data, "", "  "); err != nil {
		return err
	}
	_, err := fmt.Fprintln(out, &text)
	return err
}

// Message prints the answer to an action as JSON, with the names of the .proto file.
func Message(out io.Writer, message proto.Message) error {
	text, err := protojson.MarshalOptions{UseProtoNames: true, EmitUnpopulated: true}.Marshal(message)
	if err != nil {
		return err
	}
	return JSON(out, text)
}

// YAML prints the agent's JSON as YAML, in the same order.
func YAML(out io.Writer, data []byte) error {
	var document yaml.Node
	if err := yaml.Unmarshal(data, &document); err != nil {
		return err
	}
	unstyle(&document)
	encoder := yaml.NewEncoder(out)
	encoder.SetIndent(2)
	return encoder.Encode(&document)
}

// unstyle leaves only the lists of values on one line.
func unstyle(n *yaml.Node) {
	if n.Kind != yaml.SequenceNode || len(n.Content) == 0 || n.Content[0].Kind != yaml.ScalarNode {
		n.Style = 0
	}
	for _, child := range n.Content {
		unstyle(child)
	}
}

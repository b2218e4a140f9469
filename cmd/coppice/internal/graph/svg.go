package graph

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os/exec"
)

// SVG has Graphviz draw a picture.
func SVG(ctx context.Context, dot []byte) ([]byte, error) {
	var complaint bytes.Buffer
	cmd := exec.CommandContext(ctx, "dot", "-Tsvg")
	cmd.Stdin, cmd.Stderr = bytes.NewReader(dot), &complaint
	svg, err := cmd.Output()
	switch {
	case errors.Is(err, exec.ErrNotFound):
		return nil, errors.New("SVG needs Graphviz's dot, which is not on PATH; install the package graphviz, or use --format dot")
	case err != nil:
		return nil, fmt.Errorf("dot: %w: %s", err, bytes.TrimSpace(complaint.Bytes()))
	}
	return svg, nil
}

package graph

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"coppice/cmd/coppice/internal/client"
	"coppice/cmd/coppice/internal/forest"
	"coppice/cmd/coppice/internal/topofile"
	"coppice/stp/sim"
)

// FromFile returns the trees that a file's topology settles to. It does not play the story.
func FromFile(path string, warnings io.Writer) (forest.Network, error) {
	file, err := topofile.Read(path)
	if err != nil {
		return nil, err
	}
	file.Warn(warnings)
	network, err := sim.NewNetwork(&file.Topology, 1)
	if err != nil {
		return nil, err
	}
	if err := network.Settle(); err != nil {
		fmt.Fprintf(warnings, "Warning: %v, so this is one moment of it\n", err)
	}
	return forest.Simulated(&file.Topology, network), nil
}

// FromAgents asks each agent in turn.
func FromAgents(ctx context.Context, targets []client.Options) (forest.Network, error) {
	var agents []forest.Agent
	for i, name := range names(targets) {
		state, err := client.State(ctx, targets[i])
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		agents = append(agents, forest.Agent{Name: name, State: state})
	}
	return forest.Live(agents)
}

// names calls an agent by its address, or by its socket's file name. Those that would be alike get the whole path, and then a number.
func names(targets []client.Options) []string {
	name := func(target client.Options, socket string) string {
		if target.Address != "" {
			socket = target.Address
		}
		return strings.TrimSpace(socket + " " + target.Bridge)
	}
	short, uses := make([]string, len(targets)), map[string]int{}
	for i, target := range targets {
		short[i] = name(target, strings.TrimSuffix(filepath.Base(target.Socket), ".sock"))
		uses[short[i]]++
	}
	long := map[string]int{}
	for i, target := range targets {
		if uses[short[i]] > 1 {
			short[i] = name(target, target.Socket)
			if long[short[i]]++; long[short[i]] > 1 {
				short[i] += fmt.Sprintf(" (%d)", long[short[i]])
			}
		}
	}
	return short
}

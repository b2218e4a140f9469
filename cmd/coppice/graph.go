package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"coppice/cmd/coppice/internal/client"
	"coppice/cmd/coppice/internal/forest"
	"coppice/cmd/coppice/internal/graph"
	"coppice/stp"
)

type graphFlags struct {
	sockets, addresses, bridges []string
	client                      client.Options
	instances                   []uint
	vlans, format, output       string
	asJSON                      bool
}

func graphCommand() *cobra.Command {
	var f graphFlags
	cmd := &cobra.Command{
		Use:   "graph [TOPOLOGY]",
		Short: "Draw the trees of a topology file, or of live agents",
		Long: `Draw the trees of a topology file, or of live agents, as DOT or SVG.

Trees that are alike share a panel. The links between agents are inferred from
the designated bridge and port that each port hears. SVG needs Graphviz's dot.`,
		Example: "  coppice graph examples/campus.txt -o trees.svg\n  coppice graph --socket a.sock --socket b.sock --vlan 10 | dot -Tpng >vlan10.png",
		Args:    cobra.MaximumNArgs(1),
		RunE:    f.run,
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&f.sockets, "socket", nil, "the `PATH` of an agent's Unix socket; repeat it for more (default "+defaultSocket+")")
	flags.StringSliceVar(&f.addresses, "address", nil, "the TCP `ADDR` of an agent; repeat it for more")
	flags.StringSliceVar(&f.bridges, "bridge", nil, "the `NAME` of a bridge to ask each agent for, if they run several")
	flags.UintSliceVar(&f.instances, "instance", nil, "draw only these instances' `IDS`; 0 is the CIST")
	flags.StringVar(&f.vlans, "vlan", "", "draw only the paths of a `LIST` of VLANs such as 10-20,30")
	flags.StringVar(&f.format, "format", "", "the `FORMAT`: dot, svg or json (default that of the name of --output, or dot)")
	flags.StringVarP(&f.output, "output", "o", "", "the `FILE` to write, in place of standard output")
	flags.BoolVar(&f.asJSON, "json", false, "the same as --format json")
	single := &cobra.Command{}
	clientFlags(single, &f.client)
	flags.AddFlagSet(single.Flags()) // It adds those that are not there yet.
	cmd.MarkFlagsMutuallyExclusive("instance", "vlan")
	cmd.MarkFlagsMutuallyExclusive("format", "json")
	return cmd
}

func (f *graphFlags) run(cmd *cobra.Command, args []string) error {
	choice, err := f.choice(cmd.Flags().Changed("vlan"))
	if err = errors.Join(err, f.chooseFormat()); err != nil {
		return err
	}
	network, err := f.network(cmd, args)
	if err != nil {
		return err
	}
	trees, err := network.Trees(choice)
	if err != nil {
		return err
	}
	picture := graph.DOT(trees)
	switch f.format {
	case "svg":
		picture, err = graph.SVG(cmd.Context(), picture)
	case "json":
		var text bytes.Buffer
		err = indentedJSON(&text).Encode(map[string][]forest.Tree{"trees": trees})
		picture = text.Bytes()
	}
	switch {
	case err != nil:
	case f.output == "" || f.output == "-":
		_, err = cmd.OutOrStdout().Write(picture)
	default:
		err = os.WriteFile(f.output, picture, 0o666) //nolint:gosec // A picture is shared as the umask allows.
	}
	return err
}

func (f *graphFlags) choice(byVLAN bool) (choice forest.Choice, err error) {
	for _, id := range f.instances {
		if id > uint(stp.MaxTreeID) {
			return choice, fmt.Errorf("--instance: %d is not an instance in 0..%d", id, stp.MaxTreeID)
		}
		choice.Instances = append(choice.Instances, stp.TreeID(id))
	}
	if byVLAN {
		if choice.VLANs, err = stp.ParseVLANSet(f.vlans); err != nil {
			err = fmt.Errorf("--vlan: %w", err)
		}
	}
	return choice, err
}

func (f *graphFlags) chooseFormat() error {
	if f.asJSON {
		f.format = "json"
	} else if f.format == "" {
		f.format = strings.TrimPrefix(filepath.Ext(f.output), ".")
	}
	switch f.format = strings.ToLower(f.format); f.format {
	case "", "dot", "gv", "svg", "json":
		return nil
	}
	return fmt.Errorf("%q is not a format; choose dot, svg or json with --format, or pipe DOT into Graphviz, as in: dot -Tpng", f.format)
}

func (f *graphFlags) network(cmd *cobra.Command, args []string) (forest.Network, error) {
	var agents []client.Options
	for _, socket := range f.sockets {
		agents = append(agents, client.Options{Socket: socket})
	}
	for _, address := range f.addresses {
		agents = append(agents, client.Options{Address: address, Proof: f.client.Proof})
	}
	switch proof := (f.client.Proof != client.Proof{}); {
	case len(args) > 0 && (agents != nil || f.bridges != nil || proof):
		return nil, errors.New("draw either a topology file or agents: a file excludes --socket, --address, --bridge and their flags")
	case len(args) > 0:
		return graph.FromFile(args[0], cmd.ErrOrStderr())
	case proof && f.addresses == nil:
		return nil, errors.New("--insecure, --user and the --tls flags are for the agents of --address, and there is none")
	case agents == nil:
		agents = []client.Options{{Socket: defaultSocket}}
	}
	if f.bridges == nil {
		f.bridges = []string{""}
	}
	var targets []client.Options
	for _, agent := range agents {
		for _, agent.Bridge = range f.bridges {
			targets = append(targets, agent)
		}
	}
	return graph.FromAgents(cmd.Context(), targets)
}

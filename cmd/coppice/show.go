package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"coppice/cmd/coppice/internal/client"
	"coppice/cmd/coppice/internal/page"
	"coppice/cmd/coppice/internal/show"
	"coppice/cmd/coppice/internal/state"
	"coppice/models"
	"coppice/stp/spell"
)

func showCommand() *cobra.Command {
	trees := func(v visit) (page.Result, error) {
		return show.Trees{Bridge: v.bridge, Brief: len(v.args) == 0}, v.fill()
	}
	var options client.Options
	cmd := displayCommand(&options, "show", "Print the root, the bridge and the ports of each tree, or another display", noOtherDisplay, trees)
	tables := cmd.RunE
	cmd.Flag("json").Usage = "print the model's whole state as RFC 7951 JSON"
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if asJSON, _ := cmd.Flags().GetBool("json"); !asJSON {
			return tables(cmd, args)
		}
		whole, err := client.State(cmd.Context(), options)
		if err != nil {
			return err
		}
		return show.JSON(cmd.OutOrStdout(), whole)
	}
	add := func(use, short string, args cobra.PositionalArgs, read display) {
		cmd.AddCommand(displayCommand(&client.Options{}, use, short, args, read))
	}
	add("summary", "Print the bridge's settings, and how many ports each tree has in each state", cobra.NoArgs, func(v visit) (page.Result, error) {
		err := v.fill()
		return show.Summarize(v.bridge), err
	})
	add("vlan LIST", "Print the trees that carry some VLANs", oneArgument, func(v visit) (page.Result, error) {
		return after(v.bridge.Choose(v.args[0], ""), trees, v)
	})
	add("instance LIST", "Print some MST instances", oneArgument, func(v visit) (page.Result, error) {
		return after(v.bridge.Choose("", v.args[0]), trees, v)
	})
	add("port PORT", "Print one port in detail", oneArgument, showPort)
	add("region", "Print the MST region, its digest, and the regions of the neighbours", cobra.NoArgs, func(v visit) (page.Result, error) {
		return show.Region{Bridge: v.bridge}, nil
	})
	add("roots", "Print the root of each tree", cobra.NoArgs, func(v visit) (page.Result, error) { return show.Roots{Bridge: v.bridge}, nil })
	add("guarded", "Print the ports that guards hold", cobra.NoArgs, func(v visit) (page.Result, error) {
		err := v.fill()
		return show.GuardedPorts(v.bridge), err
	})
	add("counters [PORT...]", "Print the counters of some ports, or all", cobra.ArbitraryArgs, func(v visit) (page.Result, error) {
		ports, err := v.ports()
		return show.Counters(ports), err
	})
	add("history [PORT...]", "Print the latest events of some ports, or all", cobra.ArbitraryArgs, showHistory)
	add("changes", "Print the topology changes, and where they came from", cobra.NoArgs, func(v visit) (page.Result, error) {
		history, err := v.reader.History(v.ctx)
		return show.TopologyChanges(v.bridge, history), err
	})
	cmd.AddCommand(showConfigCommand())
	return cmd
}

func noOtherDisplay(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	var names []string
	for _, sub := range cmd.Commands() {
		names = append(names, sub.Name())
	}
	return fmt.Errorf("there is no display %q; choose from %s%s", args[0], strings.Join(names, ", "), spell.Hint(args[0], names))
}

// after runs a display unless the step before it has failed.
func after(err error, read display, v visit) (page.Result, error) {
	if err != nil {
		return nil, err
	}
	return read(v)
}

func showPort(v visit) (page.Result, error) {
	ports, err := v.ports()
	if err != nil {
		return nil, err
	}
	err = v.fill()
	return show.Detail(v.bridge, ports[0]), err
}

func showHistory(v visit) (page.Result, error) {
	history, err := v.reader.History(v.ctx)
	if len(v.args) == 0 || err != nil {
		return state.Events(history), err
	}
	history = slices.DeleteFunc(history, func(e *state.Event) bool { return !slices.Contains(v.args, string(e.Port)) })
	// A port that has left the bridge still has its history.
	if len(history) == 0 {
		_, err = v.ports()
	}
	return state.Events(history), err
}

func showConfigCommand() *cobra.Command {
	var (
		options client.Options
		asJSON  bool
	)
	cmd := &cobra.Command{
		Use:     "config",
		Aliases: []string{"running-config"},
		Short:   "Print the running configuration, as a file for \"coppice apply\" or --config",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			config, err := client.Config(cmd.Context(), options)
			if err == nil {
				config, err = models.Reformat(config, map[bool]models.FileFormat{true: models.JSONFile, false: models.YAMLFile}[asJSON])
			}
			if err == nil {
				_, err = cmd.OutOrStdout().Write(config)
			}
			return err
		},
	}
	clientFlags(cmd, &options)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print RFC 7951 JSON in place of YAML")
	return cmd
}

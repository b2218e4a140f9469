package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"coppice/cmd/coppice/internal/rehearse"
	"coppice/cmd/coppice/internal/topofile"
)

func indentedJSON(out io.Writer) *json.Encoder {
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	return encoder
}

// oneFile is for a command that takes one file.
func oneFile(what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("name one %s; see \"%s --help\"", what, cmd.CommandPath())
		}
		return nil
	}
}

func simCommand() *cobra.Command {
	var (
		options rehearse.Options
		asJSON  bool
	)
	cmd := &cobra.Command{
		Use:   "sim TOPOLOGY",
		Short: "Run a network in virtual time, with what-if failures",
		Long: `Run a network in virtual time, with what-if failures.

It prints the trees that the topology settles to, and plays the file's story.
It needs no privilege. The exit status is 0 if the network passes, 1 for bad
input, and 3 if an expectation fails, a loop forms, or the trees cut a VLAN off.`,
		Example: "  coppice sim examples/campus.txt --failures --converge-within 1s",
		Args:    oneFile("topology file"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if cmd.Flags().Changed("converge-within") && (!options.Failures || options.Limit <= 0) {
				return errors.New("--converge-within needs --failures, and a time above 0 such as 500ms")
			}
			file, err := topofile.Read(args[0])
			if err != nil {
				return err
			}
			report, err := rehearse.Run(file, options)
			switch {
			case err != nil:
			case asJSON:
				err = indentedJSON(cmd.OutOrStdout()).Encode(report)
			default:
				err = report.Print(cmd.OutOrStdout())
			}
			if err == nil && !report.OK {
				return rehearse.ErrFailed
			}
			return err
		},
	}
	flags := cmd.Flags()
	flags.BoolVar(&options.Failures, "failures", false, "also try the loss of each single link and bridge")
	flags.DurationVar(&options.Limit, "converge-within", 0, "with --failures, fail if one takes longer than this `TIME` to converge")
	flags.Uint64Var((*uint64)(&options.Seed), "seed", 1, "the `NUMBER` that decides which BPDUs a lossy link drops")
	flags.BoolVar(&asJSON, "json", false, "print the report as JSON")
	return cmd
}

// Coppice makes a Linux bridge a managed spanning-tree switch. This package
// holds the flags and the wiring; each command's work is in a package under internal.
package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"
)

const defaultSocket = "/run/coppice/coppice.sock"

func main() {
	root := &cobra.Command{
		Use:           "coppice",
		Short:         "Coppice makes a Linux bridge a managed spanning-tree switch.",
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see \"%s --help\"", err, cmd.CommandPath())
	})
	root.AddCommand(agentCommand(), showCommand(), whyCommand(), watchCommand(), applyCommand(), rootCommand(), clearCommand(), releaseCommand(), certsCommand(), userCommand(), labCommand())
	if err := root.Execute(); err != nil {
		fmt.Fprintln(os.Stderr, "coppice:", err)
		os.Exit(1)
	}
}

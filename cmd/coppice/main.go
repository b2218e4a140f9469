// Coppice makes a Linux bridge a managed spanning-tree switch. This package
// holds the flags and the wiring; each command's work is in a package under internal.
package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"coppice/cmd/coppice/internal/rehearse"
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
	root.AddCommand(
		agentCommand(), releaseCommand(), certsCommand(), userCommand(),
		showCommand(), whyCommand(), watchCommand(), applyCommand(), rootCommand(), clearCommand(),
		labCommand(), simCommand(), graphCommand(), importCommand(), decodeCommand(), versionCommand(), manCommand())
	if err := root.Execute(); err != nil {
		fmt.Fprintln(os.Stderr, "coppice:", err)
		os.Exit(exitStatus(err))
	}
}

// exitStatus tells a finding from bad input. It passes over 2, which is that of a crash.
func exitStatus(err error) int {
	if errors.Is(err, rehearse.ErrFailed) || errors.Is(err, errIncomplete) {
		return 3
	}
	return 1
}

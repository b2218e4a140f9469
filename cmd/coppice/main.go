// Coppice makes a Linux bridge a managed spanning-tree switch. This package
// holds the flags and the wiring; each command's work is in a package under internal.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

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
	root.AddCommand(agentCommand(), showCommand(), labCommand())
	if err := root.Execute(); err != nil {
		fmt.Fprintln(os.Stderr, "coppice:", err)
		os.Exit(1)
	}
}

// untilStopped returns a context that ends on an interrupt, on SIGTERM, or on one of more.
// It also makes a closed output an error, in place of a death with no clean-up.
func untilStopped(more ...os.Signal) (context.Context, context.CancelFunc) {
	signal.Ignore(syscall.SIGPIPE)
	return signal.NotifyContext(context.Background(), append(more, os.Interrupt, syscall.SIGTERM)...)
}

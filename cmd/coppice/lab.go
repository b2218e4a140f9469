package main

import (
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"coppice/cmd/coppice/internal/lab"
	"coppice/hal/memory"
	"coppice/hal/rig/veth"
)

func labCommand() *cobra.Command {
	var options lab.Options
	cmd := &cobra.Command{
		Use:   "lab [TOPOLOGY]",
		Short: "Build a network of real bridges, break it, and leave it up to be managed",
		Long: `Build a network of real bridges, break it, and leave it up to be managed.

With no file it builds four switches in one MSTP region. Each switch is a bridge
in a network namespace of its own, so the lab needs no privilege, touches none
of the machine's interfaces, and leaves nothing behind.`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			options.Network = &veth.Network{}
			if options.NoNamespaces = veth.Acquire(); options.NoNamespaces != nil {
				options.Network = &memory.Network{}
			}
			if len(args) > 0 {
				options.File = args[0]
			}
			signal.Ignore(syscall.SIGPIPE) // A closed output is then an error, and not a death with no clean-up.
			ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
			defer stop()
			return lab.Run(ctx, cmd.OutOrStdout(), options)
		},
	}
	cmd.Flags().BoolVar(&options.Once, "once", false, "exit after the measurement")
	return cmd
}

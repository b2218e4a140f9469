package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"coppice/hal/linux"
)

func releaseCommand() *cobra.Command {
	var (
		bridges []string
		withSTP bool
	)
	cmd := &cobra.Command{
		Use:   "release --bridge NAME",
		Short: "Give a bridge back to the kernel as the agent found it",
		Long: `Give a bridge back to the kernel as the agent found it. Stop the agent first.

If the kernel's STP was on, it runs again, and every port starts from listening.
If it was off, every port forwards at once, even into a loop, unless --kernel-stp is given.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (failures error) {
			if len(bridges) == 0 {
				return errors.New("name a bridge, as in: coppice release --bridge br0")
			}
			for _, name := range bridges {
				switch kernelSTP, err := linux.Release(name, withSTP); {
				case err != nil:
					failures = errors.Join(failures, err)
				case kernelSTP:
					fmt.Fprintf(cmd.OutOrStdout(), "Bridge %s runs the kernel's STP again.\n", name)
				default:
					fmt.Fprintf(cmd.OutOrStdout(), "Bridge %s runs no spanning tree: every port forwards.\n", name)
				}
			}
			return failures
		},
	}
	cmd.Flags().StringSliceVar(&bridges, "bridge", nil, "the `NAME` of a bridge; repeat it for more")
	cmd.Flags().BoolVar(&withSTP, "kernel-stp", false, "turn the kernel's STP on, even if the agent found it off")
	return cmd
}

package main

import (
	"github.com/spf13/cobra"

	"coppice/cmd/coppice/internal/man"
)

// manCommand is in the program so that installing needs no Go, and no list of the commands.
func manCommand() *cobra.Command {
	return &cobra.Command{
		Use:    "man DIR",
		Short:  "Write a man page for each command",
		Hidden: true,
		Args:   cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return man.Write(args[0], cmd.Root(), thisBuild().Version)
		},
	}
}

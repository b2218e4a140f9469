package main

import (
	"github.com/spf13/cobra"

	"coppice/cmd/coppice/internal/client"
	"coppice/cmd/coppice/internal/secret"
	"coppice/cmd/coppice/internal/show"
)

// clientFlags adds the flags that say how to reach an agent.
func clientFlags(cmd *cobra.Command, options *client.Options) {
	flags := cmd.Flags()
	flags.StringVar(&options.Socket, "socket", defaultSocket, "the `PATH` of the agent's Unix socket")
	flags.StringVar(&options.Address, "address", "", "the TCP `ADDR` of an agent, in place of its socket")
	flags.StringVar(&options.Bridge, "bridge", "", "the `NAME` of the bridge, if the agent runs several")
	flags.StringVar(&options.Proof.Cert, "tls-cert", "", "the client's certificate `FILE`, for --address")
	flags.StringVar(&options.Proof.Key, "tls-key", "", "the client's key `FILE`")
	flags.StringVar(&options.Proof.CA, "tls-ca", "", "the `FILE` of the authority that signs the agent's certificate")
	flags.StringVar(&options.Proof.User, "user", "", "a user's `NAME`, in place of a certificate; the password is asked for, or taken from "+secret.Variable)
	flags.BoolVar(&options.Proof.Insecure, "insecure", false, "reach --address without TLS")
	cmd.MarkFlagsMutuallyExclusive("socket", "address")
}

func showCommand() *cobra.Command {
	var (
		options client.Options
		asJSON  bool
	)
	cmd := &cobra.Command{
		Use:   "show",
		Short: "Print the root, the bridge and the ports of each tree",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			state, err := client.State(cmd.Context(), options)
			if err != nil {
				return err
			}
			if asJSON {
				return show.JSON(cmd.OutOrStdout(), state)
			}
			return show.Tables(cmd.OutOrStdout(), state)
		},
	}
	clientFlags(cmd, &options)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the model's state as RFC 7951 JSON")
	return cmd
}

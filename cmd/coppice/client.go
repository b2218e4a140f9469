package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"

	"coppice/cmd/coppice/internal/client"
	"coppice/cmd/coppice/internal/page"
	"coppice/cmd/coppice/internal/secret"
	"coppice/cmd/coppice/internal/state"
	"coppice/stp"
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

func oneArgument(cmd *cobra.Command, args []string) error {
	if len(args) != 1 || args[0] == "" {
		return fmt.Errorf("give one argument, as in: %s", cmd.UseLine())
	}
	return nil
}

// display reads what a command prints.
type display func(visit) (page.Result, error)

func displayCommand(options *client.Options, use, short string, args cobra.PositionalArgs, read display) *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{Use: use, Short: short, Args: args, RunE: func(cmd *cobra.Command, args []string) error {
		var result page.Result
		err := client.Call(cmd.Context(), *options, func(ctx context.Context, conn *grpc.ClientConn) (err error) {
			v := visit{ctx: ctx, reader: state.Reader{Conn: conn, Target: options.Bridge}, args: args}
			if v.bridge, err = v.reader.Bridge(ctx); err == nil {
				result, err = read(v)
			}
			return err
		})
		if err != nil {
			return err
		}
		return page.Write(cmd.OutOrStdout(), result, asJSON)
	}}
	clientFlags(cmd, options)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

// visit is a display's call on an agent. The bridge has been read, but for the ports of its trees.
type visit struct {
	ctx    context.Context
	reader state.Reader
	bridge *state.Bridge
	args   []string
}

func (v visit) fill() error { return v.reader.Fill(v.ctx, v.bridge) }

// ports returns those that the arguments name, or all.
func (v visit) ports() (ports []*state.Port, err error) {
	for _, name := range v.args {
		port, err := v.bridge.Port(stp.PortName(name))
		if err != nil {
			return nil, err
		}
		ports = append(ports, port)
	}
	if len(v.args) == 0 {
		return v.bridge.Ports, nil
	}
	return ports, nil
}

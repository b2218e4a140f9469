package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"

	"coppice/cmd/coppice/internal/client"
	"coppice/cmd/coppice/internal/state"
	"coppice/cmd/coppice/internal/watch"
)

func watchCommand() *cobra.Command {
	var (
		options client.Options
		asJSON  bool
	)
	cmd := &cobra.Command{
		Use:   "watch [PORT...]",
		Short: "Print each change of role, state, root, topology, link and configuration as it happens",
		RunE: func(cmd *cobra.Command, ports []string) error {
			ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
			defer stop()
			return client.Stream(ctx, options, func(ctx context.Context, conn *grpc.ClientConn) (err error) {
				v := visit{reader: state.Reader{Conn: conn, Target: options.Bridge}, args: ports}
				if v.bridge, err = v.reader.Bridge(ctx); err == nil {
					_, err = v.ports()
				}
				if err != nil {
					return err
				}
				return watch.Run(ctx, v.reader, watch.Options{Out: cmd.OutOrStdout(), Notes: cmd.ErrOrStderr(), JSON: asJSON, Ports: ports})
			})
		},
	}
	clientFlags(cmd, &options)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print a JSON object on each line")
	return cmd
}

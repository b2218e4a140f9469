package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/gnoi/layer2"
	"github.com/openconfig/gnoi/types"
	"github.com/spf13/cobra"
	"google.golang.org/grpc"
	"google.golang.org/grpc/status"

	pb "coppice/api/actions/actionspb"
	"coppice/cmd/coppice/internal/client"
)

// clearing is one thing that can be cleared on some ports of a bridge.
type clearing func(ctx context.Context, conn *grpc.ClientConn, bridge string, ports []string) error

func clearCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "clear",
		Short: "Free a guarded port, zero counters, or make a migration check",
		Args:  cobra.ArbitraryArgs,
		RunE: func(*cobra.Command, []string) error {
			return errors.New("say what to clear: guard, counters or protocol")
		},
	}
	add := func(use, short string, do clearing) {
		var options client.Options
		sub := &cobra.Command{Use: use, Short: short, RunE: func(cmd *cobra.Command, ports []string) error {
			return client.Call(cmd.Context(), options, func(ctx context.Context, conn *grpc.ClientConn) error {
				return do(ctx, conn, options.Bridge, ports)
			})
		}}
		clientFlags(sub, &options)
		cmd.AddCommand(sub)
	}
	add("guard PORT...", "Free ports that a guard has shut, or that loop guard holds", clearGuards)
	add("counters [PORT...]", "Zero the counters of some ports, or all the bridge's",
		func(ctx context.Context, conn *grpc.ClientConn, bridge string, ports []string) error {
			_, err := pb.NewActionsClient(conn).ClearCounters(ctx, &pb.ClearCountersRequest{Target: bridge, Ports: ports})
			return err
		})
	add("protocol [PORT...]", "Make some ports, or all, try the rapid protocol again",
		func(ctx context.Context, conn *grpc.ClientConn, bridge string, ports []string) error {
			_, err := pb.NewActionsClient(conn).CheckMigration(ctx, &pb.CheckMigrationRequest{Target: bridge, Ports: ports})
			return err
		})
	return cmd
}

// clearGuards goes on after a port that cannot be freed.
func clearGuards(ctx context.Context, conn *grpc.ClientConn, bridge string, ports []string) (failures error) {
	if len(ports) == 0 {
		return errors.New("name the ports to free; \"coppice show\" lists those that are guarded")
	}
	for _, port := range ports {
		// gNOI's request has no target, so a bridge that was named is checked apart.
		if bridge != "" {
			entry := &gnmi.Path{Elem: []*gnmi.PathElem{{Name: "interfaces"}, {Name: "interface", Key: map[string]string{"name": port}}}}
			if _, err := gnmi.NewGNMIClient(conn).Get(ctx, &gnmi.GetRequest{Prefix: &gnmi.Path{Target: bridge}, Path: []*gnmi.Path{entry}}); err != nil {
				failures = errors.Join(failures, fmt.Errorf("bridge %s: %s", bridge, status.Convert(err).Message()))
				continue
			}
		}
		path := &types.Path{Elem: []*types.PathElem{{Name: "interfaces"}, {Name: "interface", Key: map[string]string{"name": port}}}}
		if _, err := layer2.NewLayer2Client(conn).ClearSpanningTree(ctx, &layer2.ClearSpanningTreeRequest{Interface: path}); err != nil {
			failures = errors.Join(failures, errors.New(status.Convert(err).Message()))
		}
	}
	return failures
}

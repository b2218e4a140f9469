package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"

	pb "coppice/api/actions/actionspb"
	"coppice/cmd/coppice/internal/client"
	"coppice/cmd/coppice/internal/show"
)

var ranks = map[string]pb.SetRootRequest_Rank{"primary": pb.SetRootRequest_RANK_PRIMARY, "secondary": pb.SetRootRequest_RANK_SECONDARY}

func rootCommand() *cobra.Command {
	var (
		options   client.Options
		request   pb.SetRootRequest
		instances []uint
		asJSON    bool
	)
	cmd := &cobra.Command{
		Use:   "root primary|secondary",
		Short: "Make the bridge the root, or the next in line",
		Long: `Make the bridge the root, or the next in line.

Primary stores the priority 24576, or 4096 under the present root if that is not
enough. Secondary stores 28672. Neither follows later changes in the network.`,
		Example:   "  coppice root primary --diameter 4\n  coppice root secondary --vlan 10-20,30",
		ValidArgs: []string{"primary", "secondary"},
		Args:      cobra.ArbitraryArgs,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) != 1 || ranks[args[0]] == pb.SetRootRequest_RANK_UNSPECIFIED {
				return fmt.Errorf("say which, as in: %s primary, or %[1]s secondary", cmd.CommandPath())
			}
			// In the request, an empty value stands for one that was left out.
			for flag, empty := range map[string]bool{"vlan": request.Vlans == "", "diameter": request.Diameter == 0, "hello-time": request.HelloTime == 0} {
				if empty && cmd.Flags().Changed(flag) {
					return fmt.Errorf("--%s cannot be %q; see \"%s --help\"", flag, cmd.Flag(flag).Value, cmd.CommandPath())
				}
			}
			request.Target, request.Rank = options.Bridge, ranks[args[0]]
			for _, id := range instances {
				request.Instances = append(request.Instances, uint32(min(id, 1<<31)))
			}
			return client.Call(cmd.Context(), options, func(ctx context.Context, conn *grpc.ClientConn) error {
				response, err := pb.NewActionsClient(conn).SetRoot(ctx, &request)
				if err != nil {
					return err
				}
				return show.Root(cmd.OutOrStdout(), response, asJSON)
			})
		},
	}
	clientFlags(cmd, &options)
	flags := cmd.Flags()
	flags.UintSliceVar(&instances, "instance", nil, "in MSTP, the instances' `IDS` (default 0)")
	flags.StringVar(&request.Vlans, "vlan", "", "in Rapid PVST+, a `LIST` such as 10-20,30 (default every VLAN that has a tree)")
	flags.Uint32Var(&request.Diameter, "diameter", 0, "also set the timers for a network `N` bridges across, 2..7")
	flags.Uint32Var(&request.HelloTime, "hello-time", 0, "with --diameter, the hello time in `SECONDS` (default 2)")
	flags.BoolVar(&asJSON, "json", false, "print what was stored as JSON")
	return cmd
}

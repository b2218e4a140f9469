package main

import (
	"github.com/spf13/cobra"

	"coppice/cmd/coppice/internal/client"
	"coppice/cmd/coppice/internal/page"
	"coppice/cmd/coppice/internal/why"
)

func whyCommand() *cobra.Command {
	var vlans, instances string
	cmd := displayCommand(&client.Options{}, "why PORT", "Say why a port has its role and state, and what would change that", oneArgument,
		func(v visit) (page.Result, error) {
			ports, err := v.ports()
			if err == nil {
				err = v.bridge.Choose(vlans, instances)
			}
			if err != nil {
				return nil, err
			}
			err = v.fill()
			return why.Explain(v.bridge, ports[0]), err
		})
	cmd.Example = "  coppice why eth2\n  coppice why eth2 --vlan 10"
	cmd.Flags().StringVar(&vlans, "vlan", "", "only the trees that carry a `LIST` of VLANs, such as 10-20,30")
	cmd.Flags().StringVar(&instances, "instance", "", "only a `LIST` of MST instances")
	cmd.MarkFlagsMutuallyExclusive("vlan", "instance")
	return cmd
}

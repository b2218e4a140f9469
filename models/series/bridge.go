package series

import (
	"coppice/agent"
	"coppice/stp"
)

// protocols has the model's names.
var protocols = map[stp.Protocol]string{stp.STP: "STP", stp.RSTP: "RSTP", stp.MSTP: "MSTP", stp.RapidPVST: "RAPID_PVST"}

var bridgeTable = newTable("coppice_bridge_", []string{"bridge"},
	many("info", "The protocol that is chosen, and the back end that enforces it.", []string{"protocol", "backend"},
		func(s *agent.Snapshot, yield yield) {
			yield(1, protocols[s.Status.Config.Protocol], string(s.Device.Backend))
		}),
	one("present", "Whether the kernel has the bridge.", func(s *agent.Snapshot) float64 { return truth(s.Device.Present) }),
	one("enabled", "Whether the protocol is on.", func(s *agent.Snapshot) float64 { return truth(!s.Status.Config.Off) }),
	one("resumed", "Whether the agent took over from a checkpoint.", func(s *agent.Snapshot) float64 { return truth(s.Health.Resumed) }),
	one("repairs_total", "Changes by other programs that have been undone.", func(s *agent.Snapshot) float64 { return float64(s.Health.Repairs) }),
	one("trees", "Trees that the bridge runs.", func(s *agent.Snapshot) float64 { return float64(len(s.Status.Trees)) }),
	one("root_trees", "Trees of which the bridge is the root.", func(s *agent.Snapshot) (n float64) {
		for _, tree := range s.Status.Trees {
			n += isRoot(tree)
		}
		return n
	}),
	one("cut_off_vlans", "VLANs that their tree's root port lacks, though an alternate port has them.", func(s *agent.Snapshot) float64 {
		var vlans stp.VLANSet
		for _, tree := range s.Status.Trees {
			vlans.AddSet(&tree.CutOff)
		}
		return float64(vlans.Len())
	}),
	one("last_topology_change_timestamp_seconds", "When a topology change last began in any tree, or 0.", func(s *agent.Snapshot) (last float64) {
		for _, tree := range s.Status.Trees {
			if tree.TopologyChanges > 0 {
				last = max(last, timestamp(s, tree.LastTopologyChange))
			}
		}
		return last
	}),
)

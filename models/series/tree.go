package series

import "coppice/stp"

var treeTable = newTable("coppice_tree_", []string{"bridge", "tree"},
	one("is_root", "Whether the bridge is the tree's root.", isRoot),
	one("root_priority", "The root's priority, without the system-ID extension.", func(t *stp.TreeStatus) float64 { return float64(t.Root.Priority()) }),
	// As a label, the address would let any neighbour make new series. Its 48 bits fit a float exactly.
	one("root_address", "The root's address, as a number.", func(t *stp.TreeStatus) float64 { return float64(t.Root & (1<<48 - 1)) }),
	one("root_cost", "The cost of the path to the root.", func(t *stp.TreeStatus) float64 { return float64(t.RootCost) }),
	one("root_port", "The number of the root port, or 0.", func(t *stp.TreeStatus) float64 { return float64(t.RootPort) }),
	one("topology_changes_total", "Topology changes that have begun.", func(t *stp.TreeStatus) float64 { return float64(t.TopologyChanges) }),
)

func isRoot(tree *stp.TreeStatus) float64 { return truth(tree.Root == tree.Bridge) }

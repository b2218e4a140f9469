package sim_test

import (
	"fmt"
	"slices"

	"coppice/stp"
	"coppice/stp/sim"
)

// onLoop files a forwarding cycle. One kind is excused, that of counting to
// infinity: a bridge on the cycle, at that step and for that VLAN, still follows
// a root that is lost. Every other cycle on point-to-point links is a fault.
func (t *trial) onLoop(loop sim.Loop) {
	if *trace {
		fmt.Println("LOOP", loop)
	}
	if slices.ContainsFunc(loop.Ports, func(end sim.End) bool { return t.topology.Link(end).Shared }) {
		return // a hub has no handshake, and only its final state is checked
	}
	for _, end := range loop.Ports {
		if root, lost := t.lostRoot(end.Bridge, loop.VLAN); lost {
			t.loops = append(t.loops, fmt.Sprintf("%s while %s follows the lost root %s", loop, end.Bridge, root))
			return
		}
	}
	t.faults = append(t.faults, loop.String()+", and no root is lost")
}

// lostRoot returns a root that the bridge follows for the VLAN, though no bridge
// that it is cabled to has that ID. The CIST root must be somewhere in the
// network; the regional root and an instance's root must be in the region.
func (t *trial) lostRoot(name sim.Name, vlan stp.VLAN) (stp.BridgeID, bool) {
	if t.flavour >= pvst {
		return t.lostVLANRoot(name, vlan)
	}
	return t.lostIEEERoot(name, vlan)
}

// lostVLANRoot is lostRoot where there is PVST+. Across a boundary a root can
// be that of another tree, so any of a bridge's IDs will do.
func (t *trial) lostVLANRoot(name sim.Name, vlan stp.VLAN) (stp.BridgeID, bool) {
	status := t.network.Status(name)
	root := status.Trees[0].Root
	if status.Config.Protocol == stp.RapidPVST {
		root = status.Tree(vlan.Tree()).Root
	}
	carries := func(end sim.End) bool {
		return root.Tree() == 0 || t.network.Status(end.Bridge).Config.Protocol == stp.MSTP || new(t.network.Membership(end)).Carries(stp.VLAN(root.Tree()))
	}
	for _, other := range t.cabledOver(name, carries) {
		if slices.ContainsFunc(other.Trees, func(tree *stp.TreeStatus) bool { return tree.Bridge == root }) {
			if status.Config.Protocol == stp.MSTP {
				return t.lostRegionalRoot(name, vlan)
			}
			return 0, false
		}
	}
	return root, true
}

func (t *trial) lostIEEERoot(name sim.Name, vlan stp.VLAN) (stp.BridgeID, bool) {
	status := t.network.Status(name)
	if root := status.Tree(stp.CIST).Root; !has(t.cabledTo(name, func(*stp.Status) bool { return true }), stp.CIST, root) {
		return root, true
	}
	if status.Config.Protocol != stp.MSTP {
		return 0, false
	}
	return t.lostRegionalRoot(name, vlan)
}

func has(among []*stp.Status, tree stp.TreeID, id stp.BridgeID) bool {
	return slices.ContainsFunc(among, func(s *stp.Status) bool { return s.Tree(tree) != nil && s.Tree(tree).Bridge == id })
}

func (t *trial) lostRegionalRoot(name sim.Name, vlan stp.VLAN) (stp.BridgeID, bool) {
	status := t.network.Status(name)
	region := t.cabledTo(name, func(s *stp.Status) bool { return s.Region == status.Region })
	for _, tree := range status.Trees {
		if (tree.ID == stp.CIST || tree.VLANs.Has(vlan)) && !has(region, tree.ID, tree.RegionalRoot) {
			return tree.RegionalRoot, true
		}
	}
	return 0, false
}

// cabledTo returns the chosen bridges that start can reach through chosen bridges.
func (t *trial) cabledTo(start sim.Name, chosen func(*stp.Status) bool) []*stp.Status {
	return t.cabledOver(start, func(end sim.End) bool { return chosen(t.network.Status(end.Bridge)) })
}

// cabledOver returns the bridges that start can reach by the chosen ports.
func (t *trial) cabledOver(start sim.Name, chosen func(sim.End) bool) []*stp.Status {
	names, found := []sim.Name{start}, []*stp.Status{t.network.Status(start)}
	for i := 0; i < len(names); i++ {
		for _, near := range t.ports[names[i]] {
			if !t.network.Up(near) || !chosen(near) {
				continue
			}
			for _, far := range t.upEnds(t.topology.Link(near)) {
				if status := t.network.Status(far.Bridge); !slices.Contains(names, far.Bridge) && chosen(far) {
					names, found = append(names, far.Bridge), append(found, status)
				}
			}
		}
	}
	return found
}

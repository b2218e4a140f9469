package sim_test

import (
	"fmt"

	"coppice/stp"
	"coppice/stp/sim"
)

// lastVLAN is the highest of the VLANs in a network with PVST+.
const lastVLAN stp.VLAN = 4

// perVLAN is what the generator adds for PVST+.
type perVLAN struct {
	// pruned is set if links can lack VLANs.
	pruned bool
	// favoured says on which side of a boundary the roots are.
	favoured side
}

type side uint8

const (
	anywhere side = iota
	inRegion
	inPVST
)

// dealVLANs makes each link an access link, a trunk with some VLANs, or one that does not filter.
func (g *generator) dealVLANs() {
	if g.flavour < pvst {
		return
	}
	if g.pruned = g.flavour == pvst || g.IntN(2) == 0; g.flavour == pvstBesideMST {
		g.favoured = pick(g, anywhere, inRegion, inRegion, inRegion, inPVST, inPVST)
	}
	for i := range g.topology.Links {
		link := &g.topology.Links[i]
		var allowed stp.VLANSet
		for vlan := stp.MinVLAN; vlan <= lastVLAN; vlan++ {
			if !g.pruned || g.IntN(4) > 0 {
				allowed.Add(vlan)
			}
		}
		vlans := stp.Trunk(allowed, pick(g, 0, 1, 1, g.vlan()))
		switch roll := g.IntN(8); {
		case roll == 0 || vlans.IsAccess() && g.flavour != pvst:
			continue
		case roll == 1 && g.flavour == pvst:
			vlans = stp.Access(g.vlan())
		}
		for _, end := range link.Ends {
			link.VLANs[end] = vlans
		}
	}
}

func (g *generator) vlan() stp.VLAN { return 1 + stp.VLAN(g.IntN(int(lastVLAN))) }

func (g *generator) addVLANTrees(c *stp.Config) {
	for vlan := stp.MinVLAN; vlan <= lastVLAN && g.flavour >= pvst; vlan++ {
		tree := c.Tree(vlan.Tree())
		tree.Priority = stp.BridgePriority(4096 * g.IntN(16))
		c.Trees[vlan.Tree()] = tree
	}
}

// favour moves priorities into the ranges that put every root on one side, as the manuals advise.
func (g *generator) favour(c *stp.Config) {
	const quarter = 16384
	for id, tree := range c.Trees {
		place := tree.Priority % quarter
		switch {
		case g.favoured == anywhere || id.IsInstance():
			continue
		case g.favoured == inRegion && id == stp.CIST, g.favoured == inPVST && id.VLAN() > 1:
			tree.Priority = place
		case id == stp.CIST:
			tree.Priority = place + 2*quarter
		default:
			tree.Priority = place + quarter
		}
		c.Trees[id] = tree
	}
}

// changeVLANs adds a tagged VLAN to one end of a trunk, or removes one.
func (g *generator) changeVLANs(n *sim.Network, end sim.End) string {
	was, vlan := n.Membership(end), g.vlan()
	is := was
	if is.Allowed.Add(vlan); was.Allowed.Has(vlan) {
		is.Allowed.Remove(vlan)
	}
	if !g.pruned || !was.Filtered || vlan == was.PVID || was.IsAccess() || is.IsAccess() {
		return "nothing"
	}
	n.SetMembership(end, is)
	return fmt.Sprintf("trunk %s %s", end, is.Allowed)
}

package sim_test

import (
	"fmt"
	"slices"

	"coppice/stp"
	"coppice/stp/sim"
)

// The oracle of one VLAN works from a whole view too. A region's designated
// boundary ports are sources that offer the CIST's root, which the other oracle has found.

// offer is a root, the cost to it, and the bridge and port that say so. The least is the best.
type offer [4]uint64

func (a offer) beats(b offer) bool { return slices.Compare(a[:], b[:]) < 0 }

// vlanPort is a port that carries the VLAN. That of an MST bridge has ieee in place of a bridge.
type vlanPort struct {
	sim.End
	id, cost uint64
	far      *vlanPort
	bridge   *vlanBridge
	ieee     *oraclePort
	// says is what an MST bridge would announce on it.
	says offer
}

type vlanBridge struct {
	id, root, cost uint64
	rootPort       *vlanPort
	ports          []*vlanPort
}

func (p *vlanPort) offer() offer {
	if p.ieee != nil {
		return p.says
	}
	return offer{p.bridge.root, p.bridge.cost, p.bridge.id, p.id}
}

func (p *vlanPort) speaks() bool {
	return p != nil && (p.ieee == nil || p.ieee.roles[0] == "designated")
}

// elect gives the bridge its best way to the root, and reports whether that has changed.
func (b *vlanBridge) elect() bool {
	best := choice{&oraclePort{}, []uint64{b.id, 0}}
	var rootPort *vlanPort
	for _, p := range b.ports {
		if !p.far.speaks() || p.far.bridge == b {
			continue
		}
		heard := p.far.offer()
		if rank := []uint64{heard[0], heard[1] + p.cost, heard[2], heard[3], p.id}; slices.Compare(rank, best.rank) < 0 {
			best.rank, rootPort = rank, p
		}
	}
	changed := b.root != best.rank[0] || b.cost != best.rank[1] || b.rootPort != rootPort
	b.root, b.cost, b.rootPort = best.rank[0], best.rank[1], rootPort
	return changed
}

func (p *vlanPort) role() string {
	switch {
	case p == p.bridge.rootPort:
		return "root"
	case !p.far.speaks() || p.offer().beats(p.far.offer()):
		return "designated"
	case p.far.bridge == p.bridge:
		return "backup"
	}
	return "alternate"
}

// fits reports whether a boundary port can have its CIST role in this VLAN. common is the same port in VLAN 1.
func (p *vlanPort) fits(common *vlanPort) bool {
	if p.far == nil || p.far.ieee != nil {
		return true
	}
	heard := p.far.offer()
	switch p.ieee.roles[0] {
	case "designated":
		return p.says.beats(heard)
	case "root":
		first := common.far.offer()
		return slices.Compare(heard[:2], first[:2]) <= 0
	}
	return true
}

// solveVLAN returns every port that carries the VLAN, with the PVST+ bridges' ways to the root.
func (t *trial) solveVLAN(vlan stp.VLAN, o *oracle, ieee map[sim.End]*oraclePort) map[sim.End]*vlanPort {
	ports, bridges := map[sim.End]*vlanPort{}, map[sim.Name]*vlanBridge{}
	for i := range t.topology.Links {
		var last *vlanPort
		for _, end := range t.upEnds(&t.topology.Links[i]) {
			c, known := t.network.Status(end.Bridge).Config, ieee[end]
			// An MST bridge sends IEEE BPDUs whatever it carries.
			if !new(t.network.Membership(end)).Carries(vlan) && (vlan != 1 || c.Protocol == stp.RapidPVST) {
				continue
			}
			p := &vlanPort{End: end, far: last}
			if c.Protocol == stp.RapidPVST {
				own := stp.Config{Protocol: c.Protocol, Trees: map[stp.TreeID]stp.TreeConfig{0: c.Trees[vlan.Tree()]}}
				if bridges[end.Bridge] == nil {
					id := (uint64(own.Trees[0].Priority)+uint64(vlan))<<48 | known.bridge.address
					bridges[end.Bridge] = &vlanBridge{id: id, root: id}
				}
				settings := newOraclePort(known.bridge, own, end, t.topology.Links[i].Speed)
				p.bridge, p.id, p.cost = bridges[end.Bridge], settings.id(0), settings.cost[0]
				p.bridge.ports = append(p.bridge.ports, p)
			} else {
				root := lowest(o.island(known.bridge, anyLink), 0)
				p.ieee, p.says = known, offer{root.id(0), o.external[known.bridge], o.regionalRoot[known.bridge].id(0), known.id(0)}
			}
			if ports[end] = p; last != nil {
				last.far = p
			}
			last = p
		}
	}
	for changed := true; changed; {
		changed = false
		for _, b := range bridges {
			changed = b.elect() || changed
		}
	}
	return ports
}

// checkVLANRoles holds the PVST+ bridges against the oracle. If that finds a VLAN
// that does not fit a boundary port, it only demands that some port says so.
func (t *trial) checkVLANRoles(o *oracle, ieee map[sim.End]*oraclePort) (consistent bool, err error) {
	common := t.solveVLAN(1, o, ieee)
	consistent = true
	for vlan := stp.MinVLAN; vlan <= lastVLAN; vlan++ {
		for end, p := range t.solveVLAN(vlan, o, ieee) {
			if p.ieee != nil {
				consistent = consistent && p.fits(common[end])
			} else if status := t.network.Status(end.Bridge); err == nil {
				index, _ := status.PortIndex(end.PortName())
				err = checkRole(end, vlan.Tree(), &status.Tree(vlan.Tree()).Ports[index], p.role())
			}
		}
	}
	if consistent {
		return true, err
	}
	t.inconsistent++
	for end := range ieee {
		status := t.network.Status(end.Bridge)
		if index, _ := status.PortIndex(end.PortName()); status.Ports[index].Hold.Guard == stp.SimulationInconsistent {
			return false, nil
		}
	}
	return false, fmt.Errorf("a VLAN does not fit a boundary port, and no port says so")
}

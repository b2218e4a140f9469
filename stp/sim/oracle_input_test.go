package sim_test

import (
	"encoding/binary"
	"fmt"

	"coppice/stp"
	"coppice/stp/sim"
)

// checkRoles holds every port's role and state against the oracle's.
func (t *trial) checkRoles() error {
	o, ports := t.consultOracle()
	o.solve()
	for end, want := range ports {
		status := t.network.Status(end.Bridge)
		index, _ := status.PortIndex(end.PortName())
		if len(status.Trees) != len(want.roles) {
			return fmt.Errorf("%s runs %d trees, want %d", end.Bridge, len(status.Trees), len(want.roles))
		}
		for _, tree := range status.Trees {
			got, role := tree.Ports[index], want.roles[int(tree.ID)]
			state := stp.Forwarding
			if role == "alternate" || role == "backup" {
				state = stp.Discarding
			}
			if got.Role.String() != role || got.State != state {
				return fmt.Errorf("%s in %s is %s, %s (%s); want %s, %s", end, tree.ID, got.Role, got.State, got.Reason, role, state)
			}
		}
	}
	return nil
}

// consultOracle describes the network as it now stands in the oracle's own terms.
func (t *trial) consultOracle() (*oracle, map[sim.End]*oraclePort) {
	o, bridges, configs := &oracle{}, map[sim.Name]*oracleBridge{}, map[sim.Name]stp.Config{}
	for _, spec := range t.topology.Bridges {
		c := t.network.Config(spec.Name)
		b := &oracleBridge{
			address:  binary.BigEndian.Uint64(append([]byte{0, 0}, spec.Address[:]...)),
			protocol: c.Protocol.String(), priority: map[int]uint64{},
		}
		instances := map[stp.TreeID]string{}
		for id, tree := range c.Trees {
			b.priority[int(id)], instances[id] = uint64(tree.Priority), tree.VLANs.String()
		}
		b.region = fmt.Sprint(c.Region.Name, instances)
		o.bridges, bridges[spec.Name], configs[spec.Name] = append(o.bridges, b), b, c
	}
	ports := map[sim.End]*oraclePort{}
	for i := range t.topology.Links {
		var link oracleLink
		for _, end := range t.upEnds(&t.topology.Links[i]) {
			ports[end] = newOraclePort(bridges[end.Bridge], configs[end.Bridge], end, t.topology.Links[i].Speed)
			link = append(link, ports[end])
		}
		if len(link) > 0 {
			o.links = append(o.links, link)
		}
	}
	return o, ports
}

func newOraclePort(b *oracleBridge, c stp.Config, end sim.End, speed stp.Speed) *oraclePort {
	p := &oraclePort{bridge: b, number: uint64(end.Port), priority: map[int]uint64{}, cost: map[int]uint64{}, roles: map[int]string{}}
	for id, tree := range c.Trees {
		p.priority[int(id)], p.cost[int(id)] = 128, 20_000_000/uint64(speed)
		if settings, ok := tree.Ports[end.PortName()]; ok {
			p.priority[int(id)] = uint64(settings.Priority)
			if settings.Cost != 0 {
				p.cost[int(id)] = uint64(settings.Cost)
			}
		}
	}
	p.externalCost = p.cost[0]
	if cost := c.Ports[end.PortName()].ExternalCost; cost != 0 && b.protocol == "MSTP" {
		p.externalCost = uint64(cost)
	}
	return p
}

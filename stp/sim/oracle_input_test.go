package sim_test

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"maps"

	"coppice/stp"
	"coppice/stp/sim"
)

// checkRoles holds every port's role and state against the oracle's. It
// also says whether those roles should connect every VLAN.
func (t *trial) checkRoles() (connected bool, err error) {
	o, ports := t.consultOracle()
	o.solve()
	if t.flavour >= pvst {
		if consistent, err := t.checkVLANRoles(o, ports); err != nil || !consistent {
			return false, err
		}
	}
	return t.flavour != pvstBesideMST || !t.pruned, t.checkIEEERoles(ports)
}

func (t *trial) checkIEEERoles(ports map[sim.End]*oraclePort) error {
	for end, want := range ports {
		status := t.network.Status(end.Bridge)
		if status.Config.Protocol == stp.RapidPVST {
			continue
		}
		index, _ := status.PortIndex(end.PortName())
		if len(status.Trees) != len(want.roles) {
			return fmt.Errorf("%s runs %d trees, want %d", end.Bridge, len(status.Trees), len(want.roles))
		}
		for _, tree := range status.Trees {
			if err := checkRole(end, tree.ID, &tree.Ports[index], want.roles[int(tree.ID)]); err != nil {
				return err
			}
		}
	}
	return nil
}

func checkRole(end sim.End, tree stp.TreeID, got *stp.TreePortStatus, role string) error {
	state := stp.Forwarding
	if role == "alternate" || role == "backup" {
		state = stp.Discarding
	}
	if got.Role.String() != role || got.State != state {
		return fmt.Errorf("%s in %s is %s, %s (%s); want %s, %s", end, tree, got.Role, got.State, got.Reason, role, state)
	}
	return nil
}

// asIEEE returns the trees that IEEE bridges can see. Of a PVST+ bridge that is VLAN 1's, as RSTP.
func asIEEE(c stp.Config) stp.Config {
	if c.Protocol == stp.RapidPVST {
		c.Trees = map[stp.TreeID]stp.TreeConfig{stp.CIST: c.Trees[stp.VLAN(1).Tree()]}
	}
	maps.DeleteFunc(c.Trees, func(id stp.TreeID, _ stp.TreeConfig) bool { return id.VLAN() != 0 })
	return c
}

// consultOracle describes the network as it now stands in the oracle's own terms.
func (t *trial) consultOracle() (*oracle, map[sim.End]*oraclePort) {
	o, bridges, configs := &oracle{}, map[sim.Name]*oracleBridge{}, map[sim.Name]stp.Config{}
	for _, spec := range t.topology.Bridges {
		c := asIEEE(t.network.Config(spec.Name))
		b := &oracleBridge{
			address:  binary.BigEndian.Uint64(append([]byte{0, 0}, spec.Address[:]...)),
			protocol: c.Protocol.String(), priority: map[int]uint64{},
		}
		instances := map[stp.TreeID]string{}
		for id, tree := range c.Trees {
			b.priority[int(id)], instances[id] = uint64(tree.Priority), cmp.Or(tree.VLANs, &stp.VLANSet{}).String()
		}
		if c.Protocol == stp.RapidPVST {
			b.protocol = "RSTP"
			b.priority[0]++ // the system-ID extension
		}
		b.region = fmt.Sprint(c.Region.Name, instances)
		o.bridges, bridges[spec.Name], configs[spec.Name] = append(o.bridges, b), b, c
	}
	ports := map[sim.End]*oraclePort{}
	for i := range t.topology.Links {
		var link oracleLink
		for _, end := range t.upEnds(&t.topology.Links[i]) {
			ports[end] = newOraclePort(bridges[end.Bridge], configs[end.Bridge], end, t.topology.Links[i].Speed)
			if vlans := t.network.Membership(end); configs[end.Bridge].Protocol != stp.RapidPVST || vlans.Carries(1) {
				link = append(link, ports[end])
			}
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
		if c.Protocol == stp.RapidPVST {
			p.cost[int(id)] = map[stp.Speed]uint64{100: 19, 1000: 4, 10000: 2}[speed]
		}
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

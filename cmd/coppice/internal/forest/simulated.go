package forest

import (
	"cmp"

	"coppice/stp"
	"coppice/stp/sim"
)

// Simulated reads a simulation of the topology.
func Simulated(topology *sim.Topology, running *sim.Network) Network {
	links := map[sim.End]*Link{}
	for i := range topology.Links {
		link := &Link{}
		for _, end := range topology.Links[i].Ends {
			link.Ends, links[end] = append(link.Ends, End{Bridge: string(end.Bridge), Port: topology.PortName(end)}), link
		}
	}
	n, stopped := Network{}, map[string]string{}
	for i := range topology.Bridges {
		name := topology.Bridges[i].Name
		status := running.Status(name)
		if status == nil {
			stopped[cmp.Or(running.Config(name).Chassis.Address, topology.Bridges[i].Address).String()] = string(name)
			continue
		}
		s := Switch{Name: string(name), Address: status.Address.String()}
		if status.Config.Protocol == stp.MSTP {
			s.Region = status.Region.Name.String()
		}
		var ports []Port
		for _, port := range status.Ports {
			ports = append(ports, Port{Name: port.Name, Edge: port.Edge, link: links[sim.End{Bridge: name, Port: port.Number}], vlans: new(port.VLANs.All())})
		}
		for _, tree := range status.Trees {
			s.Trees = append(s.Trees, simulatedTree(status, tree, ports))
		}
		n = append(n, s)
	}
	return n.finish(stopped)
}

func simulatedTree(status *stp.Status, tree *stp.TreeStatus, ports []Port) Membership {
	b := Bridge{Priority: tree.Bridge.Priority(), Root: tree.Root.Address().String(), RootCost: tree.RootCost, Ports: []Port{}}
	if tree.ID == stp.CIST && status.Config.Protocol == stp.MSTP {
		b.InternalCost = tree.InternalCost
	}
	for i, port := range ports {
		in := &tree.Ports[i]
		if !in.Member() {
			continue
		}
		if port.Role, port.State, port.Cost = Role(in.Role.String()), State(in.State.String()), in.Cost; !status.Ports[i].Up {
			port.State = Down
		}
		if in.Reason.Guard != stp.NoGuard {
			port.HeldBy = in.Reason.Guard.String()
		}
		b.Ports = append(b.Ports, port)
	}
	return Membership{ID: tree.ID, VLANs: tree.VLANs, Bridge: b}
}

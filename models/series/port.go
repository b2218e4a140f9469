package series

import (
	"fmt"

	"coppice/agent"
	"coppice/stp"
)

// port counts the trees in which a port has each role, state and hold.
type port struct {
	*stp.PortStatus
	snapshot *agent.Snapshot
	roles    [stp.RoleMaster + 1]uint64
	states   [stp.Forwarding + 1]uint64
	holds    [stp.GuardCount]uint64
}

func tally(snapshot *agent.Snapshot) (ports []*port) {
	for _, status := range snapshot.Status.Ports {
		ports = append(ports, &port{PortStatus: status, snapshot: snapshot})
	}
	for _, tree := range snapshot.Status.Trees {
		for i, p := range ports {
			if in := &tree.Ports[i]; in.Member() {
				p.roles[in.Role]++
				p.states[in.State]++
				p.holds[in.Reason.Guard]++
			}
		}
	}
	return ports
}

var portTable = newTable("coppice_port_", []string{"bridge", "port"},
	one("number", "The port's number on the bridge.", func(p *port) float64 { return float64(p.Number) }),
	one("link_up", "Whether the link is up.", func(p *port) float64 { return truth(p.Up) }),
	one("edge", "Whether it is an edge port now.", func(p *port) float64 { return truth(p.Edge) }),
	one("point_to_point", "Whether the link counts as point-to-point.", func(p *port) float64 { return truth(p.PointToPoint) }),
	one("legacy_neighbour", "Whether the port has fallen back to STP.", func(p *port) float64 {
		return truth(p.Protocol == stp.STP && p.snapshot.Status.Config.Protocol != stp.STP)
	}),
	one("region_mismatch", "Whether the neighbour runs MSTP in another region.", func(p *port) float64 { return truth(p.Boundary && p.NeighbourSpeaksMSTP) }),
	one("last_change_timestamp_seconds", "When the link last rose or fell, or a guard freed the port.", func(p *port) float64 { return timestamp(p.snapshot, p.Since) }),
	many("role_trees", "Trees in which the port has the role.", []string{"role"}, func(p *port, yield yield) { each[stp.Role](p.roles[:], yield) }),
	many("state_trees", "Trees in which the port has the state.", []string{"state"}, func(p *port, yield yield) { each[stp.State](p.states[:], yield) }),
	many("held_trees", "Trees in which the guard holds the port. Absent while 0.", []string{"guard"}, func(p *port, yield yield) { byGuard(&p.holds, yield) }),
	many("guard_triggers_total", "Holds that the guard has begun, or frames and changes that it has stopped. Absent while 0.", []string{"guard"},
		func(p *port, yield yield) { byGuard(&p.Counters.Guards, yield) }),
	one("bpdus_sent_total", "BPDUs sent.", func(p *port) float64 { return float64(p.Counters.Sent) }),
	one("bpdus_received_total", "BPDUs received.", func(p *port) float64 { return float64(p.Counters.Received) }),
	one("bpdus_malformed_total", "Frames dropped as malformed BPDUs.", func(p *port) (n float64) {
		for _, count := range p.Counters.Malformed {
			n += float64(count)
		}
		return n
	}),
	one("tc_bpdus_sent_total", "BPDUs sent that tell of a topology change.", func(p *port) float64 { return float64(p.Counters.ChangesSent) }),
	one("tc_bpdus_received_total", "BPDUs received that tell of a topology change.", func(p *port) float64 { return float64(p.Counters.ChangesReceived) }),
)

// named is an enumeration whose names serve as labels.
type named interface {
	~uint8
	fmt.Stringer
}

func each[T named](counts []uint64, yield yield) {
	for value, count := range counts {
		yield(float64(count), T(value).String())
	}
}

func byGuard(counts *[stp.GuardCount]uint64, yield yield) {
	for i, count := range counts {
		if guard := stp.Guard(i); guard != stp.NoGuard && count > 0 {
			yield(float64(count), guard.String())
		}
	}
}

package sim_test

import (
	"encoding/binary"
	"flag"
	"fmt"
	"strings"
	"testing"
	"time"

	"coppice/stp"
	"coppice/stp/sim"
)

var (
	networks  = flag.Int("networks", 2000, "how many random networks to run")
	firstSeed = flag.Uint64("seed", 1, "the seed of the first random network")
	trace     = flag.Bool("trace", false, "print every event of the random networks")
)

// trial is one random network's life: it converges, and is then disturbed in several rounds.
type trial struct {
	*generator
	network *sim.Network
	story   []string
	loops   []string
}

const rounds = 5

func runTrial(seed sim.Seed, hubs bool) (*trial, error) {
	t := &trial{generator: generate(seed, hubs)}
	var err error
	if t.network, err = sim.NewNetwork(&t.topology, seed); err != nil {
		return t, err
	}
	t.network.OnLoop = t.onLoop
	if *trace {
		t.network.OnBatch = t.printBatch
	}
	for round := range 1 + rounds {
		if round > 0 {
			if err := t.disturbInBurst(); err != nil {
				return t, err
			}
		}
		if err := t.converge(); err != nil {
			return t, err
		}
	}
	return t, nil
}

// disturbInBurst makes up to three changes, each before the network has recovered from the last.
func (t *trial) disturbInBurst() error {
	for range pick(t.generator, 1, 1, 2, 3) {
		what, err := t.disturb(t.network)
		if err != nil {
			return err
		}
		t.story = append(t.story, fmt.Sprintf("%s: %s", t.network.Now(), what))
		if *trace {
			fmt.Println("====", t.story[len(t.story)-1])
		}
		t.network.Run(time.Duration(t.IntN(pick(t.generator, 20, 3000))) * time.Millisecond)
	}
	return nil
}

func (t *trial) converge() error {
	if err := t.network.Settle(); err != nil {
		return err
	}
	// Two rapid bridges can keep each other in STP after a change of protocol.
	if stuck := t.portsStuckInSTP(); len(stuck) > 0 {
		for _, end := range stuck {
			t.network.CheckMigration(end.Bridge, end.Port)
		}
		t.story = append(t.story, fmt.Sprintf("%s: check-migration %v", t.network.Now(), stuck))
		if err := t.network.Settle(); err != nil {
			return err
		}
	}
	if loops := t.network.Loops(); len(loops) > 0 {
		return fmt.Errorf("a loop remains: %s", loops[0])
	}
	if err := t.checkRoles(); err != nil {
		return err
	}
	if err := t.network.CheckConnected(); err != nil {
		return err
	}
	return t.checkSilentHosts()
}

func (t *trial) upEnds(link *sim.Link) []sim.End {
	var ends []sim.End
	for _, end := range link.Ends {
		if t.network.Up(end) {
			ends = append(ends, end)
		}
	}
	return ends
}

func (t *trial) portsStuckInSTP() []sim.End {
	var stuck []sim.End
	for i := range t.topology.Links {
		var fallenBack []sim.End
		legacy := false
		for _, end := range t.upEnds(&t.topology.Links[i]) {
			status := t.network.Status(end.Bridge)
			index, _ := status.PortIndex(end.PortName())
			legacy = legacy || status.Config.Protocol == stp.STP
			if status.Ports[index].Protocol == stp.STP {
				fallenBack = append(fallenBack, end)
			}
		}
		if !legacy {
			stuck = append(stuck, fallenBack...)
		}
	}
	return stuck
}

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

// checkSilentHosts checks that no address learned before the round has gone
// stale, and then has the hosts speak again for the next round.
func (t *trial) checkSilentHosts() error {
	hosts := t.topology.Bridges[:min(4, len(t.topology.Bridges))]
	for _, vlan := range []stp.VLAN{1, 2, 3} {
		for _, to := range hosts {
			var cutOff []sim.Name
			for _, from := range t.topology.Bridges {
				if !t.network.Reaches(from.Name, to.Name, vlan) {
					cutOff = append(cutOff, from.Name)
				}
			}
			t.network.Broadcast(to.Name, vlan)
			for _, from := range cutOff {
				if t.network.Reaches(from, to.Name, vlan) {
					return fmt.Errorf("in VLAN %s, a stale address keeps %s from reaching %s", vlan, from, to.Name)
				}
			}
		}
	}
	return nil
}

func (t *trial) onLoop(loop sim.Loop) {
	t.loops = append(t.loops, loop.String())
	if *trace {
		fmt.Println("LOOP", loop)
		for _, e := range loop.Ports {
			s := t.network.Status(e.Bridge)
			i, _ := s.PortIndex(e.PortName())
			for _, tr := range s.Trees {
				if tr.ID == 0 || tr.VLANs.Has(loop.VLAN) {
					fmt.Println("  ", e, s.Config.Protocol, s.Config.Region.Name, s.Address, tr.ID, tr.Root, tr.RootCost, tr.RegionalRoot, tr.InternalCost, tr.Ports[i].Role, tr.Ports[i].State, tr.Ports[i].Reason.State, s.Ports[i].Protocol, s.Ports[i].Boundary)
				}
			}
		}
	}
}

func (t *trial) printBatch(name sim.Name, batch *stp.Batch) {
	for _, event := range batch.Events {
		fmt.Printf("%s %s %s\n", t.network.Now(), name, event)
	}
}

func TestRandomNetworks(t *testing.T) {
	looped := 0
	for seed := sim.Seed(*firstSeed); seed < sim.Seed(*firstSeed)+sim.Seed(*networks); seed++ {
		trial, err := runTrial(seed, false)
		if err != nil {
			t.Errorf("seed %d (%d): %v\n%s", seed, len(trial.topology.Bridges), err, strings.Join(trial.story, "\n"))
		}
		if len(trial.loops) > 0 {
			looped++
			t.Log("loop", seed, len(trial.topology.Bridges), len(trial.kinds), trial.loops[0])
		}
	}
	t.Log(looped)
}

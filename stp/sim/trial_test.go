package sim_test

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"coppice/stp"
	"coppice/stp/bpdu"
	"coppice/stp/sim"
)

// trial is one random network's life: it converges, and is then disturbed in several rounds.
type trial struct {
	*generator
	network  *sim.Network
	story    []string
	restarts bool
	// loops are the forwarding cycles that counting to infinity excuses, and faults all others.
	loops, faults []string
	// rounds counts those that have converged, and inconsistent those that ended with a boundary port blocked for it.
	rounds, inconsistent uint32
}

const rounds = 5

func runTrial(seed sim.Seed, f flavour) (*trial, error) {
	return (&trial{generator: generate(seed, f)}).run(seed)
}

func runTrialWithRestarts(seed sim.Seed, f flavour) (*trial, error) {
	return (&trial{generator: generate(seed, f), restarts: true}).run(seed)
}

// runMixedTrial is runTrial with a random part of the bridges lacking the hold-down. Every fourth has restarts.
func runMixedTrial(seed sim.Seed, f flavour) (*trial, error) {
	t := &trial{generator: generate(seed, f), restarts: seed%4 == 0 && f != hubs}
	mixed.apply(&t.topology, seed)
	return t.run(seed)
}

func (t *trial) run(seed sim.Seed) (*trial, error) {
	var err error
	if t.network, err = sim.NewNetwork(&t.topology, seed); err != nil {
		return t, err
	}
	t.network.OnLoop, t.network.Checkpoints = t.onLoop, t.restarts
	if *trace {
		t.network.OnBatch = t.printBatch
		for _, link := range t.topology.Links {
			fmt.Println("link", link.Ends, link.Delay, new(link.VLANs[link.Ends[0]]).All())
		}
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
		if err := t.restartAny(); err != nil {
			return err
		}
	}
	return nil
}

func (t *trial) restartAny() error {
	if !t.restarts {
		return nil
	}
	name := pick(t.generator, t.topology.Bridges...).Name
	t.story = append(t.story, fmt.Sprintf("%s: restart %s", t.network.Now(), name))
	return t.network.Restart(name)
}

// checkRestartIsHitless checks that a restart in a settled network changes nothing anywhere.
func (t *trial) checkRestartIsHitless() (err error) {
	if !t.restarts {
		return nil
	}
	// Each legacy bridge of a chain can signal a change for a minute longer than the one before it.
	for minutes := 0; minutes < 2 || t.signalsAChange(); minutes++ {
		if t.network.Run(time.Minute); minutes > len(t.topology.Bridges)+2 {
			return errors.New("a topology change does not end")
		}
	}
	printing := t.network.OnBatch
	defer func() { t.network.OnBatch = printing }()
	t.network.OnBatch = func(name sim.Name, batch *stp.Batch) {
		// A new engine warns again of a VLAN that is cut off.
		changed := slices.ContainsFunc(batch.Events, func(e stp.Event) bool { return e.Kind != stp.EventPruned })
		if (changed || len(batch.Close)+len(batch.Open) > 0) && err == nil {
			err = fmt.Errorf("after a restart, %s has %v, closes %v and opens %v", name, batch.Events, batch.Close, batch.Open)
		}
	}
	failure := t.restartAny()
	t.network.Run(time.Minute)
	return errors.Join(failure, err)
}

func (t *trial) signalsAChange() bool {
	for _, b := range t.topology.Bridges {
		for _, tree := range cmp.Or(t.network.Status(b.Name), &stp.Status{}).Trees {
			if slices.ContainsFunc(tree.Ports, func(p stp.TreePortStatus) bool { return p.SignalsChange }) {
				return true
			}
		}
	}
	return false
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
	if len(t.faults) > 0 {
		return errors.New(t.faults[0])
	}
	if loops := t.network.Loops(); len(loops) > 0 {
		return fmt.Errorf("a loop remains: %s", loops[0])
	}
	t.rounds++
	connected, err := t.checkRoles()
	if err == nil && connected && t.flavour == pvstBesideMST {
		err = t.network.CheckConnected(1, 2, 3, lastVLAN) // the PVST+ bridges have no others
	} else if err == nil && connected {
		err = t.network.CheckConnected()
	}
	if err != nil {
		return err
	}
	return errors.Join(t.checkSilentHosts(), t.checkRestartIsHitless())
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

func (t *trial) printBatch(name sim.Name, batch *stp.Batch) {
	for _, frame := range batch.Send {
		if f := new(bpdu.Frame); *traceFrames && f.Decode(frame.Data) == nil {
			fmt.Printf("%s %s:%d sends %s, VLAN %s, %s, flags %02x, root %s, cost %d\n", t.network.Now(), name, frame.Port, f.Kind, f.Origin, f.Flags.Role(), f.Flags, f.Root, f.RootCost)
		}
	}
	for _, event := range batch.Events {
		fmt.Printf("%s %s %s\n", t.network.Now(), name, event)
	}
}

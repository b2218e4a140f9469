package linux

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"coppice/hal"
	"coppice/stp"
)

// On a bridge that filters VLANs the kernel enforces the trees: by a state for
// each VLAN of a port, or for each instance where it has MST on. The gate then
// only lets a whole port through or not.
//
// While every VLAN is in the CIST the port's state does it all, and the VLANs' states are forwarding.

// trees is a VLAN map with its inverse.
type trees struct {
	of *stp.VLANMap
	// vlans has the trees that have any, and single is set if that is only the CIST.
	vlans  map[stp.TreeID][]stp.VLAN
	single bool
}

func newTrees(vlans *stp.VLANMap) trees {
	t := trees{of: vlans, vlans: map[stp.TreeID][]stp.VLAN{}}
	for vlan := stp.MinVLAN; vlan <= stp.MaxVLAN; vlan++ {
		t.vlans[vlans[vlan]] = append(t.vlans[vlans[vlan]], vlan)
	}
	t.single = len(t.vlans[stp.CIST]) == int(stp.MaxVLAN)
	return t
}

// cistInstance holds the CIST beside other trees. Instance 0 has the port's own state, which
// the kernel makes forwarding whenever the link rises, and the gate may be open for another tree.
const cistInstance msti = 4095

// instanceOf gives the tree of a single VLAN that VLAN's number.
func (t *trees) instanceOf(tree stp.TreeID) msti {
	switch {
	case tree.VLAN() != 0:
		return msti(tree.VLAN())
	case tree == stp.CIST && !t.single:
		return cistInstance
	}
	return msti(tree)
}

func (b *Bridge) native() bool { return b.link.vlanFiltering }

// portLevel returns the state of the port as a whole. With kernel MST that is also its state in instance 0.
func (b *Bridge) portLevel(p *port) stp.State {
	if b.trees.single {
		return p.states[stp.CIST]
	}
	return p.highest()
}

// holdsVLAN reports whether a VLAN of a port is as it should be in the kernel's state.
func (b *Bridge) holdsVLAN(p *port, vlan stp.VLAN, has portState) (want portState, holds bool) {
	tree := b.trees.of[vlan]
	switch {
	case b.link.mst && b.trees.single:
		return has, true // It has the port's state.
	case b.trees.single:
		want = stateForwarding
	default:
		want = kernelStates[p.states[tree]]
	}
	return want, has == want
}

// writeTrees gives the kernel a port's new states in some trees.
func (b *Bridge) writeTrees(p *port, changed []stp.TreeID) error {
	if !b.native() || b.trees.single {
		return nil
	}
	var vlans stp.VLANSet
	for _, tree := range changed {
		for _, vlan := range b.trees.vlans[tree] {
			vlans.Add(vlan)
		}
	}
	err := b.writeVLANs(p, vlans.Within(&p.vlans.Allowed))
	if errors.Is(err, errVLANHasGone) {
		_, err = b.syncVLANs(p, stp.Forwarding)
	}
	return err
}

func (b *Bridge) writeVLANs(p *port, vlans stp.VLANSet) error {
	var states []run[portState]
	instances := map[msti]portState{}
	for vlan := range vlans.All() {
		want, _ := b.holdsVLAN(p, vlan, stateDisabled)
		if tree := b.trees.of[vlan]; !b.link.mst {
			states = extend(states, vlan, want)
		} else if !b.trees.single {
			instances[b.trees.instanceOf(tree)] = want
		}
	}
	var list []instanceState
	for _, id := range slices.Sorted(maps.Keys(instances)) {
		list = append(list, instanceState{id, instances[id]})
	}
	if len(states)+len(list) == 0 {
		return nil
	}
	return b.write(p, func() error {
		return errors.Join(b.route.setVLANStates(p.Index, states), b.route.setInstanceStates(p.Index, list))
	})
}

// wrongVLANs returns those of a port that are not in the right state, which is no higher than most.
func (b *Bridge) wrongVLANs(p *port, most stp.State) (wrong stp.VLANSet, err error) {
	states, err := b.route.vlanStates(p.Index)
	for _, s := range states {
		for vlan := s.First; vlan <= s.Last; vlan++ {
			if want, holds := b.holdsVLAN(p, vlan, s.value); !holds && (most == stp.Forwarding || want != stateForwarding) {
				wrong.Add(vlan)
			}
		}
	}
	return wrong, err
}

// syncTries is how often VLANs may vanish under a write before that counts as a failure.
const syncTries = 10

// syncVLANs reads a port's states from the kernel, and corrects them. With most
// below Forwarding it opens nothing. It returns the VLANs that were wrong.
func (b *Bridge) syncVLANs(p *port, most stp.State) (wrong stp.VLANSet, err error) {
	for try := 0; b.native() && try < syncTries; try++ {
		if wrong, err = b.wrongVLANs(p, most); err == nil && !wrong.Empty() {
			err = b.writeVLANs(p, wrong)
		}
		if !errors.Is(err, errVLANHasGone) {
			break
		}
	}
	if err != nil {
		return wrong, fmt.Errorf("setting the VLAN states of port %s: %w", p.link.name, err)
	}
	return wrong, nil
}

// wrongMSTIs returns the right instance of each VLAN that the kernel has in another.
func (b *Bridge) wrongMSTIs() (wrong []run[msti], err error) {
	if b.link.backend() != hal.BackendMST {
		return nil, nil
	}
	runs, err := b.route.mstis(b.link.index)
	for _, r := range runs {
		for vlan := r.First; vlan <= r.Last; vlan++ {
			if want := b.trees.instanceOf(b.trees.of[vlan]); want != r.value {
				wrong = extend(wrong, vlan, want)
			}
		}
	}
	return wrong, err
}

// syncMSTIs puts each VLAN in its instance, which the kernel forgets when the
// VLAN's last port goes. On each port a VLAN that moves takes the state of the
// instance's other VLANs, or is disabled if there are none. So every port is then synced.
func (b *Bridge) syncMSTIs() (moved bool, err error) {
	for range syncTries {
		var wrong []run[msti]
		if wrong, err = b.wrongMSTIs(); err == nil {
			moved, err = moved || len(wrong) > 0, b.route.setMSTIs(b.link.index, wrong)
		}
		if !errors.Is(err, errVLANHasGone) {
			break
		}
	}
	if err != nil {
		return moved, fmt.Errorf("mapping VLANs to the kernel's instances: %w", err)
	}
	if !moved {
		return false, nil
	}
	// In instance 0 they take the port's state only when that is written again.
	for _, p := range b.ports {
		if b.trees.single && p.link.state != stateBlocking {
			p.link.state = stateDisabled
		}
	}
	return true, b.syncPorts(stp.Forwarding)
}

func (b *Bridge) syncPorts(most stp.State) (err error) {
	for _, p := range b.ports {
		_, syncing := b.syncVLANs(p, most)
		if err = errors.Join(err, syncing); b.portLevel(p) <= most {
			err = errors.Join(err, b.mirrorState(p))
		}
	}
	return err
}

// followVLANs takes a port's new membership. A new VLAN starts out forwarding.
func (b *Bridge) followVLANs(p *port) error {
	p.admitted = p.admitted.Within(&p.vlans.Allowed)
	b.gatePort(p)
	_, mapping := b.syncMSTIs()
	_, syncing := b.syncVLANs(p, stp.Forwarding)
	return errors.Join(mapping, syncing, b.commit())
}

// quickAudit is how many VLANs of a port can be audited after every write.
const quickAudit = 256

// suspectVLANs follows word from the kernel that a port's VLANs may be in other
// states. After a write, that is most likely its echo, and a long audit waits for the next renewal.
func (b *Bridge) suspectVLANs(p *port) error {
	if p.suspect = true; p.written && p.vlans.Allowed.Len() > quickAudit {
		return nil
	}
	return b.auditVLANs(p)
}

func (b *Bridge) auditVLANs(p *port) error {
	p.suspect = false
	wrong, err := b.syncVLANs(p, stp.Forwarding)
	// One that is not yet admitted is new, and started in the kernel's own state.
	if wrong = wrong.Within(&p.admitted); !wrong.Empty() {
		b.repaired("the state of port %s in VLAN %s was changed, and has been set back", p.Name, wrong)
	}
	return err
}

// observeVLANs takes one event about VLANs.
func (b *Bridge) observeVLANs(message []byte) error {
	index, states := parseVLANStates(message)
	if index == b.link.index {
		return b.observeMSTIs(parseMSTIs(message))
	}
	p := b.ports[index]
	if p == nil || !b.native() {
		return nil
	}
	for _, s := range states {
		for vlan := s.First; vlan <= s.Last; vlan++ {
			if _, holds := b.holdsVLAN(p, vlan, s.value); !holds {
				return b.suspectVLANs(p)
			}
		}
	}
	return nil
}

func (b *Bridge) observeMSTIs(runs []run[msti]) error {
	for _, r := range runs {
		if r.value != b.trees.instanceOf(b.trees.of[r.First]) || r.value != b.trees.instanceOf(b.trees.of[r.Last]) {
			moved, err := b.syncMSTIs()
			if moved {
				b.repaired("the instance of VLAN %s was changed, and has been set back", r.VLANRange)
			}
			return err
		}
	}
	return nil
}

// closeInKernel closes a port of a bridge that is not yet followed, as far as the kernel's own states can.
func (b *Bridge) closeInKernel(own, member *link) error {
	var instances []instanceState
	if own.backend() == hal.BackendMST {
		runs, err := b.route.mstis(own.index)
		if err != nil {
			return err
		}
		for _, r := range runs {
			if r.value != 0 {
				instances = append(instances, instanceState{r.value, stateBlocking})
			}
		}
	}
	if own.stp == stpKernel || member.state == stateBlocking || !member.running() {
		return nil
	}
	member.state = own.portState(stp.Discarding)
	return errors.Join(b.route.setPortState(member.index, member.state), b.route.setInstanceStates(member.index, instances))
}

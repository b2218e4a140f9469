package linux

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"coppice/hal"
	"coppice/stp"
)

// Resume implements hal.Bridge. It works out what the record means for the gate
// and the kernel's states, and compares that with what the kernel has.
func (b *Bridge) Resume(left *hal.Record) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	links, err := b.dump()
	if err == nil {
		err = b.recall(left, links)
	}
	if err == nil {
		err = b.verify()
	}
	if err == nil {
		err = b.adopt(links)
	}
	if err != nil {
		for index := range b.capture.ports {
			err = errors.Join(err, b.capture.remove(index))
		}
		b.forget()
		return err
	}
	b.watch()
	return nil
}

// recall fills in the fields, the gate's included, and writes nothing.
func (b *Bridge) recall(left *hal.Record, links []link) error {
	own, members := b.pick(links)
	b.link = own
	b.gate.reset()
	b.gate.put(sealSet, element(left.Seal), true)
	b.surveyOthers(links, &own)
	if !left.Device.Present || b.link.device() != left.Device || !b.inWantedMode(&own) || len(members) != len(left.Ports) {
		return errors.New("the bridge or its set of ports has changed")
	}
	for _, was := range left.Ports {
		at := slices.IndexFunc(members, func(l link) bool { return l.index == was.Index })
		if at < 0 {
			return fmt.Errorf("port %s has left the bridge", was.Name)
		}
		p := b.addPort(&members[at])
		if p.Port, p.vlans, p.admitted = was, members[at].vlans, was.VLANs.Allowed; b.describe(p) != was {
			return fmt.Errorf("port %s has changed", was.Name)
		}
	}
	b.trees, b.dropsPVST = newTrees(left.Batch.VLANs), left.Batch.PVST == stp.Drop
	b.gate.layout = b.layout()
	b.gate.chains = b.gate.wantedChains()
	b.setUnattended(left.Batch.Unattended)
	for _, open := range left.Batch.Open {
		b.byNumber[open.Port].setState(open.Tree, open.State)
	}
	for _, p := range b.ports {
		b.gateTrees(p, slices.Collect(maps.Keys(p.states)))
		b.gatePort(p)
	}
	clear(b.gate.pending)
	return nil
}

func (b *Bridge) verify() error {
	switch {
	case len(b.gate.read(leaseSet)) == 0:
		return errors.New("the lease has lapsed")
	case !b.gate.matches(sealSet):
		return errors.New(hal.StaleMessage)
	case !b.gate.setsMatch():
		return errors.New("the nftables table has changed")
	}
	if wrong, err := b.wrongMSTIs(); err != nil || len(wrong) > 0 {
		return errors.Join(errors.New("the instance of a VLAN has changed"), err)
	}
	for _, p := range b.ports {
		var wrong stp.VLANSet
		var err error
		if b.native() {
			wrong, err = b.wrongVLANs(p, stp.Forwarding)
		}
		if _, differs := b.wantedState(p); differs && b.link.adminUp() || !wrong.Empty() || err != nil {
			return errors.Join(fmt.Errorf("the state of port %s has changed", p.Name), err)
		}
	}
	return nil
}

// adopt begins the control. The first renewal finds out whether the lease has lasted.
func (b *Bridge) adopt(links []link) (err error) {
	g := b.gate
	g.leaseEnd = time.Now()
	for _, name := range []setName{foundSet, foreignSet} {
		delete(g.sets, name)
		for _, e := range g.read(name) {
			g.record(name, e, true)
		}
	}
	b.surveyOthers(links, &b.link)
	for index := range b.ports {
		err = errors.Join(err, b.capture.add(index))
	}
	return errors.Join(err, g.adopt(), b.watchRulesets(), g.flush())
}

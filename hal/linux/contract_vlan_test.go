package linux_test

import (
	"slices"

	"coppice/hal"
	"coppice/hal/rig"
	"coppice/stp"
	"coppice/stp/bpdu"
)

func perVLAN() *stp.VLANMap { return (&stp.Config{Protocol: stp.RapidPVST}).VLANMap() }

func blocksEachVLANByItself(b *bench) {
	b.must(b.SetVLANs(perVLAN()))
	var changes []stp.StateChange
	for v := stp.MinVLAN; v <= stp.MaxVLAN; v++ {
		for _, port := range []stp.PortNumber{1, 2 + stp.PortNumber(v%2)} {
			if v != 20 {
				changes = append(changes, stp.StateChange{TreePort: stp.TreePort{Tree: v.Tree(), Port: port}, State: stp.Forwarding})
			}
		}
	}
	b.must(b.SetStates(changes))
	b.expect("no tag", b.reached(1, rig.Broadcast, rig.Untagged), 3)
	b.expect("VLAN 4094", b.reached(1, rig.Broadcast, 4094), 2)
	b.expect("VLAN 4093", b.reached(1, rig.Broadcast, 4093), 3)
	b.expect("VLAN 4093 into its blocked port", b.reached(2, rig.Broadcast, 4093))
	b.expect("a VLAN with no tree", b.reached(1, rig.Broadcast, 20))
	b.set(stp.VLAN(10).Tree(), stp.Learning, 2)
	b.expect("VLAN 10 into a learning port", b.reached(2, rig.Broadcast, 10))
	b.set(stp.VLAN(10).Tree(), stp.Forwarding, 2, 3)
	b.expect("a frame for the host learned there", b.reached(1, hostAddress(2), 10), 2)
	b.expect("VLAN 30", b.reached(1, rig.Broadcast, 30), 2)

	for i := range changes {
		changes[i].State = stp.Discarding
	}
	b.must(b.SetStates(changes))
	b.must(b.SetVLANs(&stp.VLANMap{}))
	b.set(stp.CIST, stp.Forwarding, 1, 2)
	b.expect("VLAN 10, back in the CIST", b.reached(1, rig.Broadcast, 10), 2)
}

func passesOrDropsPVST(b *bench) {
	f := bpdu.Frame{Source: hostAddress(1), PVST: true, Origin: 10, Kind: bpdu.RST, Version: bpdu.VersionRSTP}
	f.SetTag(10)
	frame := f.Append(nil)
	b.set(stp.CIST, stp.Forwarding, 1, 2)
	for _, handling := range []stp.Handling{stp.Unchanged, stp.Drop, stp.Pass} {
		if handling != stp.Unchanged {
			b.must(b.SetPVST(handling))
		}
		want := map[bool][]stp.PortNumber{true: {2}}[handling != stp.Drop]
		b.expect("a PVST+ frame", b.deliveries(frame, func() error { return b.hosts[1].Send(frame) }), want...)
		b.awaitFrame(1, frame)
	}
	b.expect("our PVST+ frame", b.deliveries(frame, func() error { return b.Send(stp.Frame{Port: 3, Data: frame}) }), 3)
}

func (b *bench) filter(n stp.PortNumber, vlans stp.Membership) {
	b.Helper()
	b.must(b.sw.Filter(portName(n), vlans))
	b.await("the new VLANs", func(hal.Event) bool { return b.ports[n].VLANs == vlans })
}

func followsVLANs(b *bench) {
	b.must(b.SetVLANs(&stp.VLANMap{10: 1, 40: 1, 50: 2}))
	b.set(stp.CIST, stp.Forwarding, 1, 2, 3)
	b.set(1, stp.Forwarding, 1, 3)
	b.set(2, stp.Forwarding, 1, 2)
	if !b.filters {
		b.expect("VLAN 40", b.reached(1, rig.Broadcast, 40), 3)
		return
	}
	// VLANs 40 and 50 come after their mapping, go with their last port, and return.
	more := stp.Trunk(stp.NewVLANSet(1, 10, 40, 50), 1)
	for _, vlans := range []stp.Membership{more, benchVLANs, more} {
		for n := stp.PortNumber(1); n <= 3; n++ {
			b.filter(n, vlans)
		}
		if vlans == more {
			b.expect("VLAN 40", b.reached(1, rig.Broadcast, 40), 3)
			b.expect("VLAN 50", b.reached(1, rig.Broadcast, 50), 2)
		}
	}
	// An access port's untagged frames follow the tree of its VLAN.
	b.filter(3, stp.Access(10))
	b.expect("no tag, in VLAN 10", b.reached(3, rig.Broadcast, rig.Untagged), 1)
	b.filter(3, stp.Access(50))
	b.expect("no tag, in a VLAN that is blocked there", b.reached(3, rig.Broadcast, rig.Untagged))
	b.expect("VLAN 50", b.reached(1, rig.Broadcast, 50), 2)

	// A tagged VLAN carries nothing on a port until the agent has allowed for it.
	b.filter(1, stp.Trunk(stp.NewVLANSet(1, 60), 1))
	b.filter(3, stp.Access(60))
	b.must(b.sw.Filter(portName(2), stp.Trunk(stp.NewVLANSet(1, 60), 1)))
	b.expect("a VLAN to a port that has just gained it", b.reached(1, rig.Broadcast, 60), 3)
	b.expect("a VLAN from that port", b.reached(2, rig.Broadcast, 60))
	b.await("the new VLAN", func(hal.Event) bool { return new(b.ports[2].VLANs).Carries(60) })
	b.expect("the VLAN once it is admitted", b.reached(1, rig.Broadcast, 60), 2, 3)
}

func flushesOneTree(b *bench) {
	b.must(b.SetVLANs(&stp.VLANMap{10: 1}))
	for _, flushed := range []stp.TreeID{1, stp.CIST} {
		b.set(stp.CIST, stp.Forwarding, 1, 2, 3)
		b.set(1, stp.Forwarding, 1, 2, 3)
		b.reached(3, rig.Broadcast, 10)
		b.reached(3, rig.Broadcast, 20)
		b.reached(2, rig.Broadcast, 10)
		b.must(b.Flush([]stp.TreePort{{Tree: flushed, Port: 3}}))
		for vlan, tree := range map[stp.VLAN]stp.TreeID{10: 1, 20: stp.CIST} {
			got := b.reached(1, hostAddress(3), vlan)
			if flooded := slices.Contains(got, 2); flooded != (tree == flushed || !b.filters) || !slices.Contains(got, 3) {
				b.Errorf("after a flush of %s, a frame in VLAN %s reached hosts %v", flushed, vlan, got)
			}
		}
		b.expect("a frame for another port's host", b.reached(1, hostAddress(2), 10), 2)
	}
}

func aTreeWithNoVLANOpensNone(b *bench) {
	b.set(stp.CIST, stp.Forwarding, 1, 2)
	b.set(5, stp.Forwarding, 1, 2, 3)
	b.expect("a broadcast", b.reached(1, rig.Broadcast, 10), 2)
}

func closesEveryTreeOfALinkThatFalls(b *bench) {
	b.must(b.SetVLANs(&stp.VLANMap{10: 1}))
	b.set(stp.CIST, stp.Forwarding, 1, 2, 3)
	b.set(1, stp.Forwarding, 1, 2, 3)
	for _, opened := range []stp.TreeID{stp.CIST, 1} {
		b.must(b.sw.SetLink("p3", false))
		b.awaitLink(3, false)
		b.must(b.sw.SetLink("p3", true))
		b.awaitLink(3, true)
		b.set(opened, stp.Forwarding, 3)
		open, closed := stp.VLAN(20), stp.VLAN(10)
		if opened == 1 {
			open, closed = closed, open
		}
		b.expect("the VLAN that was opened", b.reached(1, rig.Broadcast, open), 2, 3)
		b.expect("the other VLAN", b.reached(1, rig.Broadcast, closed), 2)
		b.expect("the other VLAN, inwards", b.reached(3, rig.Broadcast, closed))
	}
}

func surveys(b *bench) {
	b.set(stp.CIST, stp.Forwarding, 1, 2)
	b.reached(1, rig.Broadcast, 10)
	stations, err := b.Stations()
	b.must(err)
	want := []hal.Station{{Address: hostAddress(1), Port: b.ports[1].Index, VLAN: map[bool]stp.VLAN{true: 10}[b.filters]}}
	if got := slices.DeleteFunc(stations, func(s hal.Station) bool { return s.Own }); !slices.Equal(got, want) {
		b.Errorf("the table has %+v, want %+v", got, want)
	}
	list, err := b.Interfaces()
	b.must(err)
	byName := map[string]hal.Interface{}
	for _, i := range list {
		byName[i.Name] = i
	}
	if own, p := byName[rig.BridgeName], byName["p1"]; len(list) != 4 || !own.IsBridge || own.Address != bridgeAddress ||
		p.Index != b.ports[1].Index || !p.Running || p.MTU != 1500 || p.In.Frames != 1 || byName["p2"].Out.Frames != 1 || byName["p3"].Out.Frames != 0 {
		b.Errorf("the interfaces are %+v", list)
	}
}

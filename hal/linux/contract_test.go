package linux_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"time"

	"coppice/hal"
	"coppice/hal/internal/queue"
	"coppice/hal/rig"
	"coppice/stp"
	"coppice/stp/bpdu"
)

// TestContract holds each implementation to what hal.Bridge promises, judged by frames.
func TestContract(t *testing.T) {
	for name, test := range map[string]func(*bench){
		"describes the bridge":                   describesTheBridge,
		"starts closed":                          startsClosed,
		"enforces states":                        enforcesStates,
		"learns and flushes":                     learnsAndFlushes,
		"blocks by VLAN":                         blocksByVLAN,
		"carries every VLAN and instance":        carriesEveryVLANAndInstance,
		"exchanges BPDUs":                        exchangesBPDUs,
		"bounds its backlog":                     boundsItsBacklog,
		"closes a link that falls":               closesALinkThatFalls,
		"follows ports in and out":               followsPortsInAndOut,
		"takes a port down":                      takesAPortDown,
		"has one controller":                     hasOneController,
		"blocks each VLAN by itself":             blocksEachVLANByItself,
		"passes or drops PVST+":                  passesOrDropsPVST,
		"follows VLANs":                          followsVLANs,
		"flushes one tree":                       flushesOneTree,
		"a tree with no VLAN opens none":         aTreeWithNoVLANOpensNone,
		"closes every tree of a link that falls": closesEveryTreeOfALinkThatFalls,
		"closes when the lease lapses":           closesWhenTheLeaseLapses,
		"rings only the last alarm":              ringsOnlyTheLastAlarm,
		"surveys":                                surveys,
		"resumes":                                resumes,
		"refuses to resume what has changed":     refusesToResumeWhatHasChanged,
	} {
		for kind, backend := range backends {
			t.Run(kind+"/"+name, func(t *testing.T) {
				t.Parallel()
				b := newBench(t, backend).open()
				// The kernel's own doings, and the echoes of writes, are not another program's.
				if test(b); len(b.repairs) > 0 {
					t.Errorf("it reports repairs: %q", b.repairs)
				}
			})
		}
	}
}

func describesTheBridge(b *bench) {
	if !b.device.Present || b.device.Address != bridgeAddress || b.device.Backend != b.name || b.device.SingleTree != "" {
		b.Errorf("the bridge is %+v", b.device)
	}
	p := b.ports[2]
	if p.Name != "p2" || p.Index == 0 || p.Address == (stp.Address{}) || p.Speed != 10_000 || p.Duplex != stp.DuplexFull ||
		p.VLANs != map[bool]stp.Membership{true: benchVLANs}[b.filters] {
		b.Errorf("port 2 is %+v", p)
	}
}

func startsClosed(b *bench) {
	b.expect("a broadcast", b.reached(1, rig.Broadcast, rig.Untagged))
	b.set(stp.CIST, stp.Forwarding, 1, 2, 3)
	b.must(b.Close())
	b.expect("a broadcast after Close", b.reached(1, rig.Broadcast, rig.Untagged), 2, 3)
	b.open()
	b.expect("a broadcast after a second Open", b.reached(1, rig.Broadcast, rig.Untagged))
}

func enforcesStates(b *bench) {
	b.set(stp.CIST, stp.Forwarding, 1, 2, 3)
	b.expect("a broadcast", b.reached(1, rig.Broadcast, 7), 2, 3)
	for _, state := range []stp.State{stp.Learning, stp.Discarding} {
		b.set(stp.CIST, state, 3)
		b.expect("a broadcast to a port that is "+state.String(), b.reached(1, rig.Broadcast, rig.Untagged), 2)
		b.expect("a broadcast from a port that is "+state.String(), b.reached(3, rig.Broadcast, rig.Untagged))
	}
}

func learnsAndFlushes(b *bench) {
	b.set(stp.CIST, stp.Forwarding, 1, 2)
	b.reached(3, rig.Broadcast, rig.Untagged)
	b.expect("a frame for a host that spoke while discarding", b.reached(1, hostAddress(3), rig.Untagged), 2)
	b.set(stp.CIST, stp.Learning, 3)
	b.reached(3, rig.Broadcast, rig.Untagged)
	b.set(stp.CIST, stp.Forwarding, 3)
	b.expect("a frame for a host that spoke while learning", b.reached(1, hostAddress(3), rig.Untagged), 3)
	b.must(b.Flush([]stp.TreePort{{Port: 2}}))
	b.expect("a frame after another port's flush", b.reached(1, hostAddress(3), rig.Untagged), 3)
	b.must(b.Flush([]stp.TreePort{{Port: 3}}))
	b.expect("a frame after the flush", b.reached(1, hostAddress(3), rig.Untagged), 2, 3)
}

func blocksByVLAN(b *bench) {
	b.set(5, stp.Forwarding, 1, 3) // a state can come before its tree has a VLAN
	b.must(b.SetVLANs(&stp.VLANMap{10: 5, 20: 6}))
	b.set(stp.CIST, stp.Forwarding, 1, 2)
	b.expect("VLAN 10", b.reached(1, rig.Broadcast, 10), 3)
	b.expect("VLAN 10 into its blocked port", b.reached(2, rig.Broadcast, 10))
	b.expect("a frame for the host that spoke there", b.reached(1, hostAddress(2), 10), 3)
	b.expect("VLAN 20", b.reached(1, rig.Broadcast, 20))
	b.expect("VLAN 30", b.reached(1, rig.Broadcast, 30), 2)
	b.expect("no tag", b.reached(1, rig.Broadcast, rig.Untagged), 2)
	b.set(5, stp.Learning, 2)
	b.expect("VLAN 10 into a learning port", b.reached(2, rig.Broadcast, 10))
	b.expect("a frame for the host learned there", b.reached(1, hostAddress(2), 10))

	b.must(b.SetVLANs(&stp.VLANMap{1: 5}))
	b.expect("no tag, in the instance", b.reached(1, rig.Broadcast, rig.Untagged), 3)
	b.expect("a priority tag", b.reached(1, rig.Broadcast, 0xe000), 3)
	b.expect("VLAN 1", b.reached(1, rig.Broadcast, 1), 3)
	b.expect("VLAN 10, back in the CIST", b.reached(1, rig.Broadcast, 10), 2)
}

func carriesEveryVLANAndInstance(b *bench) {
	var vlans stp.VLANMap
	for v := stp.MinVLAN; v <= stp.MaxVLAN; v++ {
		vlans[v] = stp.TreeID(4094 - v%stp.MaxInstances)
	}
	b.must(b.SetVLANs(&vlans))
	var changes []stp.StateChange
	for v := range stp.VLAN(stp.MaxInstances) {
		for _, port := range []stp.PortNumber{1, 2 + stp.PortNumber(v%2)} {
			changes = append(changes, stp.StateChange{TreePort: stp.TreePort{Tree: vlans[64+v], Port: port}, State: stp.Forwarding})
		}
	}
	b.must(b.SetStates(changes))
	b.expect("VLAN 4094", b.reached(1, rig.Broadcast, 4094), 2)
	b.expect("VLAN 4093", b.reached(1, rig.Broadcast, 4093), 3)
	b.must(b.SetVLANs(&stp.VLANMap{}))
	b.expect("VLAN 4094, back in the CIST", b.reached(1, rig.Broadcast, 4094))
}

func bpduFrame(source byte, priorityTagged bool) []byte {
	f := bpdu.Frame{Source: stp.Address{0x0a, 0, 0, 0, 1, source}, Kind: bpdu.TCN, Tagged: priorityTagged}
	if priorityTagged {
		f.TagControl = 0xe000
	}
	return f.Append(nil)
}

func (b *bench) awaitFrame(port stp.PortNumber, frame []byte) {
	b.Helper()
	b.await("a BPDU", func(event hal.Event) bool {
		e, ok := event.(*hal.FrameReceived)
		if ok && (e.Port != port || !bytes.Equal(e.Data, frame)) {
			b.Fatalf("got %x on port %d, want %x on port %d", e.Data, e.Port, frame, port)
		}
		return ok
	})
}

func exchangesBPDUs(b *bench) {
	for _, state := range []stp.State{stp.Discarding, stp.Forwarding} {
		b.set(stp.CIST, state, 1, 2, 3)
		ours := bpduFrame(0, false)
		b.expect("our BPDU", b.deliveries(ours, func() error { return b.Send(stp.Frame{Port: 2, Data: ours}) }), 2)
		for _, theirs := range [][]byte{bpduFrame(1, false), bpduFrame(1, true)} {
			b.expect("a neighbour's BPDU", b.deliveries(theirs, func() error { return b.hosts[1].Send(theirs) }))
			b.awaitFrame(1, theirs)
		}
	}
}

func boundsItsBacklog(b *bench) {
	// Long frames fill the backlog before their rate counts as a flood.
	flood, other := append(bpduFrame(1, false), make([]byte, 1400)...), bpduFrame(2, false)
	const most = queue.Backlog / 1400
	for i := range 2 * most {
		flood[10], flood[11] = byte(i>>8), byte(i) // Each is from another sender.
		if b.must(b.hosts[1].Send(flood)); i%64 == 0 {
			time.Sleep(time.Millisecond) // A user namespace has small socket buffers.
		}
	}
	b.deliveries(other, func() error { return b.hosts[2].Send(other) })
	var from []stp.PortNumber
	b.await("the other port's BPDU", func(event hal.Event) bool {
		if e, ok := event.(*hal.FrameReceived); ok {
			from = append(from, e.Port)
		}
		return slices.Contains(from, 2)
	})
	// Only now is the whole flood sure to have left the socket.
	waiting := 0
	for b.Next() != nil {
		waiting++
	}
	if waiting > most || len(from)+waiting < most/2 {
		b.Errorf("%d frames were taken and %d waited, want about %d", len(from), waiting, most)
	}
}

func closesALinkThatFalls(b *bench) {
	b.set(stp.CIST, stp.Forwarding, 1, 2, 3)
	b.must(b.sw.SetLink("p3", false))
	<-b.Ready()
	b.deliveries(nil, func() error { return nil })
	b.must(b.sw.SetLink("p3", true))
	b.deliveries(nil, func() error { return nil })
	b.set(stp.CIST, stp.Forwarding, 3) // chosen before the fall was known
	b.awaitLink(3, false)
	b.awaitLink(3, true)
	b.expect("a broadcast to the risen link", b.reached(1, rig.Broadcast, rig.Untagged), 2)
	b.expect("a broadcast from the risen link", b.reached(3, rig.Broadcast, rig.Untagged))
	b.set(stp.CIST, stp.Forwarding, 3)
	b.expect("a broadcast once it is opened", b.reached(1, rig.Broadcast, rig.Untagged), 2, 3)
}

func followsPortsInAndOut(b *bench) {
	b.set(stp.CIST, stp.Forwarding, 1, 2, 3)
	b.must(b.sw.RemovePort("p2"))
	b.set(stp.CIST, stp.Discarding, 2)
	b.must(b.Flush([]stp.TreePort{{Port: 2}}))
	b.must(b.Send(stp.Frame{Port: 2, Data: bpduFrame(0, false)}))
	b.await("the removal", func(event hal.Event) bool { return event == hal.PortRemoved{Number: 2} })
	b.set(stp.CIST, stp.Forwarding, 2)

	b.addHost(2)
	b.expect("a broadcast from the new port", b.reached(2, rig.Broadcast, rig.Untagged))
	b.awaitLink(2, true)
	b.expect("a broadcast to the new port", b.reached(1, rig.Broadcast, rig.Untagged), 3)
}

func takesAPortDown(b *bench) {
	b.set(stp.CIST, stp.Forwarding, 1, 2, 3)
	b.must(b.TakeDown(2))
	b.expect("a broadcast", b.reached(1, rig.Broadcast, rig.Untagged), 3)
	b.awaitLink(2, false)
}

func hasOneController(b *bench) {
	b.set(stp.CIST, stp.Forwarding, 1, 2)
	if _, err := b.sw.Open(); err == nil || !strings.Contains(err.Error(), "another agent") {
		b.Errorf("a second Open gave %v", err)
	}
	b.expect("a broadcast", b.reached(1, rig.Broadcast, rig.Untagged), 2)
}

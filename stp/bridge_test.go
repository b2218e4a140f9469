package stp_test

import (
	"reflect"
	"slices"
	"testing"
	"time"

	"coppice/stp"
	"coppice/stp/bpdu"
)

func TestOnlyDesignatedInformationMakesARoot(t *testing.T) {
	for name, c := range map[string]struct {
		kind    bpdu.Kind
		role    bpdu.Role
		adopted bool
	}{
		"Config":              {bpdu.Config, bpdu.RoleUnknown, true},
		"RST of unknown role": {bpdu.RST, bpdu.RoleUnknown, true},
		"RST of root role":    {bpdu.RST, bpdu.RoleRoot, false},
		"RST of alternate":    {bpdu.RST, bpdu.RoleAlternate, false},
	} {
		b, f := newBench(t, stp.DefaultConfig(), 1), fromRoot()
		f.Kind, f.Flags = c.kind, c.role.Flags()
		b.receive(1, f)
		if adopted := b.cist().Root == betterRoot; adopted != c.adopted {
			t.Errorf("%s: adopted is %t", name, adopted)
		}
	}
}

func TestHelloTimeIsOurOwnAndTheOtherTimersTheRoots(t *testing.T) {
	b, f := newBench(t, stp.DefaultConfig(), 2), fromRoot()
	f.HelloTime, f.MaxAge, f.ForwardDelay, f.MessageAge = 3*256, 12*256, 9*256, 4*256
	b.receive(1, f)
	frames := b.wait(8500*time.Millisecond, 2)
	if len(frames) != 4 {
		t.Fatalf("sent %d BPDUs in 8.5 s, want 4", len(frames))
	}
	for _, got := range frames {
		if got.Root != betterRoot || got.HelloTime != 2*256 || got.MaxAge != 12*256 || got.ForwardDelay != 9*256 || got.MessageAge != 5*256 {
			t.Errorf("sent %+v", got)
		}
	}
	if b.wait(time.Second, 2); b.cist().Root == betterRoot {
		t.Error("the information outlived three of the sender's hello times")
	}
}

func TestPortsCloseInTheBatchThatAgrees(t *testing.T) {
	config := stp.DefaultConfig()
	config.Ports["eth3"] = stp.PortConfig{Edge: stp.EdgeOn}
	b, old := newBench(t, config, 3), fromRoot()
	b.receive(2, old)

	proposal := fromRoot()
	proposal.Root, proposal.Flags = bpdu.NewBridgeID(0, stp.CIST, peerAddress), proposal.Flags|bpdu.Proposal
	batch := b.receive(1, proposal)
	if want := []stp.StateChange{{TreePort: stp.TreePort{Port: 2}, State: stp.Discarding}}; !slices.Equal(batch.Close, want) {
		t.Errorf("closes %v, want %v", batch.Close, want)
	}
	if want := []stp.StateChange{{TreePort: stp.TreePort{Port: 1}, State: stp.Forwarding}}; !slices.Equal(batch.Open, want) {
		t.Errorf("opens %v, want %v", batch.Open, want)
	}
	if answers := b.sent(batch, 1); len(answers) != 1 || !answers[0].Flags.Has(bpdu.Agreement) {
		t.Errorf("answers %+v, want an agreement", answers)
	}
}

func TestAMalformedFrameIsCountedAndChangesNothing(t *testing.T) {
	b := newBench(t, stp.DefaultConfig(), 1)
	b.wait(4*time.Second, 1) // It is now an edge port, which any BPDU would end.
	before := b.Status()
	provider := fromRoot()
	provider.Provider = true
	for _, data := range [][]byte{nil, fromRoot().Append(nil)[:30], provider.Append(nil)} {
		if batch := b.Receive(b.now, stp.Frame{Port: 1, Data: data}); len(batch.Close)+len(batch.Send)+len(batch.Events) > 0 {
			t.Errorf("got %+v, want an empty batch", batch)
		}
	}
	want := *before.Ports[0]
	want.Counters.Malformed[bpdu.FaultTruncated], want.Counters.Malformed[bpdu.FaultDestination] = 2, 1
	if after := b.Status(); *after.Ports[0] != want || after.Trees[0] != before.Trees[0] || !want.Edge {
		t.Errorf("got %+v, want %+v and the same tree", after.Ports[0], want)
	}
}

func TestHoldCountLimitsABurst(t *testing.T) {
	config := stp.DefaultConfig()
	config.Timers.HoldCount = 3
	b, inferior := newBench(t, config, 1), fromRoot()
	inferior.Root = bpdu.NewBridgeID(61440, stp.CIST, peerAddress)
	answers := 0
	for range 10 {
		answers += len(b.receive(1, inferior).Send)
	}
	if answers != 2 { // one went when the link rose
		t.Errorf("answered %d times at once, want 2", answers)
	}
	if late := b.wait(1500*time.Millisecond, 1); len(late) != 1 {
		t.Errorf("sent %d more in 1.5 s, want 1", len(late))
	}
}

func TestAPortThatHearsItselfCloses(t *testing.T) {
	config := stp.DefaultConfig()
	config.Ports["eth1"] = stp.PortConfig{Edge: stp.EdgeOn}
	b := newBench(t, config, 1)
	for range 60 {
		for _, own := range b.wait(2*time.Second, 1) {
			b.receive(1, &own)
		}
		if port := b.cist().Ports[0]; port.State != stp.Discarding || port.Reason.State != stp.HearsItself {
			t.Fatalf("at %s the port is %s: %s", b.now, port.State, port.Reason)
		}
	}
	if b.wait(time.Minute, 1); b.cist().Ports[0].State != stp.Forwarding {
		t.Error("the port stayed closed after the loop had gone")
	}
}

func TestZeroTimersFromANeighbourOpenNothingEarly(t *testing.T) {
	config := stp.DefaultConfig()
	config.Protocol = stp.STP
	b, f := newBench(t, config, 1), fromRoot()
	f.Kind, f.Version, f.Flags, f.ForwardDelay, f.HelloTime, f.MaxAge = bpdu.Config, bpdu.VersionSTP, 0, 0, 0, 2*256
	b.receive(1, f)
	b.SetPort(b.now, link(2, true))
	for range 9 {
		b.wait(time.Second, 2)
		b.receive(1, f)
		if b.cist().Ports[1].State == stp.Forwarding {
			t.Fatalf("the port forwards after %s", b.now)
		}
	}
}

func TestAFrameOnAPortThatIsDownOrUnknownIsIgnored(t *testing.T) {
	b := newBench(t, stp.DefaultConfig(), 1)
	b.SetPort(0, link(1, false))
	b.receive(1, fromRoot())
	b.receive(7, fromRoot())
	b.RemovePort(0, 7)
	if _, due := b.NextDeadline(); due || b.cist().Root == betterRoot {
		t.Errorf("a timer is due: %t; the root is %s", due, b.cist().Root)
	}
}

func TestAReasonNamesTheComparisonAndItsWinner(t *testing.T) {
	b, second := newBench(t, stp.DefaultConfig(), 2), fromRoot()
	second.Bridge, second.RootCost = bpdu.NewBridgeID(0, stp.CIST, stp.Address{2, 0, 0, 0, 0, 2}), 100
	b.receive(1, fromRoot())
	events := b.receive(2, second).Events
	want := stp.Reason{Role: stp.BetterPathExists, Lost: stp.Comparison{On: stp.ComponentExternalCost, Port: 1, Bridge: betterRoot}}
	if len(events) != 1 || events[0].Role != stp.RoleAlternate || events[0].Reason != want {
		t.Errorf("got %v, want an alternate port because %s", events, want)
	}
}

func TestTheMasterFlagLeadsToTheWayOut(t *testing.T) {
	b := newBench(t, mstConfig(1), 2)
	if frames := b.wait(2*time.Second, 2); frames[0].Instances[0].Flags.Has(bpdu.Master) {
		t.Error("the flag is set with no master port")
	}
	if frames := b.sent(b.receive(1, fromRoot()), 2); !frames[0].Instances[0].Flags.Has(bpdu.Master) {
		t.Error("the flag is clear though port 1 is a master port")
	}
}

func TestANewAddressRestartsTheBridge(t *testing.T) {
	b := newBench(t, mstConfig(1), 1)
	b.receive(1, b.fromRegionRoot())
	address := stp.Address{2, 0, 0, 0, 0, 0x77}
	batch := b.SetAddress(0, address)
	if frames := b.sent(batch, 1); len(batch.Close) != 2 || len(frames) != 1 || frames[0].Root.Address() != address {
		t.Errorf("closes %v and sends %+v", batch.Close, frames)
	}
}

func TestARepeatedBPDUAllocatesNothingAndChangesNoTree(t *testing.T) {
	b := newBench(t, mstConfig(64), 8)
	frame := stp.Frame{Port: 1, Data: b.fromRegionRoot().Append(nil)}
	b.Receive(0, frame)
	before := b.Status()
	if allocations := testing.AllocsPerRun(100, func() { b.Receive(0, frame) }); allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
	after := b.Status()
	if !slices.Equal(after.Trees, before.Trees) || !slices.Equal(after.Ports[1:], before.Ports[1:]) {
		t.Error("the status of a tree or of another port was copied")
	}
	if before.Ports[0].Counters.Received != 1 || after.Ports[0].Counters.Received != 102 {
		t.Errorf("received %d and then %d, want 1 and 102", before.Ports[0].Counters.Received, after.Ports[0].Counters.Received)
	}
}

func TestTheSameConfigurationChangesNothing(t *testing.T) {
	b := newBench(t, mstConfig(2), 2)
	b.receive(1, b.fromRegionRoot())
	before := b.Status()
	batch, err := b.Configure(0, mstConfig(2))
	if err != nil || batch.VLANs != nil || len(batch.Close)+len(batch.Flush)+len(batch.Open)+len(batch.Send)+len(batch.Events) > 0 {
		t.Errorf("got %+v, %v; want an empty batch", batch, err)
	}
	if !reflect.DeepEqual(b.Status(), before) {
		t.Error("the status changed")
	}
}

// FuzzBridge feeds a bridge any sequence of frames. Its machines must settle,
// and a port that has no place in a tree must be closed.
func FuzzBridge(f *testing.F) {
	b := newBench(f, mstConfig(2), 3)
	f.Add(fromRoot().Append(nil), b.fromRegionRoot().Append(nil), []byte{0, 1, 5, 66, 131, 200, 3, 2})
	f.Fuzz(func(t *testing.T, first, second, script []byte) {
		b := newBench(t, mstConfig(2), 3)
		for _, op := range script {
			b.Receive(b.now, stp.Frame{Port: stp.PortNumber(op>>1%3 + 1), Data: [][]byte{first, second}[op&1]})
			b.wait(time.Duration(op>>4)*time.Duration(op>>4)*100*time.Millisecond, 1)
			for _, tree := range b.Status().Trees {
				for _, port := range tree.Ports {
					if (port.Role == stp.RoleAlternate || port.Role == stp.RoleBackup) && port.State != stp.Discarding {
						t.Fatalf("%s: port %s is %s and %s", tree.ID, port.ID, port.Role, port.State)
					}
				}
			}
		}
	})
}

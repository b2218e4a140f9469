package stp_test

import (
	"errors"
	"slices"
	"testing"
	"time"

	"coppice/stp"
	"coppice/stp/bpdu"
)

func trunkBench(tb testing.TB, config stp.Config, ports stp.PortNumber, vlans stp.VLANSet) *bench {
	tb.Helper()
	b := newBench(tb, config, 0)
	for n := stp.PortNumber(1); n <= ports; n++ {
		trunk := link(n, true)
		trunk.VLANs = stp.Trunk(vlans, 1)
		b.SetPort(0, trunk)
	}
	return b
}

func inVLAN(f *bpdu.Frame, vlan stp.VLAN) *bpdu.Frame {
	f.PVST, f.Origin = true, vlan
	f.SetTag(vlan)
	return f
}

func TestEveryVLANHasATreeAndTheirHellosAreSpread(t *testing.T) {
	b := trunkBench(t, pvstConfig(), 2, stp.AllVLANs())
	b.wait(4*time.Second, 1)
	sent, largest := map[stp.VLAN]int{}, 0
	for at, _ := b.NextDeadline(); at <= stp.Time(8*time.Second); at, _ = b.NextDeadline() {
		frames := b.sent(b.Advance(at), 1)
		for _, f := range frames {
			sent[f.Origin]++
		}
		largest = max(largest, len(frames))
	}
	for vlan := stp.MinVLAN; vlan <= stp.MaxVLAN; vlan++ {
		if sent[vlan] != 2 {
			t.Fatalf("VLAN %s sent %d BPDUs in two hello times", vlan, sent[vlan])
		}
	}
	if trees := len(b.Status().Trees); trees != 4094 || largest > 65 {
		t.Errorf("there are %d trees, and %d BPDUs went at once", trees, largest)
	}
}

func TestARepeatedPVSTBPDUAllocatesNothing(t *testing.T) {
	b := trunkBench(t, pvstConfig(), 8, stp.NewVLANSet(1, 10, 20))
	frame := stp.Frame{Port: 1, Data: inVLAN(fromRoot(), 10).Append(nil)}
	b.Receive(0, frame)
	before := b.Status()
	if allocations := testing.AllocsPerRun(100, func() { b.Receive(0, frame) }); allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
	if after := b.Status(); !slices.Equal(after.Trees, before.Trees) || after.Counts[2] != before.Counts[2] || after.Counts[1].Ports[0].Received != 102 {
		t.Errorf("a status was copied, or the count is wrong: %d", after.Counts[1].Ports[0].Received)
	}
}

func TestOneVLANFallsBackAlone(t *testing.T) {
	b := trunkBench(t, pvstConfig(), 2, stp.NewVLANSet(1, 10, 20))
	b.wait(4*time.Second, 1)
	legacy := inVLAN(fromRoot(), 10)
	legacy.Kind, legacy.Version, legacy.Flags, legacy.Root = bpdu.Config, bpdu.VersionSTP, 0, bpdu.NewBridgeID(61440, 10, peerAddress)
	b.receive(1, legacy)
	for port, want := range map[stp.PortNumber]bpdu.Kind{1: bpdu.Config, 2: bpdu.RST} {
		frames := b.wait(2*time.Second, port)
		for _, f := range frames {
			if f.Origin == 10 && f.Kind != want || f.Origin != 10 && f.Kind != bpdu.RST {
				t.Errorf("port %d sends a %s BPDU in VLAN %s", port, f.Kind, f.Origin)
			}
		}
		if len(frames) != 4 {
			t.Errorf("port %d sent %d frames, want 4", port, len(frames))
		}
	}
	// A TCN names no VLAN but by its tag, and is acknowledged there.
	answers := b.sent(b.receive(1, &bpdu.Frame{Source: peerAddress, Kind: bpdu.TCN, PVST: true, Tagged: true, TagControl: 10}), 1)
	if len(answers) != 1 || answers[0].Origin != 10 || !answers[0].Flags.Has(bpdu.TopologyChangeAck) {
		t.Errorf("it answers %+v", answers)
	}
}

func TestATrunkWithoutVLAN1SendsNoIEEEBPDUAndAnAccessPortNoOther(t *testing.T) {
	for vlans, wantPVST := range map[stp.Membership]bool{stp.Trunk(stp.NewVLANSet(5, 6), 5): true, stp.Access(5): false} {
		b, port := newBench(t, pvstConfig(), 0), link(1, true)
		port.VLANs = vlans
		frames := b.sent(b.SetPort(0, port), 1)
		if len(frames) == 0 || frames[0].PVST != wantPVST || frames[0].Tagged || frames[0].Root.Tree() != 5 || frames[len(frames)-1].PVST != wantPVST {
			t.Errorf("it sends %+v", frames)
		}
	}
}

func TestCostMethodsFollowTheirTables(t *testing.T) {
	for _, c := range []struct {
		each                stp.Speed
		links               stp.Members
		short, long, legacy stp.Cost
	}{
		{10, 1, 100, 2_000_000, 2000}, {10, 2, 100, 1_000_000, 1800}, {10, 3, 100, 666_666, 1600}, {10, 4, 100, 500_000, 1400},
		{100, 1, 19, 200_000, 200}, {100, 3, 19, 66_666, 160}, {1000, 1, 4, 20_000, 20}, {1000, 4, 4, 5000, 14}, {1000, 8, 4, 2500, 14},
		{10_000, 1, 2, 2000, 2}, {10_000, 3, 2, 666, 1}, {25_000, 1, 1, 800, 1}, {100_000, 4, 1, 50, 1}, {0, 2, 4, 10_000, 18},
	} {
		for method, want := range map[stp.CostMethod]stp.Cost{stp.CostShort: c.short, stp.CostLong: c.long, stp.CostLegacy: c.legacy} {
			if got := method.Cost(c.each*stp.Speed(c.links), c.links); got != want {
				t.Errorf("%d links of %d Mbit/s cost %d by the %s method, want %d", c.links, c.each, got, method, want)
			}
		}
	}
}

func TestPrimaryRootTakesTheHighestPriorityThatWins(t *testing.T) {
	higher := stp.Address{2, 0, 0, 0, 0, 0x99}
	for _, c := range []struct {
		root    stp.BridgePriority
		address stp.Address
		want    stp.BridgePriority
	}{{32768, peerAddress, 24576}, {24576, higher, 24576}, {24576, peerAddress, 20480}, {8192, higher, 4096}, {4096, peerAddress, 0}, {0, higher, 0}} {
		b, f := newBench(t, stp.DefaultConfig(), 1), fromRoot()
		f.Root = bpdu.NewBridgeID(c.root, stp.CIST, c.address)
		b.receive(1, f)
		if plan, err := b.Status().PlanRoot(stp.CIST, stp.RootRequest{}); err != nil || plan.Priority != c.want {
			t.Errorf("under %s it takes %d, %v; want %d", f.Root, plan.Priority, err, c.want)
		}
	}
	b, f := newBench(t, stp.DefaultConfig(), 1), fromRoot()
	f.Root = bpdu.NewBridgeID(0, stp.CIST, peerAddress)
	b.receive(1, f)
	if _, err := b.Status().PlanRoot(stp.CIST, stp.RootRequest{}); !errors.Is(err, stp.ErrNoPriority) {
		t.Errorf("under the best root of all, got %v", err)
	}
}

func TestEveryDiameterGivesValidTimersOrIsRefused(t *testing.T) {
	status, accepted := newBench(t, stp.DefaultConfig(), 0).Status(), 0
	for diameter := stp.Diameter(1); diameter <= 8; diameter++ {
		for hello := range stp.Seconds(12) {
			plan, err := status.PlanRoot(stp.CIST, stp.RootRequest{Diameter: diameter, HelloTime: hello})
			if config := stp.DefaultConfig(); err == nil {
				accepted++
				if plan.Apply(&config); config.Validate() != nil {
					t.Errorf("diameter %d, hello time %d: %v", diameter, hello, config.Validate())
				}
			}
		}
	}
	if accepted != 54 {
		t.Errorf("%d pairs are accepted, want 54", accepted)
	}
}

// FuzzVendorBridge is FuzzBridge for Rapid PVST+, and for MSTP beside it, with guards on.
func FuzzVendorBridge(f *testing.F) {
	preStandard := newBench(f, mstConfig(2), 1).fromRegionRoot()
	preStandard.PreStandard = true
	for _, perVLAN := range []bool{true, false} {
		f.Add(perVLAN, inVLAN(fromRoot(), 2).Append(nil), fromRoot().Append(nil), []byte{0, 1, 5, 66, 131, 200, 3, 2})
		f.Add(perVLAN, inVLAN(fromRoot(), 1).Append(nil), preStandard.Append(nil), []byte{0, 1, 5, 66, 131, 200, 3, 2})
	}
	f.Fuzz(func(t *testing.T, perVLAN bool, first, second, script []byte) {
		config := map[bool]stp.Config{true: pvstConfig(), false: mstConfig(2)}[perVLAN]
		config.Guards.LoopGuard, config.Guards.BridgeAssurance, config.Guards.TCGuard = true, true, true
		config.Ports["eth2"], config.Ports["eth3"] = stp.PortConfig{Guard: stp.GuardRoot}, stp.PortConfig{Network: true}
		b := trunkBench(t, config, 3, stp.NewVLANSet(1, 2, 3))
		for _, op := range script {
			b.Receive(b.now, stp.Frame{Port: stp.PortNumber(op>>1%3 + 1), Data: [][]byte{first, second}[op&1]})
			b.wait(time.Duration(op>>4)*time.Duration(op>>4)*100*time.Millisecond, 1)
			for _, tree := range b.Status().Trees {
				for _, port := range tree.Ports {
					if (port.Role == stp.RoleAlternate || port.Role == stp.RoleBackup || port.Reason.Guard.Holds()) && port.State != stp.Discarding {
						t.Fatalf("%s: port %s is %s and %s: %s", tree.ID, port.ID, port.Role, port.State, port.Reason)
					}
				}
			}
		}
	})
}

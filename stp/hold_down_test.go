package stp_test

import (
	"testing"
	"time"

	"coppice/stp"
	"coppice/stp/bpdu"
)

func (b *bench) expectRole(port int, want stp.Role, cause stp.RoleCause) {
	b.t.Helper()
	if got := b.cist().Ports[port-1]; got.Role != want || got.Reason.Role != cause {
		b.t.Errorf("port %d is %s because %s, want %s because %s", port, got.Role, got.Reason, want, cause)
	}
}

// hearCost gives port 1 a way to the root.
func (b *bench) hearCost(cost stp.Cost) *stp.Batch {
	return b.receive(1, from(childID, bpdu.RoleDesignated, cost, 0))
}

func TestThreeSetbacksInARowHoldARootDown(t *testing.T) {
	for gap, held := range map[time.Duration]bool{time.Second: true, 5 * time.Second: false} {
		b := newBench(t, stp.DefaultConfig(), 2)
		for _, cost := range []stp.Cost{1000, 50000, 60000} {
			b.hearCost(cost)
			b.wait(20*time.Millisecond, 1)
			b.expectRole(1, stp.RoleRoot, stp.BestPathToRoot)
			b.wait(gap, 1)
		}
		if b.hearCost(70000); held {
			resumed := newBench(t, stp.DefaultConfig(), 2)
			if _, _, err := resumed.Resume(0, b.Checkpoint(), 0); err != nil {
				t.Fatal(err)
			}
			for _, each := range []*bench{b, resumed} {
				each.wait(240*time.Millisecond, 1)
				each.expectRole(1, stp.RoleAlternate, stp.HeldDown)
				each.wait(20*time.Millisecond, 1)
			}
			resumed.expectRole(1, stp.RoleRoot, stp.BestPathToRoot)
		}
		b.expectRole(1, stp.RoleRoot, stp.BestPathToRoot)
	}
}

func TestTheSecondSetbackHoldsARootDownBriefly(t *testing.T) {
	b := newBench(t, stp.DefaultConfig(), 2)
	b.hearCost(1000)
	b.hearCost(50000)
	b.expectRole(1, stp.RoleRoot, stp.BestPathToRoot)
	b.hearCost(60000)
	b.wait(19*time.Millisecond, 1)
	b.expectRole(1, stp.RoleAlternate, stp.HeldDown)
	b.wait(time.Millisecond, 1)
	b.expectRole(1, stp.RoleRoot, stp.BestPathToRoot)
}

func TestAPortThatIsHeldDownAgreesOnlyAfterwards(t *testing.T) {
	b := newBench(t, stp.DefaultConfig(), 1)
	b.hearCost(1000)
	b.hearCost(50000)
	frames := b.sent(b.receive(1, from(childID, bpdu.RoleDesignated, 60000, bpdu.Proposal)), 1)
	for _, f := range append(frames, b.wait(19*time.Millisecond, 1)...) {
		if f.Flags.Has(bpdu.Agreement) {
			t.Errorf("sent %+v", f)
		}
	}
	if frames = b.wait(time.Millisecond, 1); len(frames) != 1 || !frames[0].Flags.Has(bpdu.Agreement) || frames[0].Root != betterRoot {
		t.Errorf("sent %+v, want an agreement that names the root", frames)
	}
}

func TestTheHoldDownTakesAWayThatCannotComeFromBehind(t *testing.T) {
	b := newBench(t, stp.DefaultConfig(), 2)
	for _, cost := range []stp.Cost{1000, 50000, 60000, 70000} {
		b.hearCost(cost)
	}
	b.receive(2, from(childID+1, bpdu.RoleDesignated, 20000, 0))
	b.expectRole(2, stp.RoleRoot, stp.BestPathToRoot)
	b.expectState(2, stp.Forwarding)
}

func TestTheLastBPDUIsKeptForTheLossOfASuspectRoot(t *testing.T) {
	b := newBench(t, stp.DefaultConfig(), 2)
	for _, cost := range []stp.Cost{1000, 50000, 60000, 70000} {
		b.hearCost(cost)
	}
	// Port 2 always has news, so it sends whenever it may.
	named := false
	for cost := stp.Cost(69000); !named; cost-- {
		b.hearCost(cost)
		frames := b.wait(100*time.Millisecond, 2)
		if named = len(frames) > 0 && frames[0].Root == betterRoot; cost < 68900 {
			t.Fatal("the root is never named again")
		}
	}
	if frames := b.sent(b.hearCost(60000), 2); len(frames) != 0 {
		t.Errorf("sent %+v, want nothing", frames)
	}
	if frames := b.sent(b.SetPort(b.now, link(1, false)), 2); len(frames) != 1 || frames[0].Root != b.cist().Bridge {
		t.Errorf("sent %+v, want the loss of the root at once", frames)
	}
}

func TestInformationGoesWhenItsSenderIsNoLongerDesignated(t *testing.T) {
	b := newBench(t, stp.DefaultConfig(), 2)
	b.hearCost(1000)
	b.receive(1, from(childID+1, bpdu.RoleAlternate, 1000, 0))
	b.expectRole(1, stp.RoleRoot, stp.BestPathToRoot)
	b.receive(1, from(childID, bpdu.RoleAlternate, 1000, 0))
	b.expectRole(1, stp.RoleDesignated, stp.BestOnLink)
}

func TestAfterASetbackACrossingBPDUIsAnsweredLate(t *testing.T) {
	b, inferior := newBench(t, stp.DefaultConfig(), 2), from(childID+1, bpdu.RoleDesignated, 900000, 0)
	b.hearCost(1000)
	if frames := b.sent(b.receive(2, inferior), 2); len(frames) != 1 {
		t.Errorf("sent %+v, want an answer", frames)
	}
	b.hearCost(50000)
	early, late := b.sent(b.receive(2, inferior), 2), b.wait(300*time.Millisecond, 2)
	if len(early) != 0 || len(late) != 1 {
		t.Errorf("sent %d at once and %d after a round trip, want 0 and 1", len(early), len(late))
	}
}

// The lease takes a port's last BPDU to be at most a hello time old.
func TestTheReserveDelaysNoHello(t *testing.T) {
	config := stp.DefaultConfig()
	config.Timers.HelloTime = 1
	b := newBench(t, config, 2)
	// Good news uses up the hold count, and three setbacks follow.
	for _, cost := range []stp.Cost{9000, 8000, 7000, 6000, 5000, 4000, 3000, 17000, 18000, 19000} {
		b.hearCost(cost)
	}
	for range 3 {
		if len(b.wait(time.Second, 2)) == 0 {
			t.Fatal("a second passes with no BPDU")
		}
		b.hearCost(19000)
	}
}

func TestABPDUThatCrossesAProposalIsAnsweredLate(t *testing.T) {
	b, inferior := newBench(t, stp.DefaultConfig(), 2), from(childID+1, bpdu.RoleDesignated, 900000, 0)
	b.hearCost(1000)
	b.receive(2, inferior) // The port now knows that it has a listener.
	early, late := b.sent(b.receive(2, inferior), 2), b.wait(300*time.Millisecond, 2)
	if len(early) != 0 || len(late) != 1 {
		t.Errorf("sent %d at once and %d after a round trip, want 0 and 1", len(early), len(late))
	}
}

func TestASmallHoldCountKeepsNoReserveAfterOneSetback(t *testing.T) {
	for count, burst := range map[stp.HoldCount]int{2: 2, 3: 3, 4: 3} {
		config := stp.DefaultConfig()
		config.Timers.HoldCount = count
		b := newBench(t, config, 2)
		b.hearCost(1000)
		b.wait(3900*time.Millisecond, 2)
		b.hearCost(1000)
		b.wait(1500*time.Millisecond, 2)
		sent := 0
		for cost := range stp.Cost(5) {
			sent += len(b.sent(b.hearCost(50000-cost), 2))
		}
		if sent != burst {
			t.Errorf("a hold count of %d sends %d at once, want %d", count, sent, burst)
		}
	}
}

func TestALowerHoldCountDelaysNoHello(t *testing.T) {
	config := stp.DefaultConfig()
	b := newBench(t, config, 2)
	b.wait(1500*time.Millisecond, 2)
	for _, cost := range []stp.Cost{9000, 8000, 7000, 6000, 17000} {
		b.hearCost(cost)
	}
	early := b.wait(1700*time.Millisecond, 2)
	config.Timers.HoldCount = 2
	batch, err := b.Configure(b.now, config)
	if err != nil {
		t.Fatal(err)
	}
	if sent := len(b.sent(batch, 2)) + len(b.wait(300*time.Millisecond, 2)); len(early) != 0 || sent != 1 {
		t.Errorf("sent %d before the change and %d within the hello time, want 0 and 1", len(early), sent)
	}
}

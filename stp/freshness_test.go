package stp_test

import (
	"testing"
	"time"

	"coppice/stp"
	"coppice/stp/bpdu"
)

// The races that the engine guards against, each played by hand.

var childID = bpdu.NewBridgeID(32768, stp.CIST, stp.Address{2, 0, 0, 0, 0, 0x90})

// from returns a BPDU of another bridge that has the better root at a cost.
func from(bridge stp.BridgeID, role bpdu.Role, cost stp.Cost, flags bpdu.Flags) *bpdu.Frame {
	f := fromRoot()
	f.Source, f.Bridge, f.RootCost, f.Flags = bridge.Address(), bridge, cost, role.Flags()|flags
	return f
}

func (b *bench) expectState(port int, want stp.State) {
	b.t.Helper()
	if got := b.cist().Ports[port-1]; got.State != want {
		b.t.Errorf("port %d is %s, want %s: %s", port, got.State, want, got.Reason)
	}
}

func TestAnAgreementThatMayBeStaleIsAskedForAgain(t *testing.T) {
	b, agreement := newBench(t, stp.DefaultConfig(), 2), from(childID, bpdu.RoleRoot, 90000, bpdu.Agreement)
	b.receive(1, from(betterRoot, bpdu.RoleDesignated, 0, 0))
	b.receive(1, from(betterRoot, bpdu.RoleDesignated, 50000, 0))
	b.receive(2, agreement)
	b.expectState(2, stp.Discarding)
	if frames := b.wait(300*time.Millisecond, 2); len(frames) != 1 || !frames[0].Flags.Has(bpdu.Proposal) {
		t.Errorf("sent %+v, want one proposal", frames)
	}
	b.receive(2, agreement)
	b.expectState(2, stp.Forwarding)
}

func TestANewRootPortThatMayHearOldInformationSyncs(t *testing.T) {
	for cost, want := range map[stp.Cost]stp.State{10000: stp.Forwarding, 30000: stp.Discarding} {
		b := newBench(t, stp.DefaultConfig(), 3)
		b.receive(1, fromRoot())
		b.receive(2, from(childID, bpdu.RoleRoot, 40000, bpdu.Agreement))
		b.SetPort(b.now, link(1, false))
		// This bridge's own cost was 20000, so only a higher one can have come round by port 2.
		b.receive(3, from(childID+1, bpdu.RoleDesignated, cost, bpdu.Learning|bpdu.Forwarding))
		b.expectState(3, stp.Forwarding)
		b.expectState(2, want)
	}
}

func TestAnInstanceDistrustsAWayOutThatItHasJustReturnedTo(t *testing.T) {
	b := newBench(t, mstConfig(1), 2)
	// The neighbour on port 2 is the instance's root, and reaches the CIST root through this bridge.
	inside := b.fromRegionRoot()
	inside.Source, inside.CISTBridge, inside.Bridge = childID.Address(), childID, b.cist().Bridge
	inside.Flags, inside.RootCost, inside.InternalCost = bpdu.RoleRoot.Flags(), 20000, 20000
	b.receive(1, fromRoot())
	b.receive(2, inside)
	state := func() stp.State { return b.Status().Tree(1).Ports[1].State }
	before := state()
	b.receive(1, from(betterRoot, bpdu.RoleDesignated, 5, 0))
	b.receive(1, fromRoot())
	during := state()
	if b.wait(300*time.Millisecond, 2); before != stp.Forwarding || during != stp.Discarding || state() != stp.Forwarding {
		t.Errorf("the instance's root port was %s, then %s, then %s", before, during, state())
	}
}

func TestATimerThatIsDueSurvivesAnotherInput(t *testing.T) {
	b := newBench(t, stp.DefaultConfig(), 2)
	b.receive(1, fromRoot())
	b.receive(2, from(childID, bpdu.RoleDesignated, 10000, 0))
	b.wait(5*time.Second, 1)
	b.receive(1, fromRoot())
	// Port 2's information has just run out, but a BPDU that touches it is handled first.
	b.now = stp.Time(6001 * time.Millisecond)
	b.receive(1, from(betterRoot, bpdu.RoleDesignated, 5, bpdu.Proposal))
	if b.wait(time.Millisecond, 1); b.cist().Ports[1].Role != stp.RoleDesignated {
		t.Errorf("port 2 is still %s", b.cist().Ports[1].Role)
	}
}

func TestARemovedPortHoldsNothingUp(t *testing.T) {
	b := newBench(t, mstConfig(1), 3)
	b.receive(1, fromRoot())
	b.receive(2, from(childID, bpdu.RoleRoot, 40000, bpdu.Agreement))
	b.receive(1, from(betterRoot, bpdu.RoleDesignated, 5, 0)) // port 2 is now open and not in sync
	b.wait(time.Second, 1)
	if frames := b.sent(b.RemovePort(b.now, 2), 1); len(frames) != 1 || !frames[0].Flags.Has(bpdu.Agreement) {
		t.Errorf("sent %+v, want an agreement", frames)
	}
	if frames := b.sent(b.RemovePort(b.now, 1), 3); len(frames) != 1 || frames[0].Instances[0].Flags.Has(bpdu.Master) {
		t.Errorf("sent %+v, want no Master flag", frames)
	}
}

func TestTheMasterFlagIsPassedOn(t *testing.T) {
	b := newBench(t, mstConfig(1), 2)
	f := b.fromRegionRoot()
	f.Instances[0].Flags |= bpdu.Master
	batch := b.receive(1, f)
	if back, on := b.sent(batch, 1)[0], b.sent(batch, 2)[0]; back.Instances[0].Flags.Has(bpdu.Master) || !on.Instances[0].Flags.Has(bpdu.Master) {
		t.Errorf("sent back %+v and on %+v", back.Instances, on.Instances)
	}
}

func TestAFormerAddressIsNoRootForAWhile(t *testing.T) {
	b, echo := newBench(t, stp.DefaultConfig(), 1), from(childID, bpdu.RoleDesignated, 20000, 0)
	echo.Root = b.cist().Bridge
	b.SetAddress(0, stp.Address{2, 0, 0, 0, 0, 0x77})
	for range 10 {
		if b.receive(1, echo); b.cist().Root == echo.Root {
			t.Fatalf("the old ID is the root at %s", b.now)
		}
		b.wait(2*time.Second, 1)
	}
	if b.cist().Root != echo.Root {
		t.Error("another bridge cannot take the address over")
	}
}

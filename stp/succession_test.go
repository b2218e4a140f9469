package stp_test

import (
	"testing"
	"time"

	"coppice/stp"
	"coppice/stp/bpdu"
)

// hearStandIn gives port 1 a way to a root that is worse than the lost one, and better than the bridge.
func (b *bench) hearStandIn(cost stp.Cost) *stp.Batch {
	f := from(childID, bpdu.RoleDesignated, cost, 0)
	f.Root = betterRoot + 1
	return b.receive(1, f)
}

// afterLoss returns a bridge whose port 2 has just sent three BPDUs: one of the root, and two of a stand-in.
func afterLoss(t *testing.T, config stp.Config) *bench {
	t.Helper()
	config.Ports["eth2"] = stp.PortConfig{Edge: stp.EdgeOff, LinkType: config.Ports["eth2"].LinkType}
	b := newBench(t, config, 2)
	b.wait(1500*time.Millisecond, 2)
	for i, hear := range []func(stp.Cost) *stp.Batch{b.hearCost, b.hearStandIn, b.hearStandIn} {
		if frames := b.sent(hear(stp.Cost(900000-i)), 2); len(frames) != 1 {
			t.Fatalf("step %d sends %+v, want one BPDU at once", i, frames)
		}
	}
	return b
}

func TestNewsOfAStandInWaitsLongerTheFurtherOffItIs(t *testing.T) {
	// The port's own cost is 20000.
	for cost, wait := range map[stp.Cost]time.Duration{0: 120 * time.Millisecond, 40000: 170 * time.Millisecond} {
		b := afterLoss(t, stp.DefaultConfig())
		early := len(b.sent(b.hearStandIn(cost), 2)) + len(b.wait(wait-time.Millisecond, 2))
		if late := b.wait(time.Millisecond, 2); early != 0 || len(late) != 1 || late[0].RootCost != cost+20000 {
			t.Errorf("at cost %d, sent %d before %s and then %+v", cost, early, wait, late)
		}
	}
}

func TestTheReturnOfALostRootDoesNotWait(t *testing.T) {
	b := afterLoss(t, stp.DefaultConfig())
	b.hearStandIn(0)
	if frames := b.sent(b.hearCost(1000), 2); len(frames) != 1 || frames[0].Root != betterRoot {
		t.Errorf("sent %+v, want the root at once", frames)
	}
}

// On a shared link a port opens by short timers, which the news must outrun.
func TestNewsOfAStandInDoesNotWaitOnASharedLink(t *testing.T) {
	config := stp.DefaultConfig()
	config.Ports["eth2"] = stp.PortConfig{LinkType: stp.LinkShared}
	if b := afterLoss(t, config); len(b.sent(b.hearStandIn(0), 2)) != 1 {
		t.Error("it waits")
	}
}

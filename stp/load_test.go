package stp_test

import (
	"testing"
	"time"

	"coppice/stp"
)

const crowdPorts, crowdVLANs = 40, 600

func crowdConfig() stp.Config {
	config := stp.DefaultConfig()
	config.Protocol = stp.RapidPVST
	for vlan := range stp.VLAN(crowdVLANs) {
		config.Trees[(vlan + 1).Tree()] = stp.TreeConfig{Priority: stp.DefaultBridgePriority}
	}
	return config
}

// spread runs the timers for two seconds after a batch, and returns the most frames in any, and the ports and VLANs that have spoken.
func (b *bench) spread(batch *stp.Batch) (most int, spoken map[stp.TreePort]bool) {
	spoken = map[stp.TreePort]bool{}
	for end := b.now.Add(2 * time.Second); b.now < end; batch = b.Advance(b.now) {
		most = max(most, len(batch.Send))
		for port := range stp.PortNumber(crowdPorts) {
			for _, frame := range batch.Send {
				if frame.Port == port+1 && frame.Data[12] == 0x81 {
					spoken[stp.TreePort{Tree: stp.TreeID(frame.Data[14]&15)<<8 | stp.TreeID(frame.Data[15]), Port: frame.Port}] = true
				}
			}
		}
		deadline, _ := b.NextDeadline()
		b.now = max(b.now, deadline)
	}
	return most, spoken
}

func TestALargeChangeIsSpreadOverShortInputs(t *testing.T) {
	for name, change := range map[string]func(*bench) *stp.Batch{
		"a start": func(b *bench) *stp.Batch {
			batch, _ := b.Configure(b.now, crowdConfig())
			if trees := len(b.Status().Trees); trees == 0 || trees == crowdVLANs {
				t.Errorf("%d trees have started at once", trees)
			}
			return batch
		},
		"a new address": func(b *bench) *stp.Batch {
			_, _ = b.Configure(b.now, crowdConfig())
			b.StartAll(b.now)
			b.wait(time.Second, 0)
			batch := b.SetAddress(b.now, stp.Address{2, 9})
			// Any port that did not speak at once could be taken for a host's.
			ports := map[stp.PortNumber]bool{}
			for _, frame := range batch.Send {
				ports[frame.Port] = true
			}
			if len(ports) != crowdPorts {
				t.Errorf("%d ports speak at once", len(ports))
			}
			return batch
		},
	} {
		b := newBench(t, stp.DefaultConfig(), crowdPorts)
		most, spoken := b.spread(change(b))
		if want := crowdPorts * (crowdVLANs - 1); most > want/2 || len(spoken) != want || len(b.Status().Trees) != crowdVLANs {
			t.Errorf("%s: a batch has %d frames, %d of %d ports have spoken, and %d trees run", name, most, len(spoken), want, len(b.Status().Trees))
		}
	}
}

func TestACheckpointInPartsIsTheSameAsAWholeOne(t *testing.T) {
	b := newBench(t, crowdConfig(), 2)
	b.wait(10*time.Second, 0)
	whole, draft := b.Checkpoint(), b.BeginCheckpoint()
	parts, inParts := 1, draft.Continue()
	for ; inParts == nil; parts, inParts = parts+1, draft.Continue() {
		b.wait(10*time.Millisecond, 0)
	}
	if parts != crowdVLANs || string(inParts) != string(whole) {
		t.Errorf("it has %d bytes in %d parts, and %d as a whole", len(inParts), parts, len(whole))
	}
}

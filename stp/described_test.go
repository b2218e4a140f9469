package stp_test

import (
	"math/rand/v2"
	"reflect"
	"testing"
	"time"

	"coppice/stp"
)

// randomInput gives a bridge of Rapid PVST+ one of every kind of input.
func (b *bench) randomInput(random *rand.Rand) {
	port, vlan := stp.PortNumber(1+random.IntN(3)), stp.VLAN(1+random.IntN(5))
	switch random.IntN(12) {
	case 0:
		trunk := link(port, random.IntN(4) > 0)
		trunk.VLANs = stp.Trunk(stp.NewVLANSet(1, 2, 3, vlan), 1)
		b.SetPort(b.now, trunk)
	case 1:
		b.RemovePort(b.now, port+2)
	case 2:
		config := pvstConfig()
		config.Trees[vlan.Tree()] = stp.TreeConfig{Priority: stp.BridgePriority(4096 * random.IntN(3))}
		if _, err := b.Configure(b.now, config); err != nil {
			b.t.Fatal(err)
		}
	case 3:
		b.ClearCounters(b.now)
	case 4, 5:
		b.wait(time.Duration(random.IntN(3000))*time.Millisecond, port)
	default:
		b.receive(port, inVLAN(fromRoot(), vlan))
	}
}

func TestAStatusIsTheSameWhateverWasReadBefore(t *testing.T) {
	start := func() (*bench, *rand.Rand) {
		return trunkBench(t, pvstConfig(), 3, stp.NewVLANSet(1, 2, 3)), rand.New(rand.NewPCG(1, 1))
	}
	var statuses []*stp.Status
	for read, random := start(); len(statuses) < 200; statuses = append(statuses, read.Status()) {
		read.randomInput(random)
	}
	for steps, status := range statuses {
		unread, random := start()
		for range steps + 1 {
			unread.randomInput(random)
		}
		if !reflect.DeepEqual(status, unread.Status()) {
			t.Fatalf("they differ after %d inputs", steps+1)
		}
	}
}

package integration

import (
	"fmt"
	"testing"
	"time"
)

// measureIdle reports what the root and the other bridge use, in five windows.
func measureIdle(b *testing.B, daemons map[string]*process) {
	b.Helper()
	const windows = 5
	samples := map[string][]usage{}
	for window := range windows + 1 {
		time.Sleep(map[bool]time.Duration{true: 10 * time.Second, false: *benchIdle / windows}[window == 0])
		for name, p := range daemons {
			samples[name] = append(samples[name], p.usage())
		}
	}
	for name, u := range samples {
		var shares []float64
		resident := 0.0
		for i := range windows {
			shares, resident = append(shares, 100*float64(u[i+1].cpu-u[i].cpu)/float64(u[i+1].at.Sub(u[i].at))), max(resident, u[i+1].resident)
		}
		reportSpread(b, name+"-%cpu", shares)
		b.ReportMetric(resident, name+"-MiB")
		b.ReportMetric((u[windows].wakeUps-u[0].wakeUps)/u[windows].at.Sub(u[0].at).Seconds(), name+"-wakes/s")
	}
}

// BenchmarkIdle has two bridges, joined by many links. Coppice must have no event while it is watched.
func BenchmarkIdle(b *testing.B) {
	coppice := func(name, config string, links, trees int) {
		b.Run(name, func(b *testing.B) {
			n := newNetwork(b)
			root, other := n.twins(links)
			root.run(config)
			other.run(config)
			n.raiseLinks()
			awaitForwarding(root, other, trees)
			events := func() string { return fmt.Sprint(root.eventTimes(), other.eventTimes()) }
			before := events()
			if measureIdle(b, map[string]*process{"root": root.agent, "other": other.agent}); events() != before {
				b.Errorf("the trees have not stood still:\n%s", other.show("history"))
			}
		})
	}
	coppice("2 ports", "", 2, 1)
	instances, _ := manyInstances(63)
	coppice("128 ports x 64 trees", instances, 128, 64)
	b.Run("mstpd with 128 ports x 64 trees", func(b *testing.B) {
		needForwardingMstpd(b)
		n := newNetwork(b)
		root, other := n.twins(128)
		daemons := map[string]*process{}
		for name, s := range map[string]*node{"root": root, "other": other} {
			s.sh(peerBridge + "\nnft add rule bridge peer forward drop")
			daemons[name] = s.runMstpd(`mstpctl setforcevers br0 mstp; mstpctl setmstconfid br0 0 lab
				for n in $(seq 63); do mstpctl createtree br0 $n; mstpctl setvid2fid br0 $n:$((100 + n)); mstpctl setfid2mstid br0 $n:$n; done`)
		}
		n.raiseLinks()
		isAlternate := func(port string) error {
			time.Sleep(time.Second)
			return contains(run(b, other.private("mstpctl showtreeport br0 "+port+" 63")...), "role Alternate")
		}
		eventually(b, func() error { return isAlternate("p2") })
		// At this size it can fail to hear some links, which is a result and no fault of the benchmark.
		if measureIdle(b, daemons); isAlternate("p128") != nil {
			b.Log("mstpd has not blocked the last link")
		}
	})
	for _, vlans := range []int{400, 1000, 4094} {
		coppice(fmt.Sprintf("48 ports x %d VLANs", vlans), everyVLAN(vlans), 48, vlans)
	}
}

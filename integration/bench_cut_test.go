package integration

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"coppice/hal/rig"
	"coppice/stp"
)

// measureCuts reports the outage of each of some cuts, with time between for the hold counts to run down.
func measureCuts(b *testing.B, probe rig.Probe, setLink func(up bool) error) {
	b.Helper()
	probe.Sleep = sleepExactly
	var outages []float64
	for range *benchRuns {
		time.Sleep(7*time.Second + rand.N(time.Second))
		report, err := probe.Measure(b.Context(), func() error { return setLink(false) })
		if err != nil || report.Duplicates > 0 {
			b.Fatalf("%s; %v", report, err)
		}
		outages = append(outages, milliseconds(report.Outage))
		check(b, setLink(true))
	}
	reportSpread(b, "ms", outages)
}

// BenchmarkRingOf16 cuts the link beside the root, under unicasts to a silent host just across the cut.
func BenchmarkRingOf16(b *testing.B) {
	ring := func(name string, probe rig.Probe, needs func(*testing.B), run func(*node)) {
		b.Run(name, func(b *testing.B) {
			needs(b)
			n := newNetwork(b)
			ring := n.ring(16)
			probe.From, probe.To = ring[0].host("h"), ring[1].host("h")
			for _, s := range ring {
				run(s)
			}
			// The ring closes last, by a link that stays open, since the kernel lets a peer's ports forward as they rise.
			closing := n.links[0]
			n.links = n.links[1:]
			n.raiseLinks()
			time.Sleep(4 * time.Second)
			check(b, closing())
			measureCuts(b, probe, func(up bool) error { return ring[0].SetLink("next", up) })
		})
	}
	nothing := func(*testing.B) {}
	ring("Coppice", rig.Probe{}, nothing, func(s *node) { s.run("") })
	ring("mstpd", rig.Probe{}, needForwardingMstpd, func(s *node) {
		s.sh(peerBridge)
		s.runMstpd("mstpctl setforcevers br0 rstp")
	})
	// Sixteen bridges in user space cannot take the usual rate. One of them keeps the silent host's old place after the cut, so this has broadcasts.
	ring("OpenVSwitch", rig.Probe{Broadcast: true, Interval: 2 * time.Millisecond}, nothing, func(s *node) {
		s.runOpenVSwitch(32768, []string{"prev", "next", "h"}[:map[bool]int{true: 3, false: 2}[slices.Index(s.n.switches, s) < 2]]...)
	})
	config, vlans := manyInstances(64)
	ring("Coppice with 64 instances", rig.Probe{Spread: vlans}, nothing, func(s *node) { s.run(config) })
}

// BenchmarkRootPortOf1000VLANs cuts the first of 48 links, under unicasts that take every VLAN in turn.
func BenchmarkRootPortOf1000VLANs(b *testing.B) {
	n := newNetwork(b)
	root, other := n.twins(48)
	probe := rig.Probe{From: root.host("h"), To: other.host("h")}
	for _, i := range rand.Perm(999) {
		probe.Spread = append(probe.Spread, stp.VLAN(i+2))
	}
	probe.Spread = append(probe.Spread, rig.Untagged)
	root.run(everyVLAN(1000))
	other.run(everyVLAN(1000))
	n.raiseLinks()
	awaitForwarding(root, other, 1000)
	measureCuts(b, probe, func(up bool) error { return root.SetLink("p1", up) })
}

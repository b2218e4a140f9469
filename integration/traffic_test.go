package integration

import (
	"context"
	"fmt"
	"slices"
	"syscall"
	"testing"
	"time"

	"coppice/hal/rig"
	"coppice/stp"
)

// It does not run in parallel, so that it has the machine to itself.
func TestARingOfEightRecoversFromACutAndAMend(t *testing.T) {
	n := newNetwork(t)
	ring := n.ring(8)
	root, across := ring[0], ring[1]
	unicast := rig.Probe{From: root.host("h1"), To: across.host("h1")}
	from, to := root.host("h2"), across.host("h2")
	for _, s := range ring {
		s.run("")
	}
	n.raiseLinks()
	for _, up := range []bool{false, true} {
		// The hold count allows a burst of BPDUs, and then needs this long to allow another.
		time.Sleep(time.Duration(stp.DefaultHoldCount) * time.Second)
		n.expectOneCopy(from, to, rig.Untagged, func() {
			report, err := unicast.Measure(t.Context(), func() error {
				err := root.SetLink("next", up)
				across.awaitShow(map[bool]string{false: "cost 14000, port next", true: "cost 2000, port prev"}[up])
				return err
			})
			t.Logf("link up %t: %s", up, report)
			if err != nil || report.Outage >= 50*time.Millisecond || report.Duplicates > 0 {
				t.Errorf("link up %t: %s; %v", up, report, err)
			}
		})
	}
}

func region(instances string) string {
	return "global: {config: {enabled-protocol: MSTP}}, mstp: {config: {name: lab}, mst-instances: {mst-instance: [" + instances + "]}}"
}

// instances gives instance N the VLAN 10 x N, and the Nth priority.
func instances(priorities ...int) string {
	list := ""
	for i, priority := range priorities {
		list += fmt.Sprintf("{mst-id: %d, config: {vlan: %d, bridge-priority: %d}},", i+1, 10*(i+1), priority)
	}
	return list
}

// perVLAN runs Rapid PVST+, and gives VLAN 10 x N the Nth priority.
func perVLAN(priorities ...int) string {
	list := ""
	for i, priority := range priorities {
		list += fmt.Sprintf("{vlan-id: %d, config: {bridge-priority: %d}},", 10*(i+1), priority)
	}
	return "global: {config: {enabled-protocol: RAPID_PVST}}, rapid-pvst: {vlan: [" + list + "]}"
}

func TestTwoInstancesTakeDifferentPathsOnEachBackend(t *testing.T) {
	onEachBackend(t, func(n *network) {
		twoPaths(n, func(priorities ...int) string { return region(instances(priorities...)) },
			func(s *node, vlan stp.VLAN) string { return s.instance(stp.TreeID(vlan / 10)) })
	})
}

func TestTwoVLANTreesTakeDifferentPathsOnEachBackend(t *testing.T) {
	onEachBackend(t, func(n *network) { twoPaths(n, perVLAN, (*node).vlan) })
}

func twoPaths(n *network, config func(priorities ...int) string, tree func(*node, stp.VLAN) string) {
	t, ring := n.T, n.ring(3)
	from, to := ring[1].host("h"), ring[2].host("h")
	ring[0].run(config(4096, 32768))
	ring[1].run(config(32768, 4096))
	ring[2].run(config(32768, 32768))
	n.raiseLinks()
	ring[2].awaitShow("enforced by " + string(n.backend))
	eventually(t, func() error { return contains(tree(ring[2], 10), "next Root Forwarding", "prev Alternate Blocking") })
	eventually(t, func() error { return contains(tree(ring[2], 20), "prev Root Forwarding", "next Alternate Blocking") })

	// From switch 2 to switch 3, VLAN 10 goes by way of switch 1 and VLAN 20 directly.
	for vlan, want := range map[stp.VLAN]string{10: "next", 20: "prev"} {
		n.expectOneCopy(from, to, vlan, func() {})
		taps := map[string]rig.Host{"host": to}
		for _, port := range []string{"next", "prev"} {
			tap, err := n.Attach(ring[2].Namespace, port)
			check(t, err)
			taps[port] = tap
		}
		packet := rig.Packet{To: stp.Address{0x0a, 0, 0, 0, 3, byte(vlan)}, From: stp.Address{0x0a, 0, 0, 0, 2, byte(vlan)}, VLAN: vlan}
		eventually(t, func() error { // a topology change may still flush what is learned
			packet.Number++
			check(t, to.Send(rig.Packet{To: rig.Broadcast, From: packet.To, VLAN: vlan}.Frame()))
			check(t, from.Send(packet.Frame()))
			if seen := whoHears(t, taps, packet); !slices.Equal(seen, []string{"host", want}) {
				return fmt.Errorf("VLAN %s was seen at %v, want the port %s and the host", vlan, seen, want)
			}
			return nil
		})
	}
	// The host stays silent, so only a flush finds it again.
	report, err := rig.Probe{From: from, To: to, VLAN: 10, Interval: frameInterval}.Measure(t.Context(), func() error { return ring[0].SetLink("next", false) })
	if err != nil || report.Duplicates > 0 {
		t.Errorf("%s; %v", report, err)
	}
}

func whoHears(tb testing.TB, hosts map[string]rig.Host, packet rig.Packet) []string {
	tb.Helper()
	var names []string
	for name, host := range hosts {
		ctx, cancel := context.WithTimeout(tb.Context(), 200*time.Millisecond)
		heard, err := hears(ctx, host, packet)
		cancel()
		if check(tb, err); heard {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

func TestChangingProtocolAndStoppingOpenNoLoopOnEachBackend(t *testing.T) {
	onEachBackend(t, changeProtocolAndStop)
}

func changeProtocolAndStop(n *network) {
	t, ring := n.T, n.ring(3)
	from, to := ring[1].host("h"), ring[2].host("h")
	for _, s := range ring {
		s.run("")
	}
	n.raiseLinks()
	n.expectOneCopy(from, to, 10, func() {
		for i, s := range ring {
			s.writeConfig("stp: {" + region(instances(4096*(3-i))) + "}")
			s.agent.signal(syscall.SIGHUP)
			s.awaitShow("runs MSTP")
		}
		eventually(t, func() error { return contains(ring[1].instance(1), "address 02:00:00:00:00:03, cost 2000, port next") })
	})
	// The root of the CIST falls silent with its links still up.
	n.expectOneCopy(from, to, rig.Untagged, func() {
		ring[0].agent.signal(syscall.SIGTERM).wait(0)
		eventually(t, func() error {
			return contains(ring[2].instance(0), "prev Root Forwarding", "next Designated Forwarding")
		})
		eventually(t, func() error { return contains(ring[1].instance(0), "prev Designated Forwarding") })
	})
}

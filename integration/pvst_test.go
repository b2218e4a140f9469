package integration

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/gopacket/gopacket/pcapgo"

	"coppice/hal/rig"
	"coppice/stp"
)

// replayCisco sends every frame of a capture from a trunk for VLANs 1 and 5, whose native VLAN is 5.
func replayCisco(t *testing.T, host rig.Host) {
	t.Helper()
	reference := os.Getenv("COPPICE_REFERENCE")
	if reference == "" {
		t.Skip("COPPICE_REFERENCE is not set, so there are no captures")
	}
	content, err := os.ReadFile(filepath.Join(reference, "captures", "rpvstp-trunk-native-vid5.pcap"))
	check(t, err)
	reader, err := pcapgo.NewReader(bytes.NewReader(content))
	check(t, err)
	for frame, _, err := reader.ReadPacketData(); err == nil; frame, _, err = reader.ReadPacketData() {
		check(t, host.Send(frame))
	}
}

// A bridge that does not filter has the native VLAN 1.
func TestACiscoTrunkWithAnotherNativeVLANIsBlocked(t *testing.T) {
	t.Parallel()
	g := newGuarded(newNetwork(t), runsPerVLAN, "")
	g.n.awaitPassage(g.x, g.h, rig.Untagged)
	replayCisco(t, g.x)
	g.awaitShow("x pvid-inconsistent", "8005.00:1f:6d:96:ec:00")
	g.n.expectBlocked(g.x, g.h, rig.Untagged)
}

// It does not run in parallel, so that the bursts of BPDUs have the machine to themselves.
func TestEveryVLANIsBlockedByItself(t *testing.T) {
	n := newNetwork(t)
	ring := n.ring(2)
	from, to := ring[0].host("h"), ring[1].host("h")
	for i, s := range ring {
		var vlans strings.Builder
		for vlan := stp.MinVLAN; vlan <= stp.MaxVLAN; vlan++ {
			// The odd VLANs take the second link.
			ports := map[bool]string{true: ", interfaces: {interface: [{name: next, config: {cost: 1}}]}"}[i == 1 && vlan%2 == 1]
			fmt.Fprintf(&vlans, "{vlan-id: %d%s},", vlan, ports)
		}
		s.run("global: {config: {" + runsPerVLAN + "}}, " + edgePorts("", "h") + ", rapid-pvst: {vlan: [" + vlans.String() + "]}")
	}
	n.raiseLinks()
	eventually(t, func() error {
		states := ring[1].get("/stp/rapid-pvst/vlan/interfaces/interface[name=next]/state/port-state")
		if want := strings.TrimSpace(strings.Repeat("FORWARDING BLOCKING ", 2047)); states != want {
			return fmt.Errorf("the port next forwards in %d VLANs, want every odd one", strings.Count(states, "FORWARDING"))
		}
		return nil
	})
	for _, vlan := range []stp.VLAN{2, 2047, 4093, 4094} {
		n.expectOneCopy(from, to, vlan, func() {})
	}
	report, err := rig.Probe{From: from, To: to, VLAN: 4094, Broadcast: true}.Measure(t.Context(), func() error { return ring[0].SetLink("next", false) })
	if t.Logf("with 4,094 VLANs, a cut: %s", report); err != nil || report.Duplicates > 0 {
		t.Errorf("%s; %v", report, err)
	}
}

func TestPVSTBesideARegionOnEachBackend(t *testing.T) {
	onEachBackend(t, func(n *network) {
		ring := n.ring(3)
		from, to := ring[1].host("h"), ring[2].host("h")
		ring[0].run(region(instances(32768)))
		ring[1].run(region(instances(32768)))
		ring[2].run(perVLAN(32768, 32768))
		n.raiseLinks()
		n.expectOneCopy(from, to, 20, func() {
			ring[1].awaitShow("Boundary Peer(PVST)")
			// VLAN 20 alone moves to the other link.
			check(n.T, ring[2].set("/stp/rapid-pvst/vlan[vlan-id=20]/interfaces/interface[name=prev]/config/cost", "100"))
			for vlan, want := range map[stp.VLAN]string{10: "cost 2, port prev", 20: "cost 2, port next"} {
				eventually(n.T, func() error { return contains(ring[2].vlan(vlan), "address 02:00:00:00:00:01, "+want) })
			}
		})
	})
}

func TestPVSTCrossesAnRSTPBridgeAsData(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	ring := n.ring(3)
	ring[0].run("")
	ring[1].run(perVLAN(4096))
	ring[2].run(perVLAN(32768))
	check(t, ring[2].set("/stp/rapid-pvst/vlan[vlan-id=10]/interfaces/interface[name=prev]/config/cost", "100"))
	from, to := ring[1].host("h"), ring[2].host("h")
	n.raiseLinks()
	eventually(t, func() error {
		return contains(ring[2].vlan(10), "address 02:00:00:00:00:02, cost 2, port next", "prev Alternate")
	})
	check(t, contains(ring[2].vlan(1), "address 02:00:00:00:00:01, cost 2, port next"))
	n.expectOneCopy(from, to, 10, func() {})
}

func TestTwoChassisAreOneRoot(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	ring := n.ring(3)
	a, b, below := ring[0], ring[1], ring[2]
	onA, onB, host := a.host("h"), b.host("h"), below.host("h")
	member := func(offset int, peerLink string) string {
		return fmt.Sprintf("global: {config: {bridge-address: '02:00:00:00:ab:ab', port-number-offset: %d}}, rstp: {config: {bridge-priority: 4096}}, %s",
			offset, edgePorts("{name: "+peerLink+", config: {peer-link: true}}", "h"))
	}
	a.run(member(0, "next"))
	b.run(member(100, "prev"))
	below.run("")
	n.raiseLinks()
	const root = "Root priority 4096, address 02:00:00:00:ab:ab, cost 2000, port "
	n.expectOneCopy(onB, host, rig.Untagged, func() { below.awaitShow(root+"next", "prev Alternate Blocking") })

	// A better root outside makes both members block, and no loop.
	n.expectOneCopy(onA, onB, rig.Untagged, func() {
		below.setPriority(0)
		a.awaitShow("prev pair-not-root")
		b.awaitShow("next pair-not-root")
		below.setPriority(32768)
		below.awaitShow(root + "next")
	})
	n.expectOneCopy(onB, host, rig.Untagged, func() {
		a.agent.signal(syscall.SIGKILL).wait(-1)
		a.sh("ip link set next down; ip link set prev down")
		below.awaitShow(root + "prev")
	})
}

//go:build guest

package integration

import (
	"os"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"coppice/hal"
	"coppice/hal/rig"
	"coppice/stp"
	"coppice/stp/bpdu"
)

// These need VLAN filtering, MST, bonds or a kernel of their own, so .ci/guest runs them.

func init() {
	backends, frameInterval = []hal.Backend{hal.BackendVLAN, hal.BackendMST}, 10*time.Millisecond
}

// needGuest keeps a test that changes the whole system from doing so to a real one.
func needGuest(t *testing.T) {
	t.Helper()
	if os.Getenv("COPPICE_IN_GUEST") == "" {
		t.Skip("it runs only under .ci/guest")
	}
}

func newFilteringNetwork(t *testing.T) *network {
	t.Helper()
	t.Parallel()
	n := newNetwork(t)
	n.backend = hal.BackendVLAN
	return n
}

func TestGuestLearnsTheCiscoSwitchAsRootOfBothVLANs(t *testing.T) {
	g := newGuarded(newFilteringNetwork(t), runsPerVLAN, "")
	check(t, g.Filter("x", stp.Trunk(stp.NewVLANSet(1, 5), 5)))
	check(t, g.set("/stp/rapid-pvst/vlan[vlan-id=1]/config/bridge-priority", "61440", "/stp/rapid-pvst/vlan[vlan-id=5]/config/bridge-priority", "61440"))
	eventually(t, func() error {
		replayCisco(t, g.x)
		return contains(g.get("/stp/rapid-pvst/vlan/state/root-id"), "8001.00:1f:6d:96:ec:00 8005.00:1f:6d:96:ec:00")
	})
	for _, vlan := range []stp.VLAN{1, 5} {
		eventually(t, func() error {
			replayCisco(t, g.x) // In a slow guest the last replay may have aged out.
			return contains(g.vlan(vlan), "x Root Forwarding")
		})
	}
}

func TestGuestAccessPortIsBlockedBesideATrunk(t *testing.T) {
	g := newGuarded(newFilteringNetwork(t), runsPerVLAN, "")
	check(t, g.Filter("x", stp.Access(10)))
	check(t, g.Filter("h", stp.Access(10)))
	g.n.awaitPassage(g.x, g.h, rig.Untagged)
	stop := g.inject(asPVST(claim(0, 0), 0))
	g.expectHold(stp.TypeInconsistent, rig.Untagged)
	stop()
	g.expectRecovery(stp.TypeInconsistent, rig.Untagged)
}

func TestGuestBondCostsLessAndIsGuarded(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	g := &guarded{node: n.add()}
	g.x, g.h = g.host("x1"), g.host("h")
	second := &guarded{node: g.node, x: g.host("x2")}
	g.sh("ip link add x type bond miimon 50 mode balance-xor; ip link set x1 master x; ip link set x2 master x; ip link set x master br0 up")
	g.run(quickTimers + ", global: {config: {etherchannel-misconfig-guard: true}}, " + edgePorts("", "h"))
	n.raiseLinks()
	for _, step := range [][2]string{{"down", "2000"}, {"up", "1000"}} {
		g.sh("ip link set x2 " + step[0])
		g.awaitShow("x Designated Forwarding " + step[1])
	}

	// The two links lead to separate ports of the neighbour.
	one, other := claim(0, 0), claim(0, 0)
	other.Port = bpdu.NewPortID(128, 2)
	g.inject(one)
	stop := second.inject(other)
	g.expectHold(stp.EtherChannelGuard, 10)
	stop()
	run(t, g.client("clear", "guard", "x")...)
	g.expectRecovery(stp.EtherChannelGuard, 10)
}

func TestGuestRefusesSeveralTreesOnAProviderBridge(t *testing.T) {
	n := newFilteringNetwork(t)
	s := n.add()
	one, other := s.host("h"), s.host("x")
	s.sh("ip link set br0 type bridge vlan_protocol 802.1ad")
	s.run(edgePorts("", "h", "x"))
	n.raiseLinks()
	n.awaitPassage(one, other, 10)
	if err := s.set("/stp/global/config/enabled-protocol", `["RAPID_PVST"]`); err == nil || contains(err.Error(), "802.1ad") != nil {
		t.Errorf("got %v", err)
	}
}

func TestGuestUserSpaceMode(t *testing.T) {
	needGuest(t)
	run(t, "install", "../packaging/bridge-stp", "/sbin/bridge-stp")
	sh := func(command string) string { return run(t, "sh", "-ec", command) }
	n := newNetwork(t)
	ring := n.ring(2)
	s, from, to := ring[1], ring[0].host("h"), ring[1].host("h")
	// The second switch moves to the initial namespace.
	s.sh("for port in prev next h; do ip link set dev $port netns 1; done")
	sh(`ip link add br0 address 02:00:00:00:00:02 up type bridge; ip link add other type bridge stp_state 1
		for port in prev next h; do ip link set dev $port master br0; done`)
	t.Cleanup(func() { _ = os.Remove("/sbin/bridge-stp") })
	defer sh("ip link del br0; ip link del other")
	startAgent := func() {
		s.agent = start(t, s.agentCommand()[2:]...)
		s.agent.await("serving gNMI")
	}
	s.writeConfig("stp: {" + edgePorts("", "h") + "}")
	startAgent()
	ring[0].run(edgePorts("", "h")).sh("ip link set next up; ip link set dev h up")
	sh("for port in prev next h; do ip link set dev $port up; done")

	n.expectOneCopy(from, to, 10, func() {
		s.awaitShow("prev Root Forwarding", "next Alternate Blocking")
		check(t, contains(sh("ip -d link show br0; bridge link show dev next")+s.get("/stp/global/state/user-space-stp"), "stp_state 2", "state blocking", "true"))
		check(t, contains(sh("ip -d link show other"), "stp_state 1"))

		sh("ip link set br0 type bridge stp_state 0")
		s.agent.await("stp_state or forward_delay was changed")
		eventually(t, func() error {
			return contains(sh("ip -d link show br0; bridge link show dev next"), "stp_state 2", "state blocking")
		})
		time.Sleep(time.Second) // for the checkpoint
		s.agent.signal(syscall.SIGTERM).wait(0)
		startAgent()
		s.agent.await("resumed from the checkpoint")

		sh("ip link set prev down")
		s.awaitShow("next Root Forwarding")
	})
	s.agent.signal(syscall.SIGINT).wait(0)
	run(t, program, "release", "--bridge", "br0")
	check(t, contains(sh("ip -d link show br0"), "stp_state 0"))
	n.awaitPassage(from, to, 10)
}

// It does not run in parallel, since it takes modules from the kernel.
func TestGuestMissingModuleIsNamedWithItsRemedy(t *testing.T) {
	needGuest(t)
	const loader = "/proc/sys/kernel/modprobe"
	s := newNetwork(t).add()
	s.writeConfig("{}")
	was, err := os.ReadFile(loader)
	check(t, err)
	check(t, os.WriteFile(loader, []byte("/bin/false"), 0))
	defer func() { check(t, os.WriteFile(loader, was, 0)) }()
	eventually(t, func() error { // The namespaces of earlier tests take a moment to go.
		return contains(run(t, "sh", "-c", "modprobe -ra $(ls /sys/module/nf_tables/holders) nf_tables && echo gone || true"), "gone")
	})
	output := start(t, s.agentCommand()...).wait(1)
	remedy := regexp.MustCompile(`^coppice: bridge br0: the kernel has no nftables for bridges; run "(.*)", or build it with CONFIG_\w+\n$`).FindStringSubmatch(output)
	if remedy == nil {
		t.Fatalf("got %q", output)
	}
	run(t, strings.Fields(remedy[1])...)
	s.restart().awaitShow("runs RSTP")
}

func TestGuestSNMPShowsTheVLANs(t *testing.T) {
	n := newFilteringNetwork(t)
	s := n.add()
	trunk, access := s.host("x"), s.host("h")
	check(t, s.Filter("h", stp.Access(20)))
	s.run(perVLAN()+", "+edgePorts("", "x", "h"), s.snmpFlags()...)
	n.raiseLinks()
	n.awaitPassage(trunk, access, 20)
	// The host is in VLAN 20's database and context alone. Port 1 is in that VLAN, and port 2 also sends it untagged.
	const q, host = ".1.3.6.1.2.1.17.7.1.", ".10.255.0.0.0.0"
	s.awaitObjects("", map[string]string{q + "4.2.1.4.0.20": "c0", q + "4.2.1.5.0.20": "40", q + "4.3.1.2.10": "80", q + "4.5.1.1.2": "20", q + "2.2.1.2.20" + host: "1", q + "2.1.1.2.10": "0"})
	s.awaitObjects("@20", map[string]string{".1.3.6.1.2.1.17.4.3.1.2" + host: "1", ".1.3.6.1.2.1.17.2.15.1.3.2": "5"})
	s.awaitObjects("@10", map[string]string{".1.3.6.1.2.1.17.4.3.1.2" + host: "", ".1.3.6.1.2.1.17.2.15.1.3.2": "", ".1.3.6.1.2.1.17.2.15.1.3.1": "5"})
	s.sh("bridge vlan del dev x vid 30")
	s.awaitObjects("", map[string]string{q + "1.4.0": "3", q + "4.1.0": "1"})
}

func TestGuestWhyNamesAPrunedTrunk(t *testing.T) {
	n := newFilteringNetwork(t)
	ring := n.ring(2)
	check(t, ring[1].Filter("prev", stp.Trunk(stp.NewVLANSet(1, 10), 1)))
	ring[0].run("")
	ring[1].run("")
	n.raiseLinks()
	for _, port := range []string{"prev", "next"} {
		ring[1].awaitWhy(port, "VLAN 20,30 is cut off in CIST: the tree leads to the root through prev", "Add it to prev at both ends")
	}
}

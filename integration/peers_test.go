package integration

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"coppice/hal/rig"
	"coppice/stp"
)

// In each ring the first two switches run Coppice, and the third is the peer.

// eitherRoot runs a test with each side as the root, and gives it the peer's priority.
func eitherRoot(t *testing.T, test func(t *testing.T, peerIsRoot bool, peerPriority int)) {
	t.Helper()
	for name, priority := range map[string]int{"the peer is the root": 4096, "Coppice is the root": 61440} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, priority == 4096, priority)
		})
	}
}

// expectRing checks the Coppice side of a ring with equal costs.
func expectRing(ring []*node, peerIsRoot bool) {
	ring[0].n.Helper()
	if peerIsRoot {
		ring[0].awaitShow("Root priority 4096, address 02:00:00:00:00:03", "prev Root Forwarding", "next Designated Forwarding")
		ring[1].awaitShow("next Root Forwarding", "prev Alternate Blocking")
	} else {
		ring[0].awaitShow("this bridge is the root", "prev Designated Forwarding", "next Designated Forwarding")
		ring[1].awaitShow("prev Root Forwarding", "next Designated Forwarding")
	}
}

// runOpenVSwitch puts a bridge of that in the place of the switch's own, and returns the means to run ovs-vsctl.
func (s *node) runOpenVSwitch(priority int, ports ...string) (vsctl func(line string) string) {
	t, dir := s.n.T, tempDir(s.n.T)
	need(t, "ovsdb-tool", "ovsdb-server", "ovs-vswitchd", "ovs-vsctl")
	if err := unix.Access("/dev/net/tun", unix.R_OK|unix.W_OK); err != nil {
		t.Skip("Open vSwitch needs /dev/net/tun: ", err)
	}
	s.sh("ip link del " + rig.BridgeName)
	ovs := func(args ...string) []string {
		return in(s.Namespace, append([]string{"env", "OVS_RUNDIR=" + dir, "OVS_DBDIR=" + dir, "OVS_LOGDIR=" + dir, "OVS_SYSCONFDIR=" + dir}, args...)...)
	}
	vsctl = func(line string) string {
		return run(t, ovs(append([]string{"ovs-vsctl", "--retry", "--timeout=60"}, strings.Fields(line)...)...)...)
	}
	run(t, ovs("ovsdb-tool", "create")...)
	start(t, ovs("ovsdb-server", "--remote=punix:"+dir+"/db.sock")...)
	vsctl("--no-wait init")
	start(t, ovs("ovs-vswitchd", "--disable-system")...)
	vsctl(fmt.Sprintf("add-br ovs -- set bridge ovs datapath_type=netdev rstp_enable=true other_config:rstp-address=%s other_config:rstp-priority=%d", s.address, priority))
	for _, port := range ports {
		vsctl("add-port ovs " + port + " -- set port " + port + " other_config:rstp-path-cost=2000")
	}
	return vsctl
}

func TestARingWithOpenVSwitch(t *testing.T) {
	t.Parallel()
	eitherRoot(t, func(t *testing.T, peerIsRoot bool, priority int) {
		t.Helper()
		n := newNetwork(t)
		ring := n.ring(3)
		peer := ring[2]
		from, to := ring[1].host("h"), peer.host("h")
		vsctl := peer.runOpenVSwitch(priority, "prev", "next", "h")
		ring[0].run("")
		ring[1].run("")
		n.raiseLinks()

		n.expectOneCopy(from, to, rig.Untagged, func() {
			expectRing(ring, peerIsRoot)
			want := map[bool][]string{true: {"1.000.020000000003", "Designated"}, false: {"8.000.020000000001", "Alternate"}}[peerIsRoot]
			eventually(t, func() error {
				return contains(vsctl("get bridge ovs rstp_status:rstp_root_id -- get port prev rstp_status:rstp_port_role"), want...)
			})
		})
		// The traffic finds the other way round, whichever end must open for it.
		n.expectOneCopy(from, to, rig.Untagged, func() { check(t, ring[map[bool]int{true: 1, false: 0}[peerIsRoot]].SetLink("next", false)) })
	})
}

const (
	quickTimers       = "rstp: {config: {hello-time: 1, max-age: 6, forwarding-delay: 4}}"
	quickKernelTimers = "hello_time 100 max_age 600 forward_delay 400"
)

// runKernelSTP gives the kernel's ports the same cost as Coppice's.
func (s *node) runKernelSTP(priority int) {
	s.sh(fmt.Sprintf("ip link set br0 type bridge stp_state 1 priority %d %s; bridge link set dev prev cost 2000; bridge link set dev next cost 2000",
		priority, quickKernelTimers))
}

func TestARingWithTheKernelsSTP(t *testing.T) {
	t.Parallel()
	eitherRoot(t, func(t *testing.T, peerIsRoot bool, priority int) {
		t.Helper()
		n := newNetwork(t)
		ring := n.ring(3)
		peer := ring[2]
		from, to := ring[1].host("h"), peer.host("h")
		peer.runKernelSTP(priority)
		ring[0].run(quickTimers)
		ring[1].run(quickTimers)
		n.raiseLinks()

		n.expectOneCopy(from, to, rig.Untagged, func() {
			expectRing(ring, peerIsRoot)
			ring[1].awaitShow("P2P Peer(STP)")
			want := map[bool][]string{true: {"root_port 0 root_path_cost 0", "state forwarding"}, false: {"root_path_cost 2000", "state blocking"}}[peerIsRoot]
			eventually(t, func() error { return contains(peer.sh("ip -d link show br0; bridge link show dev prev"), want...) })
		})
	})
}

func TestTakingOverFromTheKernelsSTP(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	ring := n.ring(3)
	late := ring[2]
	from, to := ring[1].host("h"), late.host("h")
	late.runKernelSTP(32768)
	ring[0].run(quickTimers)
	ring[1].run(quickTimers)
	n.raiseLinks()
	n.expectOneCopy(from, to, rig.Untagged, func() {
		ring[0].awaitShow("Peer(STP)")
		eventually(t, func() error { return contains(late.sh("ip -d link show br0"), "topology_change 1") })
		late.run(quickTimers).awaitShow("next Root Forwarding", "prev Alternate Blocking")
		// Cut short in a change, the kernel would keep its brief ageing time, and flood.
		check(t, contains(late.sh("ip -d link show br0"), "ageing_time 30000 stp_state 0", "topology_change 0"))
		// The port that the kernel was blocking is now needed.
		check(t, late.SetLink("next", false))
	})
	for _, s := range ring {
		if shown := s.show(); strings.Contains(shown, "Peer(STP)") {
			t.Errorf("%s still speaks STP:\n%s", s.name, shown)
		}
	}
}

// mstpd as published hears BPDUs in a namespace only if the kernel's STP is on.
// So that is on and silenced, and mstpd's bridge carries no data.
const silentBridge = `
ip link set br0 type bridge stp_state 1
nft add table bridge silent
nft add chain bridge silent output '{ type filter hook output priority 0; policy drop; }'
nft add chain bridge silent forward '{ type filter hook forward priority 0; policy drop; }'`

func needMstpd(tb testing.TB) {
	tb.Helper()
	need(tb, "mstpd", "mstpctl", "nft", "unshare")
	needRoot(tb, "mstpd does not answer mstpctl in a user namespace")
}

// private returns a command for mstpd, which reads the namespace's own sysfs and writes a PID file.
func (s *node) private(command string) []string {
	return in(s.Namespace, "unshare", "--mount", "sh", "-ec", "mount -t sysfs sysfs /sys; mount -t tmpfs tmpfs /run; "+command)
}

// runMstpd gives it the bridge, and then runs a script of settings.
func (s *node) runMstpd(settings string) *process {
	mstpd := start(s.n.T, s.private("exec mstpd -d")...)
	run(s.n.T, s.private("for try in $(seq 100); do mstpctl addbridge br0 && break; sleep 0.1; done\n"+settings)...)
	return mstpd
}

func TestARegionSharedWithMstpd(t *testing.T) {
	t.Parallel()
	needMstpd(t)
	n := newNetwork(t)
	ring := n.ring(3)
	peer := ring[2]
	peer.sh(silentBridge)
	peer.runMstpd(`mstpctl setforcevers br0 mstp; mstpctl setmstconfid br0 0 lab
		for n in 1 2 3; do mstpctl createtree br0 $n; mstpctl setvid2fid br0 $n:${n}0; mstpctl setfid2mstid br0 $n:$n; done
		mstpctl settreeprio br0 3 1`)
	ring[0].run(region(instances(32768, 32768, 32768)))
	ring[1].run(region(instances(32768, 4096, 32768)))
	n.raiseLinks()

	// The roles are those of the ports prev and next on each switch.
	for id, want := range map[stp.TreeID]struct {
		root  *node
		roles [3][2]string
	}{
		0: {ring[0], [3][2]string{{"Designated", "Designated"}, {"Root", "Designated"}, {"Alternate", "Root"}}},
		1: {ring[0], [3][2]string{{"Designated", "Designated"}, {"Root", "Designated"}, {"Alternate", "Root"}}},
		2: {ring[1], [3][2]string{{"Designated", "Root"}, {"Designated", "Designated"}, {"Root", "Alternate"}}},
		3: {peer, [3][2]string{{"Root", "Designated"}, {"Alternate", "Root"}, {"Designated", "Designated"}}},
	} {
		for i, port := range []string{"prev", "next"} {
			for j, s := range ring[:2] {
				state := map[bool]string{true: " Blocking", false: " Forwarding"}[want.roles[j][i] == "Alternate"]
				eventually(t, func() error {
					return contains(s.instance(id), port+" "+want.roles[j][i]+state, "address "+want.root.address.String()+",")
				})
			}
			state := map[bool]string{true: "discarding", false: "forwarding"}[want.roles[2][i] == "Alternate"]
			eventually(t, func() error {
				return contains(run(t, peer.private(fmt.Sprintf("mstpctl showtreeport br0 %s %d", port, id))...),
					"role "+want.roles[2][i], "state "+state, "."+want.root.address.String()+" dsgn internal cost")
			})
		}
	}
	if shown := ring[0].show() + ring[1].show(); strings.Contains(shown, "Boundary") {
		t.Errorf("mstpd is taken to be outside the region:\n%s", shown)
	}
}

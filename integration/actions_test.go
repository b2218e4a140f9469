package integration

import (
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "coppice/api/actions/actionspb"
	"coppice/stp"
	"coppice/stp/bpdu"
)

func TestRoot(t *testing.T) {
	t.Parallel()
	s := pair(t)
	other := s.n.switches[0]
	check(t, contains(run(t, s.client("root", "secondary")...), "CIST: priority 28672"))
	check(t, contains(run(t, other.client("root", "primary", "--diameter", "4")...), "CIST: priority 24576, hello 2 s, max age 14 s, forward delay 10 s"))
	s.awaitShow("max age 14 s", "Root priority 24576")
	check(t, contains(run(t, s.client("root", "primary", "--json")...), `"bridge_priority": 20480`))
	s.agent.signal(syscall.SIGKILL).wait(-1)
	s.restart().awaitShow("Root priority 20480, address 02:00:00:00:00:02, this bridge is the root")

	other.setPriority(0)
	s.awaitShow("Root priority 0")
	for why, args := range map[string][]string{
		"no priority is low enough":         {"primary"},
		"say which":                         {"first"},
		"diameter 8 is refused":             {"secondary", "--diameter", "8"},
		`--diameter cannot be "0"`:          {"secondary", "--diameter", "0"},
		"it must be in 1..7, or max age":    {"secondary", "--diameter", "7", "--hello-time", "8"},
		"a hello time needs a diameter":     {"secondary", "--hello-time", "1"},
		"only MSTP has instances":           {"secondary", "--instance", "1"},
		"only Rapid PVST+ has a tree for e": {"secondary", "--vlan", "10"},
	} {
		refused(t, why, s.client(append([]string{"root"}, args...)...)...)
	}
	s.awaitShow("Bridge priority 20480")
}

func TestRootOfSomeTrees(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	pvst, mst := n.add().run(perVLAN(32768, 32768)), n.add().run(region(instances(32768, 32768)))
	check(t, contains(run(t, pvst.client("root", "primary", "--vlan", "20", "--diameter", "2", "--hello-time", "1")...), "VLAN 20: priority 24576, hello 1 s, max age 6 s, forward delay 5 s"))
	refused(t, "runs no tree for VLAN 11", pvst.client("root", "secondary", "--vlan", "10-11")...)
	check(t, contains(pvst.get("/stp/rapid-pvst/vlan/state/bridge-priority"), "32768 24576"))
	check(t, contains(run(t, pvst.client("root", "secondary")...), "VLAN 10: priority 28672 VLAN 20: priority 28672"))

	run(t, mst.client("root", "primary", "--instance", "2")...)
	refused(t, "MSTI 1 has no timers", mst.client("root", "primary", "--instance", "0,1", "--diameter", "3")...)
	run(t, mst.client("root", "secondary", "--diameter", "3")...)
	check(t, contains(mst.get("/stp/mstp/mst-instances/mst-instance/state/bridge-priority")+" "+mst.get("/stp/mstp/state/max-age"), "28672 32768 24576 12"))
}

func TestClear(t *testing.T) {
	t.Parallel()
	g := newGuarded(newNetwork(t), "", "guard: ROOT")
	legacy := claim(0, 0)
	legacy.Kind, legacy.Version = bpdu.Config, bpdu.VersionSTP
	stop := g.inject(legacy)
	g.awaitShow("Peer(STP)", "x root-guard")
	refused(t, "cannot be freed while the cause lasts", g.client("clear", "guard", "x")...)
	stop()

	heard(t, g.x, time.Second)
	run(t, g.client("clear", "protocol", "x")...)
	eventually(t, func() error { return contains(g.get(portX+"/state/protocol"), "RSTP") })

	run(t, g.client("clear", "counters", "h")...)
	if g.number(portX+"/state/counters/bpdu-received") == 0 {
		t.Error("another port's counters were cleared")
	}
	run(t, g.client("clear", "counters")...)
	if left := g.get(portX+"/state/counters/bpdu-received") + g.get(portX+"/state/guard-counters/root-guard"); left != "00" {
		t.Errorf("the counters are %s", left)
	}
	for why, args := range map[string][]string{
		`has none named "y"`: {"counters", "y"}, `has a port "y"`: {"guard", "y"}, "name the ports": {"guard"},
		`"br7" is not a bridge`: {"guard", "x", "--bridge", "br7"},
	} {
		refused(t, why, g.client(append([]string{"clear"}, args...)...)...)
	}
	refused(t, "say what to clear", program, "clear", "all")
}

func TestARegionChangeCanBePreviewed(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	ring := n.ring(2)
	ring[0].run(region(instances(32768, 32768)))
	s := ring[1].run(region(instances(32768)))
	n.raiseLinks()
	s.awaitShow("Boundary")
	conn, hangUp := s.dial()
	defer hangUp()
	preview := func(pairs ...string) (*pb.PreviewResponse, error) {
		return pb.NewActionsClient(conn).Preview(t.Context(), &pb.PreviewRequest{Change: s.change(pairs...)})
	}
	const second = "/stp/mstp/mst-instances/mst-instance[mst-id=2]/config/vlan"
	response, err := preview(second, "[20]")
	check(t, err)
	// A real switch has this digest for VLAN 10 in instance 1 and VLAN 20 in instance 2.
	current, pending := response.GetCurrent(), response.GetPending()
	if pending.GetDigest() != "9357EBB7A8D74DD5FEF4F2BAB50531AA" || pending.GetInstances()[0].GetVlans() != "1-9,11-19,21-4094" ||
		!slices.Equal(pending.GetPortsInside(), []string{"prev", "next"}) || len(current.GetPortsInside()) > 0 {
		t.Errorf("got %v", response)
	}
	if digest := s.get("/stp/mstp/state/digest"); digest != current.GetDigest() {
		t.Errorf("the digest in force is %s, and was %s", digest, current.GetDigest())
	}
	if _, err := preview(second, "[10]"); status.Code(err) != codes.InvalidArgument || !strings.Contains(err.Error(), "in one instance only") {
		t.Errorf("got %v", err)
	}
	var dealt stp.VLANMap
	for vlan := stp.MinVLAN; vlan <= stp.MaxVLAN; vlan++ {
		dealt[vlan] = stp.TreeID((vlan-1)%4 + 1)
	}
	change := s.change("/stp/mstp/config/vlan-modulo", "4")
	change.Delete = append(change.Delete, s.gnmiPath("/stp/mstp/mst-instances/mst-instance[mst-id=1]/config/vlan"))
	response, err = pb.NewActionsClient(conn).Preview(t.Context(), &pb.PreviewRequest{Change: change})
	if check(t, err); response.GetPending().GetDigest() != dealt.Digest().String() {
		t.Errorf("with a modulo, got %v", response.GetPending().GetDigest())
	}
}

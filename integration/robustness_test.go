package integration

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"coppice/hal/rig"
	"coppice/stp/bpdu"
)

// residentMiB returns how much memory a process has had at most.
func (p *process) residentMiB() int {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.cmd.Process.Pid))
	check(p.t, err)
	kiB, err := strconv.Atoi(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindStringSubmatch(string(status))[1])
	check(p.t, err)
	return kiB >> 10
}

// It does not run in parallel, since the flood takes a core.
func TestAFloodOfBPDUsStarvesNothing(t *testing.T) {
	n := newNetwork(t)
	ring := n.ring(2)
	s := ring[1]
	flooder := s.host("x")
	ring[0].run("rstp: {config: {hello-time: 1, bridge-priority: 0}}")
	s.run("rstp: {config: {hello-time: 1}}")
	n.raiseLinks()
	s.awaitShow("prev Root Forwarding", "next Alternate Blocking")

	// Each BPDU tells of a topology change, and every other one changes the port's role.
	better, worse := claim(0, bpdu.TopologyChange), claim(61440, bpdu.TopologyChange)
	better.Root = bpdu.NewBridgeID(0, 0, ring[0].address)
	better.RootCost, better.Bridge = 2000, bpdu.NewBridgeID(0, 0, intruder)
	frames := [][]byte{better.Append(nil), worse.Append(nil)}
	ctx, stop := context.WithTimeout(t.Context(), 8*time.Second)
	defer stop()
	var flooding sync.WaitGroup
	defer flooding.Wait()
	sent := 0
	flooding.Go(func() {
		for ; ctx.Err() == nil; sent++ {
			_ = flooder.Send(frames[sent%2])
		}
	})
	s.agent.await("port x is flooded")
	for ctx.Err() == nil {
		check(t, contains(s.get("/stp/rstp/state/root-port-name"), "prev"))
		time.Sleep(100 * time.Millisecond)
	}
	flooding.Wait()
	ports := s.get("/stp/rstp/interfaces/interface/state/forward-transisitions")
	t.Logf("%d BPDUs were sent, and the agent has had %d MiB", sent, s.agent.residentMiB())
	if !strings.HasPrefix(ports, "0 1 ") || strings.Contains(s.agent.String(), "longer than its lease") || s.agent.residentMiB() > 100 {
		t.Errorf("the ports next, prev and x have opened %s times, or the lease lapsed, or memory grew", ports)
	}
}

func TestAnAcknowledgedSetSurvivesAKillAtAnyInstant(t *testing.T) {
	t.Parallel()
	const revision = "/stp/mstp/config/revision"
	s, acknowledged := newNetwork(t).add().run(""), 0
	for range 25 {
		check(t, s.set(revision, fmt.Sprint(acknowledged)))
		agent := s.agent
		time.AfterFunc(rand.N(40*time.Millisecond), func() { _ = agent.cmd.Process.Kill() })
		for s.set(revision, fmt.Sprint(acknowledged+1)) == nil {
			acknowledged++
		}
		agent.wait(-1)
		// The Set that was cut short may have been stored too.
		if stored := s.restart().number(revision); stored != acknowledged && stored != acknowledged+1 {
			t.Fatalf("revision %d was acknowledged, and %d is stored", acknowledged, stored)
		}
	}
}

func TestWithAFullDiskASetIsRefusedAndNothingChanges(t *testing.T) {
	t.Parallel()
	need(t, "unshare")
	s := newNetwork(t).add()
	s.writeConfig("stp: {rstp: {config: {bridge-priority: 4096}}}")
	check(t, os.Mkdir(s.path(".state"), 0o700))
	s.agent = start(t, append([]string{"unshare", "--mount", "sh", "-ec", `mount -t tmpfs -o size=64k tmpfs "$0"; exec "$@"`, s.path(".state")}, s.agentCommand()...)...)
	s.agent.await("serving gNMI")
	disk := fmt.Sprintf("/proc/%d/root%s", s.agent.cmd.Process.Pid, s.path(".state"))
	if err := os.WriteFile(filepath.Join(disk, "filler"), make([]byte, 1<<17), 0o600); err == nil {
		t.Fatal("the disk is not full")
	}
	check(t, contains(fmt.Sprint(s.set("/stp/rstp/config/bridge-priority", "0")), "ResourceExhausted", "no space left"))
	stored, err := os.ReadFile(filepath.Join(disk, "br0.json"))
	check(t, err)
	check(t, contains(string(stored)+s.show(), `"bridge-priority": 4096`, "Bridge priority 4096"))
	check(t, os.Remove(filepath.Join(disk, "filler")))
	s.setPriority(0)
}

func TestADamagedStoredConfigurationIsKeptAside(t *testing.T) {
	t.Parallel()
	s := newNetwork(t).add().run("rstp: {config: {bridge-priority: 4096}}")
	s.agent.signal(syscall.SIGINT).wait(0)
	check(t, os.WriteFile(s.path(".state/br0.json"), []byte(`{"format": 1, "conf`), 0o600))
	for range 2 { // A second try must not find the file gone, and start with the defaults.
		refused(t, "cannot be used, and is kept as", s.agentCommand("--config", "")...)
	}
	s.restart().agent.await("level=ERROR", "is kept as", "takes its place")
	s.awaitShow("Bridge priority 4096")
	check(t, contains(s.sh("cat "+s.path(".state/br0.json.damaged-*")), `{"format": 1, "conf`))
}

func TestAMissingCapabilityIsNamed(t *testing.T) {
	t.Parallel()
	need(t, "setpriv")
	s := newNetwork(t).add()
	s.writeConfig("{}")
	for _, name := range []string{"net_admin", "net_raw"} {
		command := s.agentCommand()
		output := start(t, in(s.Namespace, append([]string{"setpriv", "--bounding-set=-" + name}, command[2:]...)...)...).wait(1)
		if want := "coppice: bridge br0: this needs CAP_" + strings.ToUpper(name) + "; run as root, or grant what is missing\n"; output != want {
			t.Errorf("got %q, want %q", output, want)
		}
	}
}

// twoBridges gives a switch a second bridge, and each bridge two hosts.
func twoBridges(n *network) (s *node, first, second [2]rig.Host) {
	s = n.add()
	first, second = [2]rig.Host{s.host("a1"), s.host("a2")}, [2]rig.Host{s.host("b1"), s.host("b2")}
	s.sh("ip link add br1 address 02:00:00:00:01:01 up type bridge; ip link set b1 master br1; ip link set b2 master br1")
	n.raiseLinks()
	return s, first, second
}

// expectNoLoss checks that a stream of frames is whole while something happens.
func (n *network) expectNoLoss(hosts [2]rig.Host, during func()) {
	n.Helper()
	report, err := rig.Probe{From: hosts[0], To: hosts[1]}.Measure(n.Context(), func() error {
		during()
		return nil
	})
	if err != nil || report.Lost+report.Duplicates > 0 {
		n.Errorf("%s; %v", report, err)
	}
}

func TestABridgeThatFailsDoesNotDisturbTheAgentsOther(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	s, first, _ := twoBridges(n)
	s.run("", "--bridge", "br1")
	n.expectNoLoss(first, func() {
		s.sh("ip link set br1 down; ip link set br1 name lan")
		eventually(t, func() error { return contains(s.show("--bridge", "br1"), "has given up bridge br1", "renamed to lan") })
	})
	check(t, contains(s.show("--bridge", "br0"), "a1 Designated Forwarding"))
	s.agent.signal(syscall.SIGINT).wait(1)
}

func TestAgentsOnDifferentBridgesDoNotDisturbEachOther(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	s, first, second := twoBridges(n)
	s.run("")
	n.expectNoLoss(first, func() {
		for _, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGINT} {
			other := start(t, in(s.Namespace, program, "agent", "--bridge", "br1", "--state-dir", s.path(".state"), "--socket", s.path(".other"))...)
			other.await("serving gNMI")
			n.awaitPassage(second[0], second[1], 10)
			other.signal(signal).wait(map[syscall.Signal]int{syscall.SIGKILL: -1}[signal])
		}
		run(t, in(s.Namespace, program, "release", "--bridge", "br1")...)
	})
	if repairs := s.number("/stp/global/state/repairs"); repairs > 0 {
		t.Errorf("the first agent has made %d repairs", repairs)
	}
}

package integration

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"coppice/hal/rig"
)

// triangle is three MSTP switches. The traffic between the hosts of the second and the third goes through the first.
type triangle struct {
	*network
	middle   *node
	from, to rig.Host
	// one and other are hosts of the first, and far is another host of the third.
	one, other, far rig.Host
}

func newTriangle(n *network) *triangle {
	ring := n.ring(3)
	tr := &triangle{n, ring[0], ring[1].host("h"), ring[2].host("h"), ring[0].host("h"), ring[0].host("h2"), ring[2].host("h2")}
	for _, s := range ring {
		s.run(region(instances(32768)) + ", " + edgePorts("", "h", "h2"))
	}
	n.raiseLinks()
	eventually(n.T, func() error { return contains(ring[2].instance(1), "prev Alternate Blocking", "next Root Forwarding") })
	n.awaitPassage(tr.from, tr.to, 10)
	return tr
}

func TestADeadAgentMakesNoLoopOnEachBackend(t *testing.T) {
	onEachBackend(t, func(n *network) {
		tr := newTriangle(n)
		rerouted := func() {
			eventually(n.T, func() error { return contains(n.switches[2].instance(1), "prev Root Forwarding") })
			n.awaitPassage(tr.from, tr.far, 10)
			n.awaitPassage(tr.one, tr.other, 10)
			n.expectBlocked(tr.one, tr.far, 10)
		}
		restored := func() { n.awaitPassage(tr.one, tr.far, 10) }
		n.expectOneCopy(tr.from, tr.to, 10, func() {
			tr.middle.agent.signal(syscall.SIGSTOP)
			rerouted()
			tr.middle.agent.signal(syscall.SIGCONT).await("held up for longer than its lease")
			restored()
			eventually(n.T, func() error { return contains(n.switches[2].instance(1), "prev Alternate Blocking") })

			tr.middle.agent.signal(syscall.SIGKILL).wait(-1)
			rerouted()
			tr.middle.restart().agent.await("starting cold")
			restored()
		})
	})
}

// awaitCalm waits until the first switch's neighbours hear of no more topology changes, and returns what they have seen.
func (n *network) awaitCalm() (changes string) {
	eventually(n.T, func() error {
		before := changes
		time.Sleep(3500 * time.Millisecond)
		changes = ""
		for _, s := range n.switches[1:] {
			changes += s.get("/stp/interfaces/interface/state/counters/tc-received") + s.get("/stp/history/event/sequence") + "\n"
		}
		if changes != before {
			return fmt.Errorf("the network is not calm: %s", changes)
		}
		return nil
	})
	return changes
}

// prepareRestart returns what starts the next agent. A guest can take longer than the lease just to load the program.
// So there it is loaded now, beside the last, and held by a pipe in the place of its configuration file.
func (s *node) prepareRestart() (restart func()) {
	if os.Getenv("COPPICE_IN_GUEST") == "" {
		return func() { s.restart() }
	}
	path := s.path(".yaml")
	config, err := os.ReadFile(path)
	check(s.n.T, errors.Join(err, os.Remove(path), syscall.Mkfifo(path, 0o600), os.RemoveAll(s.path(".sock")), os.Remove(s.path(".state/br0.lock"))))
	next := start(s.n.T, slices.Concat(s.n.launcher, s.agentCommand())...)
	var pipe *os.File
	eventually(s.n.T, func() error { // It opens once there is a reader.
		pipe, err = os.OpenFile(path, os.O_WRONLY|syscall.O_NONBLOCK, 0)
		return err
	})
	return func() {
		_, err := pipe.Write(config)
		check(s.n.T, errors.Join(err, pipe.Close(), os.Remove(path)))
		s.writeConfig(string(config))
		s.agent = next
	}
}

// An agent must be back within its lease. So this runs alone, and at the priority that the service gives it.
func TestARestartLosesNoFrameOnEachBackend(t *testing.T) {
	aloneOnEachBackend(t, func(n *network) {
		n.launcher = []string{"nice", "-n", "-10"}
		tr := newTriangle(n)
		before := n.awaitCalm()
		probe := rig.Probe{From: tr.from, To: tr.to, VLAN: 10, Broadcast: true, Interval: frameInterval}
		report, err := probe.Measure(n.Context(), func() error {
			// The kill comes last, since an agent that stops removes the socket, even its successor's.
			for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGKILL} {
				restart := tr.middle.prepareRestart()
				tr.middle.agent.signal(signal).wait(map[syscall.Signal]int{syscall.SIGKILL: -1}[signal])
				restart()
				tr.middle.agent.await("resumed from the checkpoint")
				time.Sleep(time.Second) // for the next checkpoint
			}
			return nil
		})
		if err != nil || report.Lost+report.Duplicates > 0 {
			n.Errorf("%s; %v", report, err)
		}
		if after := n.awaitCalm(); after != before || tr.middle.get("/stp/global/state/resumed") != "true" {
			n.Errorf("the neighbours' changes and events went from\n%sto\n%s", before, after)
		}
	})
}

func TestADamagedCheckpointMeansAColdStart(t *testing.T) {
	t.Parallel()
	tr := newTriangle(newNetwork(t))
	tr.expectOneCopy(tr.from, tr.to, 10, func() {
		tr.middle.agent.signal(syscall.SIGTERM).wait(0)
		check(t, os.Truncate(tr.middle.path(".state/br0.checkpoint"), 100))
		tr.middle.restart().agent.await("starting cold", "it is damaged")
		tr.awaitPassage(tr.one, tr.far, 10)
	})
}

func TestAnInterruptClosesAtOnceAndReleaseGivesTheBridgeBack(t *testing.T) {
	t.Parallel()
	need(t, "nft")
	n := newNetwork(t)
	s := n.add()
	one, other := s.host("h"), s.host("x")
	s.sh("ip link set br0 type bridge forward_delay 700")
	s.run(quickTimers + ", " + edgePorts("{name: x, config: {edge-port: EDGE_DISABLE}}", "h"))
	n.raiseLinks()
	n.awaitPassage(one, other, 10)
	release := in(s.Namespace, program, "release", "--bridge", "br0")
	refused(t, "stop it first", release...)
	s.agent.signal(syscall.SIGINT).wait(0)
	check(t, contains(s.sh("bridge link show dev x"), "state listening"))
	n.expectBlocked(one, other, 10)

	check(t, contains(run(t, release...), "every port forwards"))
	n.awaitPassage(one, other, 10)
	if left := s.sh("nft list tables; ip -d link show br0"); strings.Contains(left, "coppice") || !strings.Contains(left, "forward_delay 700") {
		t.Errorf("it left:\n%s", left)
	}
}

func TestTamperingIsUndoneAndReportedOnEachBackend(t *testing.T) {
	onEachBackend(t, func(n *network) {
		need(n.T, "nft")
		tr := newTriangle(n)
		blocking := n.switches[2]
		n.expectOneCopy(tr.from, tr.to, 10, func() {
			for command, report := range map[string]string{
				"bridge link set dev prev state 3":        "the state of port prev",
				"ip link set br0 type bridge stp_state 1": "stp_state or forward_delay was changed",
				"nft flush ruleset":                       "nftables",
			} {
				before := blocking.number("/stp/global/state/repairs")
				blocking.sh(command)
				eventually(n.T, func() error {
					if blocking.number("/stp/global/state/repairs") == before {
						return fmt.Errorf("%s was not noticed", command)
					}
					return contains(blocking.agent.String(), report)
				})
			}
		})
		check(n.T, contains(blocking.sh("bridge link show dev prev; ip -d link show br0; nft list tables"), "state listening", "stp_state 0", "coppice_br0"))
		blocking.awaitShow("Repairs:")
	})
}

func TestReleaseCanTurnTheKernelsSTPOn(t *testing.T) {
	t.Parallel()
	s := pair(t)
	s.agent.signal(syscall.SIGINT).wait(0)
	check(t, contains(run(t, in(s.Namespace, program, "release", "--bridge", "br0", "--kernel-stp")...), "runs the kernel's STP"))
	if shown := s.sh("ip -d link show br0; bridge link"); contains(shown, "stp_state 1") != nil || strings.Contains(shown, "state forwarding") {
		t.Errorf("a port forwards at once, or STP is off:\n%s", shown)
	}
}

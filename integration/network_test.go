package integration

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"coppice/hal/rig"
	"coppice/hal/rig/veth"
	"coppice/stp"
)

// network is a set of real bridges, each in its own namespace.
type network struct {
	*testing.T
	veth.Network
	dir      string
	switches []*node
	// links raises the links that have been made, once the agents run.
	links []func() error
}

// node is one switch. Its address is 02:00:00:00:00:0N, and the first made is number 1.
type node struct {
	*veth.Switch
	n       *network
	name    string
	address stp.Address
	agent   *process
}

func newNetwork(t *testing.T) *network {
	t.Helper()
	if noNamespaces != nil {
		t.Skip("no real bridges: ", noNamespaces)
	}
	need(t, "nsenter", "ip")
	n := &network{T: t, dir: tempDir(t)}
	t.Cleanup(func() {
		for _, s := range n.switches {
			if t.Failed() && s.agent != nil {
				t.Logf("the log of %s:\n%s", s.name, s.agent)
			}
		}
		check(t, n.Close())
	})
	return n
}

func (n *network) add() *node {
	number := len(n.switches) + 1
	s := &node{n: n, name: fmt.Sprint("s", number), address: stp.Address{2, 0, 0, 0, 0, byte(number)}}
	added, err := n.AddSwitch(s.address)
	check(n.T, err)
	s.Switch, n.switches = added.(*veth.Switch), append(n.switches, s)
	return s
}

// ring joins each switch's port "next" to the following one's "prev".
func (n *network) ring(size int) []*node {
	for range size {
		n.add()
	}
	for i, s := range n.switches {
		s.cable("next", n.switches[(i+1)%size], "prev")
	}
	return n.switches
}

func (s *node) cable(port stp.PortName, peer *node, peerPort stp.PortName) {
	check(s.n.T, s.Cable(port, peer.Switch, peerPort))
	s.n.links = append(s.n.links, func() error { return s.SetLink(port, true) })
}

func (s *node) host(port stp.PortName) rig.Host {
	host, err := s.Host(port)
	check(s.n.T, err)
	s.n.links = append(s.n.links, func() error { return s.SetLink(port, true) })
	return host
}

func (n *network) raiseLinks() {
	for _, raise := range n.links {
		check(n.T, raise())
	}
	n.links = nil
}

func (s *node) path(suffix string) string { return filepath.Join(s.n.dir, s.name+suffix) }

// sh runs a shell command in the switch's namespace.
func (s *node) sh(command string) string {
	s.n.Helper()
	return run(s.n.T, in(s.Namespace, "sh", "-ec", command)...)
}

func (s *node) writeConfig(yaml string) {
	check(s.n.T, os.WriteFile(s.path(".yaml"), []byte(yaml), 0o600))
}

func (s *node) agentCommand(more ...string) []string {
	return in(s.Namespace, append([]string{
		program, "agent", "--bridge", rig.BridgeName, "--config", s.path(".yaml"), "--state-dir", s.path(".state"), "--socket", s.path(".sock"),
	}, more...)...)
}

// run starts an agent with the given content under "stp".
func (s *node) run(config string, more ...string) *node {
	s.n.Helper()
	s.writeConfig("stp: {" + config + "}")
	s.agent = start(s.n.T, s.agentCommand(more...)...)
	s.agent.await("serving gNMI on " + s.path(".sock"))
	return s
}

func (s *node) show(more ...string) string {
	s.n.Helper()
	return run(s.n.T, append([]string{program, "show", "--socket", s.path(".sock")}, more...)...)
}

// awaitShow waits until "coppice show" has each part.
func (s *node) awaitShow(parts ...string) {
	s.n.Helper()
	eventually(s.n.T, func() error { return contains(s.show(), parts...) })
}

// instance returns the part of "coppice show" about one MST instance.
func (s *node) instance(id stp.TreeID) string {
	for part := range strings.SplitSeq(s.show(), "\nInstance ") {
		if strings.HasPrefix(part, fmt.Sprintf("%d,", id)) || strings.HasPrefix(part, fmt.Sprintf("%d (", id)) {
			return part
		}
	}
	return ""
}

// expectOneCopy waits until a broadcast crosses the network, and checks that none ever arrives twice.
func (n *network) expectOneCopy(from, to rig.Host, vlan stp.VLAN, during func()) {
	n.Helper()
	report, err := rig.Probe{From: from, To: to, VLAN: vlan, Broadcast: true}.Measure(n.Context(), func() error {
		during()
		return nil
	})
	if err != nil || report.Duplicates > 0 {
		n.Errorf("%s; %v", report, err)
	}
}

// hears reports whether a host gets a frame before ctx ends.
func hears(ctx context.Context, host rig.Host, want rig.Packet) (bool, error) {
	for {
		frame, err := host.Receive(ctx)
		if errors.Is(err, context.DeadlineExceeded) || errors.Is(err, os.ErrDeadlineExceeded) {
			return false, nil
		}
		if got, _ := rig.ParsePacket(frame); err != nil || got == want {
			return err == nil, err
		}
	}
}

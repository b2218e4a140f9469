package integration

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"coppice/hal"
	"coppice/hal/rig"
	"coppice/hal/rig/veth"
	"coppice/stp"
)

// T is a test or a benchmark.
type T = testing.TB

// network is a set of real bridges, each in its own namespace.
type network struct {
	T
	veth.Network
	backend hal.Backend
	// dir has the files, but for the sockets. Those are in memory if they can be, as they are in /run.
	dir, run string
	switches []*node
	sent     uint32
	// links raises the links that have been made, once the agents run.
	links []func() error
	// launcher, if set, is the command that agents run under.
	launcher []string
}

// node is one switch. Its address is 02:00:00:00:00:0N, and the first made is number 1.
type node struct {
	*veth.Switch
	n       *network
	name    string
	address stp.Address
	agent   *process
}

// backends are those that this kernel can run, and frameInterval how fast it can
// take a stream of frames, or 0 for the usual. A guest has its own.
var (
	backends      = []hal.Backend{hal.BackendNftables}
	frameInterval time.Duration
)

// trunk has the VLANs of each port on a bridge that filters.
var trunk = stp.Trunk(stp.NewVLANSet(1, 10, 20, 30), 1)

// onEachBackend runs a test on a network of each kind. The tests that do are named for it, and also run in a guest.
func onEachBackend(t *testing.T, test func(*network)) {
	t.Helper()
	t.Parallel()
	aloneOnEachBackend(t, func(n *network) {
		n.T.(*testing.T).Parallel()
		test(n)
	})
}

// aloneOnEachBackend is for a test that needs the machine to itself.
func aloneOnEachBackend(t *testing.T, test func(*network)) {
	t.Helper()
	for _, backend := range backends {
		t.Run(string(backend), func(t *testing.T) {
			n := newNetwork(t)
			n.backend = backend
			test(n)
		})
	}
}

func newNetwork(tb testing.TB) *network {
	tb.Helper()
	if noNamespaces != nil {
		tb.Skip("no real bridges: ", noNamespaces)
	}
	need(tb, "nsenter", "ip")
	n := &network{T: tb, backend: hal.BackendNftables, dir: tempDir(tb)}
	n.run = n.dir
	if run, err := os.MkdirTemp("/dev/shm", "coppice"); err == nil { //nolint:usetesting // It must be there.
		n.run = run
		tb.Cleanup(func() { check(tb, os.RemoveAll(run)) })
	}
	tb.Cleanup(func() {
		for _, s := range n.switches {
			if tb.Failed() && s.agent != nil {
				tb.Logf("the log of %s:\n%s", s.name, s.agent)
			}
		}
		check(tb, n.Close())
	})
	return n
}

func (n *network) add() *node {
	number := len(n.switches) + 1
	s := &node{n: n, name: fmt.Sprint("s", number), address: stp.Address{2, 0, 0, 0, 0, byte(number)}}
	added, err := n.AddSwitch(s.address)
	check(n.T, err)
	s.Switch, n.switches = added.(*veth.Switch), append(n.switches, s)
	if n.backend == hal.BackendMST {
		check(n.T, s.EnableMST())
	}
	return s
}

// joinVLANs makes a new port a trunk, if the network's bridges filter.
func (s *node) joinVLANs(port stp.PortName) {
	if s.n.backend != hal.BackendNftables {
		check(s.n.T, s.Filter(port, trunk))
	}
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
	s.joinVLANs(port)
	peer.joinVLANs(peerPort)
	s.n.links = append(s.n.links, func() error { return s.SetLink(port, true) })
}

func (s *node) host(port stp.PortName) rig.Host {
	host, err := s.Host(port)
	check(s.n.T, err)
	s.joinVLANs(port)
	s.n.links = append(s.n.links, func() error { return s.SetLink(port, true) })
	return host
}

func (n *network) raiseLinks() {
	for _, raise := range n.links {
		check(n.T, raise())
	}
	n.links = nil
}

func (s *node) path(suffix string) string {
	if suffix == ".sock" {
		return filepath.Join(s.n.run, s.name+suffix)
	}
	return filepath.Join(s.n.dir, s.name+suffix)
}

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
	return s.restart(more...)
}

// restart starts an agent with the file as it is.
func (s *node) restart(more ...string) *node {
	s.n.Helper()
	s.agent = start(s.n.T, slices.Concat(s.n.launcher, s.agentCommand(more...))...)
	s.agent.await("serving gNMI on " + s.path(".sock"))
	return s
}

func (s *node) show(more ...string) string {
	s.n.Helper()
	return run(s.n.T, s.client(append([]string{"show"}, more...)...)...)
}

// client returns a client command for the switch's agent.
func (s *node) client(args ...string) []string {
	return slices.Concat([]string{program}, args, []string{"--socket", s.path(".sock")})
}

// vlan returns the part of "coppice show" about one VLAN's tree.
func (s *node) vlan(id stp.VLAN) string {
	for part := range strings.SplitSeq(s.show(), "\nVLAN ") {
		if strings.HasPrefix(part, fmt.Sprintf("%d\n", id)) {
			return part
		}
	}
	return ""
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
	report, err := rig.Probe{From: from, To: to, VLAN: vlan, Broadcast: true, Interval: frameInterval}.Measure(n.Context(), func() error {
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

// passes reports whether a broadcast gets from one host to another now, with whatever tag.
func (n *network) passes(from, to rig.Host, vlan stp.VLAN) bool {
	n.Helper()
	n.sent++
	packet := rig.Packet{To: rig.Broadcast, From: stp.Address{0x0a, 0xff}, VLAN: vlan, Number: n.sent}
	arrives := func(within time.Duration) bool {
		ctx, cancel := context.WithTimeout(n.Context(), within)
		defer cancel()
		for {
			frame, err := to.Receive(ctx)
			if got, _ := rig.ParsePacket(frame); err != nil || got.From == packet.From && got.Number == packet.Number {
				return err == nil
			}
		}
	}
	arrives(50 * time.Millisecond) // A probe may have filled the host's queue.
	check(n.T, from.Send(packet.Frame()))
	return arrives(200 * time.Millisecond)
}

func (n *network) awaitPassage(from, to rig.Host, vlan stp.VLAN) {
	n.Helper()
	eventually(n.T, func() error {
		if !n.passes(from, to, vlan) {
			return fmt.Errorf("no frame of VLAN %s gets through", vlan)
		}
		return nil
	})
}

func (n *network) expectBlocked(one, other rig.Host, vlan stp.VLAN) {
	n.Helper()
	if n.passes(one, other, vlan) || n.passes(other, one, vlan) {
		n.Errorf("a frame of VLAN %s gets through", vlan)
	}
}

// edgePorts marks the named ports as edge ports, and gives more entries beside them.
func edgePorts(more string, names ...string) string {
	for _, name := range names {
		more = "{name: " + name + ", config: {edge-port: EDGE_ENABLE}}, " + more
	}
	return "interfaces: {interface: [" + more + "]}"
}

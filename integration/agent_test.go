package integration

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"coppice/hal/rig"
	"coppice/stp"
	"coppice/stp/bpdu"
)

func (s *node) setPriority(priority uint64) {
	check(s.n.T, s.set("/stp/rstp/config/bridge-priority", fmt.Sprint(priority)))
}

func TestShow(t *testing.T) {
	t.Parallel()
	s := pair(t)
	check(t, contains(s.show(),
		"Bridge br0 runs RSTP, enforced by nftables Hello 2 s, max age 20 s, forward delay 15 s, hold count 6",
		"Root priority 32768, address 02:00:00:00:00:01, cost 2000, port prev Bridge priority 32768, address 02:00:00:00:00:02 Changes 1, the last",
		"Port Role State Cost Prio.Nbr Designated bridge Type prev Root Forwarding 2000 128.1 8000.02:00:00:00:00:01 P2P",
		"next is blocking: another port has a better path to the root (port 1, by way of 8000.02:00:00:00:00:01, wins on designated port ID)"))
	var state struct {
		STP struct {
			RSTP struct {
				State struct {
					RootCost int `json:"root-cost"`
				}
			}
		} `json:"openconfig-spanning-tree:stp"`
	}
	if check(t, json.Unmarshal([]byte(s.show("--json")), &state)); state.STP.RSTP.State.RootCost != 2000 {
		t.Errorf("got %+v", state)
	}
	refused(t, "no agent answers", program, "show", "--socket", s.path(".none"))
}

func TestTheFileAndLaterSets(t *testing.T) {
	t.Parallel()
	const first = "rstp: {config: {bridge-priority: 4096}}"
	s := newNetwork(t).add().run(first)
	s.agent.await("replaces the stored configuration")
	s.setPriority(8192)
	s.agent.signal(syscall.SIGKILL).wait(-1)

	s.run(first).agent.await("the stored configuration stands")
	s.awaitShow("Bridge priority 8192")
	s.writeConfig("stp: {rstp: {config: {bridge-priority: 12}}}")
	s.agent.signal(syscall.SIGHUP).await("the file was not applied", "is refused: it must be a whole number in 0..61440")
	s.awaitShow("Bridge priority 8192")
	s.writeConfig("stp: {rstp: {config: {hello-time: 1}}}")
	s.agent.signal(syscall.SIGHUP)
	s.awaitShow("Hello 1 s", "Bridge priority 32768")

	s.agent.signal(syscall.SIGINT).wait(0)
	if _, err := os.Stat(s.path(".sock")); err == nil {
		t.Error("the socket is left behind")
	}
}

func TestTheFirstBPDUOfANewBridgeIsConfigured(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	s := n.add()
	host := s.host("h")
	n.raiseLinks()
	s.sh("ip link del br0")
	s.run("rstp: {config: {bridge-priority: 4096}}").awaitShow("does not exist")
	for _, address := range []stp.Address{{2, 0, 0, 0, 1, 1}, {2, 0, 0, 0, 1, 2}} {
		check(t, s.AddBridge(address))
		s.sh("ip link set dev h master br0")
		var f bpdu.Frame
		for f.Bridge.Address() != address {
			frame, err := host.Receive(t.Context())
			check(t, err)
			if f.Decode(frame) == nil && (f.Kind != bpdu.RST || f.Root.Priority() != 4096) {
				t.Fatalf("got %+v", f)
			}
		}
		s.sh("ip link del br0")
		s.awaitShow("does not exist")
	}
}

func TestMalformedFramesAreCounted(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	s := n.add()
	host := s.host("h")
	s.run("interfaces: {interface: [{name: h, config: {edge-port: EDGE_ENABLE}}]}")
	n.raiseLinks()
	s.awaitShow("P2P Edge")
	check(t, host.Send(rig.Packet{To: bpdu.GroupAddress, From: stp.Address{0x0a}}.Frame()))
	check(t, host.Send(rig.Packet{To: bpdu.GroupAddress, From: stp.Address{0x0a}, VLAN: 5}.Frame()))
	eventually(t, func() error { return contains(s.show("--json"), `"llc": "1"`, `"tagged": "1"`, `"bpdu-received": "0"`) })
	s.awaitShow("P2P Edge")
}

func TestOneAgentRunsSeveralBridges(t *testing.T) {
	t.Parallel()
	s := newNetwork(t).add()
	s.sh(`ip link add br1 address 02:00:00:00:01:01 up type bridge
		ip link add v0 index 50 type veth peer name v1; ip link set v0 master br0; ip link set v1 master br1`)
	s.run("", "--bridge", "br1").sh("ip link set v0 up; ip link set v1 up")
	eventually(t, func() error {
		return contains(s.show("--bridge", "br1"), "address 02:00:00:00:00:01, cost 2000, port v1")
	})
	refused(t, "name a bridge as the target: br0, br1", program, "show", "--socket", s.path(".sock"))
}

func TestTheAgentRefusesToStartAndSaysWhy(t *testing.T) {
	t.Parallel()
	s := newNetwork(t).add().run("")
	elsewhere := []string{"--state-dir", s.path(".other"), "--socket", s.path(".other.sock")}
	for why, args := range map[string][]string{
		"another agent keeps the configuration":                  nil,
		"another agent is serving there":                         elsewhere[:2],
		"another agent controls the bridge":                      elsewhere,
		"named twice":                                            append([]string{"--bridge", "br0"}, elsewhere...),
		"is not a socket":                                        {"--state-dir", s.path(".other"), "--socket", s.path(".yaml")},
		"--snmp needs --snmp-community-file":                     append([]string{"--snmp", "127.0.0.1:0"}, elsewhere...),
		"or tcp:HOST:PORT":                                       append([]string{"--agentx", "localhost:705"}, elsewhere...),
		"--netconf needs --authorized-keys":                      append([]string{"--netconf", "127.0.0.1:0"}, elsewhere...),
		"--listen needs --tls-cert and --tls-key, with --tls-ca": append([]string{"--listen", "127.0.0.1:0"}, elsewhere...),
		"apply to --listen, which is not given":                  append([]string{"--insecure"}, elsewhere...),
		"no such file":                                           append([]string{"--config", s.path(".none")}, elsewhere...),
	} {
		refused(t, why, s.agentCommand(args...)...)
	}
	refused(t, "name a bridge", program, "agent")
	s.awaitShow("runs RSTP")
}

func TestARefusedStartTouchesNothing(t *testing.T) {
	t.Parallel()
	s := newNetwork(t).add()
	s.host("h")
	need(t, "nft")
	s.writeConfig("{}")
	refused(t, "bridge h: the interface is not a bridge", s.agentCommand("--bridge", "h")...)
	if left := s.sh("nft list tables; ls " + s.path(".state")); strings.Contains(left, "coppice_") || strings.Contains(left, ".json") {
		t.Errorf("it left:\n%s", left)
	}
}

// asNobody returns a command that runs args as another user, if the tests run as the real root.
func asNobody(t *testing.T, args ...string) []string {
	t.Helper()
	need(t, "setpriv")
	needRoot(t, "only root can act as another user")
	return append([]string{"setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"}, args...)
}

func TestAnotherUserCannotUseTheSocket(t *testing.T) {
	t.Parallel()
	s := newNetwork(t).add().run("")
	check(t, os.Chmod(filepath.Dir(s.path("")), 0o755))
	refused(t, "only the agent's user may use", asNobody(t, program, "show", "--socket", s.path(".sock"))...)
}

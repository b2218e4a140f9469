package integration

import (
	"encoding/json"
	"fmt"
	"strings"
	"syscall"
	"testing"
)

func TestTheDisplays(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	ring := n.ring(2)
	ring[0].run(region(instances(4096, 32768)))
	s := ring[1].run(region(instances(32768, 0)))
	n.raiseLinks()
	s.awaitShow("prev Root Forwarding", "next Alternate Blocking", "next Designated Forwarding")
	for display, want := range map[string][]string{
		"summary":        {"CIST, MSTI 1 another 1 0 1 0", "MSTI 2 this bridge 2 0 0 0", "dispute guard, PVID check"},
		"instance 0,2":   {"Instance 0 (CIST), VLANs 1-9,11-19,21-4094", "on prev Port", "Instance 2, VLANs 20"},
		"vlan 10":        {"hold count 6 Instance 1, VLANs 10 Root priority 4096"},
		"port next":      {"point-to-point, 10000 Mbit/s", "Neighbour in this region", "MSTI 1: alternate, blocking", "bridge 1001.02:00:00:00:00:01, port 128.2"},
		"region":         {"digest 9357EBB7A8D74DD5FEF4F2BAB50531AA", "1 10 2 20", "prev in this region"},
		"roots":          {"CIST 32768 02:00:00:00:00:01 0, and 2000 in the region prev 32768", "MSTI 2 0 02:00:00:00:00:02 0 this bridge is the root 0"},
		"guarded":        {"No guard holds a port."},
		"counters prev":  {"Guard events prev "},
		"history next":   {"port next is alternate, discarding"},
		"changes":        {"prev the port began to forward"},
		"running-config": {"enabled-protocol: [MSTP]", "- mst-id: 2 config: bridge-priority: 0 vlan: [20]"},
	} {
		words := strings.Fields(display)
		check(t, contains(s.show(words...), want...))
		if text := s.show(append(words, "--json")...); !json.Valid([]byte(text)) || strings.Contains(text, "null") {
			t.Errorf("%s --json gives %s", display, text)
		}
	}
	check(t, contains(s.show("port", "next", "--json"), `"tree": "MSTI 1", "name": "next", "role": "ALTERNATE"`, `"lost-on": "PORT_ID"`, `"vlan": "1-4094"`))
	for why, display := range map[string]string{
		`the nearest is "next"`: "port nxet", "it has CIST, MSTI 1-2": "instance 3", "not a list of instances": "instance x", "give one argument": "vlan",
		`no port "y"`: "history y", `the nearest is "summary"`: "sumr",
	} {
		refused(t, why, s.client(append([]string{"show"}, strings.Fields(display)...)...)...)
	}
}

func TestChangesNameTheirSource(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	ring := n.ring(2)
	ring[0].host("h")
	ring[0].run(quickTimers + ", interfaces: {interface: [{name: h, config: {edge-port: EDGE_DISABLE}}]}")
	s := ring[1].run(quickTimers)
	n.raiseLinks()
	eventually(t, func() error { return contains(s.show("changes"), "prev 8000.02:00:00:00:00:01, port address") })
	check(t, contains(ring[0].show("changes"), "h the port began to forward"))
}

// manyVLANs has VLANs 1 to count, and gives the first half a priority.
func manyVLANs(count, priority int) string {
	var vlans []string
	for vlan := 1; vlan <= count; vlan++ {
		vlans = append(vlans, fmt.Sprintf("{vlan-id: %d, config: {bridge-priority: %d}}", vlan, map[bool]int{true: priority, false: 32768}[vlan <= count/2]))
	}
	return "global: {config: {enabled-protocol: RAPID_PVST, history-size: 10000}}, rapid-pvst: {vlan: [" + strings.Join(vlans, ", ") + "]}"
}

func TestAThousandVLANsFitAScreen(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	ring := n.ring(2)
	ring[0].run(manyVLANs(1000, 32768))
	s := ring[1].run(manyVLANs(1000, 4096))
	n.raiseLinks()
	eventually(t, func() error {
		return contains(s.show("summary"), "VLAN 1-500 this bridge 2 0 0 0", "VLAN 501-1000 another 1 0 1 0")
	})
	watch := start(t, s.client("watch")...)
	watch.await("Watching br0")
	for _, command := range []string{"show", "show roots", "show port next", "why next"} {
		text := run(t, s.client(strings.Fields(command)...)...)
		if check(t, contains(text, "VLAN 1-500", "VLAN 501-1000")); strings.Count(text, "\n") > 30 {
			t.Errorf("%s is too long:\n%s", command, text)
		}
	}
	check(t, contains(s.show("vlan", "600"), "8258.02:00:00:00:00:01"))
	check(t, ring[0].SetLink("next", false))
	watch.await("VLAN 501-1000: port next is root, forwarding")
	if text := watch.signal(syscall.SIGINT).wait(0); strings.Count(text, "\n") > 30 {
		t.Errorf("the watch is too long:\n%s", text)
	}
}

func TestWatch(t *testing.T) {
	t.Parallel()
	s := pair(t)
	text, lines := start(t, s.client("watch")...), start(t, s.client("watch", "prev", "--json")...)
	text.await("Watching br0")
	lines.await("Watching br0")
	check(t, s.n.switches[0].SetLink("next", false))
	text.await("the link of port prev is down", "CIST: port next is root, forwarding", "the root is 8000.02:00:00:00:00:01, through port next")
	s.setPriority(0)
	text.await("/stp/rstp/config/bridge-priority = 0", "this bridge, 0000.02:00:00:00:00:02, is the root")
	lines.await(`"kind":"LINK","port":"prev"`, `"kind":"PORT","tree":"CIST","port":"prev"`)
	if got := lines.signal(syscall.SIGINT).wait(0); strings.Contains(got, `"next"`) {
		t.Errorf("another port is in:\n%s", got)
	}

	// What the history cannot hold is owned up to.
	check(t, s.set("/stp/global/config/history-size", "1"))
	s.setPriority(61440)
	check(t, s.n.switches[0].SetLink("next", true))
	text.await("events were missed")
	check(t, s.set("/stp/global/config/history-size", "0"))
	refused(t, "set history-size above 0", s.client("watch")...)
	s.agent.signal(syscall.SIGINT).wait(0)
	check(t, contains(text.wait(1), "the agent has gone"))
}

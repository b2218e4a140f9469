package integration

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
)

// pair is two switches joined twice, the first the root. The clients talk to the second.
func pair(t *testing.T, more ...string) *node {
	t.Helper()
	n := newNetwork(t)
	ring := n.ring(2)
	ring[0].run("")
	ring[1].sh("ip link set lo up")
	ring[1].run("", more...)
	n.raiseLinks()
	ring[1].awaitShow("prev Root Forwarding", "next Alternate Blocking")
	return ring[1]
}

func TestGnmic(t *testing.T) {
	t.Parallel()
	need(t, "gnmic")
	s := pair(t)
	gnmic := func(args ...string) []string {
		return append([]string{"gnmic", "--insecure", "--address", "unix://" + s.path(".sock")}, args...)
	}
	const next, states = "/stp/rstp/interfaces/interface[name=next]", "/stp/rstp/interfaces/interface[name=*]/state/port-state"

	check(t, contains(run(t, gnmic("capabilities")...), "gNMI version: 0.10.0", "openconfig-spanning-tree, OpenConfig working group, 0.3.1", "JSON_IETF"))
	for encoding, want := range map[string]string{"json": "ALTERNATE", "json_ietf": "openconfig-spanning-tree-types:ALTERNATE", "proto": "ALTERNATE"} {
		check(t, contains(run(t, gnmic("get", "--format", "flat", "--encoding", encoding, "--path", next)...), "state/role: "+want))
	}
	check(t, contains(run(t, gnmic("subscribe", "--format", "flat", "--mode", "once", "--path", states)...), "port-state: BLOCKING", "port-state: FORWARDING"))

	changes := start(t, gnmic("subscribe", "--format", "flat", "--stream-mode", "on-change", "--path", next+"/state/role")...)
	samples := start(t, gnmic("subscribe", "--format", "flat", "--stream-mode", "sample", "--sample-interval", "200ms", "--path", "/stp/rstp/state/root-cost")...)
	changes.await("role: ALTERNATE")
	run(t, gnmic("set", "--update-path", next+"/config/cost", "--update-value", "7")...)
	changes.await("role: ROOT")
	samples.await("root-cost: 7 /stp/rstp/state/root-cost: 7")
	check(t, contains(s.sh("bridge link show dev next"), "state forwarding"))

	refused(t, "InvalidArgument desc = /stp/rstp/config/bridge-priority: 12 is refused: it must be a whole number in 0..61440, in steps of 4096",
		gnmic("set", "--delete", next, "--update", "/stp/rstp/config/bridge-priority:::uint:::12")...)
	s.awaitShow("cost 7, port next")
	run(t, gnmic("set", "--encoding", "json_ietf", "--replace-path", "/", "--replace-file", "../examples/mstp.yaml")...)
	s.awaitShow(`Region "campus"`, "Instance 1, VLANs 10-20,30")
	run(t, gnmic("set", "--delete", "/stp")...)
	s.awaitShow("runs RSTP", "cost 2000, port prev")
}

func TestGnmicOverTLS(t *testing.T) {
	t.Parallel()
	need(t, "gnmic")
	a, users := newAuthority(t), filepath.Join(t.TempDir(), "users")
	setUser(t, users, "alice", "read-write", "a-password")
	flags := append(a.listen(), "--users", users)
	s := pair(t, flags...)
	gnmic := func(proof []string, args string) []string {
		return in(s.Namespace, slices.Concat([]string{"gnmic", "--address", address}, proof, strings.Fields(args))...)
	}
	const priority = "/stp/rstp/config/bridge-priority"
	for _, call := range []string{"capabilities", "get --path /stp", "subscribe --log --mode once --path /stp", "set --delete /stp"} {
		// If a stream is refused before gnmic has sent on it, gnmic reports only its end.
		eventually(t, func() error {
			output := run(t, append([]string{"sh", "-c", `"$@" || true`, "sh"}, gnmic(a.trust(), call)...)...)
			if !strings.Contains(output, "closed stream (EOF)") || strings.Contains(output, "updates") {
				check(t, contains(output, "Unauthenticated"))
			}
			return contains(output, "Unauthenticated")
		})
	}
	refused(t, "Unauthenticated", gnmic(a.trust(), "capabilities -u alice -p another")...)
	refused(t, "PermissionDenied", gnmic(a.flags("nms"), "set --delete /stp")...)
	run(t, gnmic(a.trust(), "-u alice -p a-password set --union-replace "+priority+":::uint:::61440 --union-replace /stp/rstp/config/hold-count:::uint:::2")...)
	check(t, contains(run(t, gnmic(a.flags("nms"), "get --format flat --type config --depth 1 --path /stp/rstp/config --path /stp")...),
		"/stp: {}", "bridge-priority: 61440", "hold-count: 2"))

	// The rollback of a commit outlasts the agent, and another can be confirmed to the next one.
	commit := "set --commit-id a --commit-request --update " + priority + ":::uint:::0 --rollback-duration "
	run(t, gnmic(a.flags("admin"), commit+"5s")...)
	s.agent.signal(syscall.SIGKILL).wait(-1)
	s.restart(flags...).awaitShow("Bridge priority 0")
	s.awaitShow("Bridge priority 61440")
	s.agent.await("was not confirmed in time, and is rolled back")
	run(t, gnmic(a.flags("admin"), commit+"10m")...)
	s.agent.signal(syscall.SIGKILL).wait(-1)
	s.restart(flags...).agent.await("serving gNMI on " + address)
	run(t, gnmic(a.flags("admin"), "set --commit-id a --commit-confirm")...)
	s.setPriority(4096)
}

func TestGnmiCLI(t *testing.T) {
	t.Parallel()
	need(t, "gnmi_cli")
	a := newAuthority(t)
	s := pair(t, a.listen()...)
	as := func(name string, args ...string) []string {
		return in(s.Namespace, append([]string{
			"gnmi_cli", "-logtostderr", "-address", address, "-ca_crt", a.file("ca.pem"), "-client_crt", a.file(name + ".pem"), "-client_key", a.file(name + ".key"),
		}, args...)...)
	}
	cli := func(args ...string) []string { return as("admin", args...) }
	const next = `elem:{name:"stp"} elem:{name:"rstp"} elem:{name:"interfaces"} elem:{name:"interface" key:{key:"name" value:"next"}}`
	setCost := func(cost int) []string {
		return cli("-set", "-proto", fmt.Sprintf(`update:{path:{%s elem:{name:"config"} elem:{name:"cost"}} val:{uint_val:%d}}`, next, cost))
	}
	subscribe := func(args ...string) []string {
		return cli(append([]string{"-target", "br0", "-display_type", "single", "-query", "stp/rstp/state/root-port-name"}, args...)...)
	}

	check(t, contains(run(t, cli("-capabilities")...), `"openconfig-spanning-tree"`, `"0.10.0"`, "JSON_IETF"))
	check(t, contains(run(t, cli("-get", "-proto", "encoding:PROTO type:STATE path:{"+next+"}")...), `string_val: "ALTERNATE"`, `string_val: "BLOCKING"`))
	check(t, contains(run(t, subscribe("-query_type", "once")...), "br0/stp/rstp/state/root-port-name", "prev"))

	changes := start(t, subscribe("-query_type", "streaming")...)
	changes.await("prev")
	check(t, contains(run(t, setCost(7)...), "op: UPDATE"))
	changes.await("next")
	check(t, contains(run(t, subscribe("-query_type", "polling", "-polling_interval", "100ms", "-count", "2", "-display_type", "group")...), "next"))

	refused(t, "0 is refused: it must be a whole number in 1..200000000", setCost(0)...)
	refused(t, "PermissionDenied", as("nms", "-set", "-proto", "delete:{"+next+"}")...)
	run(t, cli("-set", "-proto", "delete:{"+next+"}")...)
	s.awaitShow("cost 2000, port prev")
}

package integration

import (
	"fmt"
	"io"
	"net"
	"os"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
)

// unitSetting returns a setting of the service.
func unitSetting(t *testing.T, name string) string {
	t.Helper()
	unit, err := os.ReadFile("../packaging/coppice.service")
	found := regexp.MustCompile(`(?m)^` + name + `=(.*)$`).FindSubmatch(unit)
	if found == nil {
		t.Fatalf("the unit has no %s; %v", name, err)
	}
	return string(found[1])
}

// The test is the service manager: it takes the capabilities and the signals from the unit.
func TestTheAgentAsTheUnitRunsIt(t *testing.T) {
	t.Parallel()
	need(t, "setpriv", "curl")
	n := newNetwork(t)
	ring := n.ring(2)
	s, from, to := ring[1], ring[0].host("h"), ring[1].host("h")
	socket, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: s.path(".notify")})
	check(t, err)
	t.Cleanup(func() { check(t, socket.Close()) })
	told := &process{t: t}
	go func() { _, _ = io.Copy(told, socket) }()

	capabilities := "-all" + strings.ToLower(strings.ReplaceAll(" "+unitSetting(t, "CapabilityBoundingSet"), " CAP_", ",+"))
	signals := map[string]syscall.Signal{"SIGINT": syscall.SIGINT, "SIGTERM": syscall.SIGTERM}
	startUnit := func() {
		s.agent = start(t, slices.Insert(s.agentCommand("--metrics", "192.0.2.1:80"), len(in(s.Namespace)),
			"env", "NOTIFY_SOCKET="+s.path(".notify"), "WATCHDOG_USEC=2000000", "setpriv", "--no-new-privs", "--bounding-set", capabilities)...)
	}
	s.sh("ip link set lo up")
	s.writeConfig("stp: {" + edgePorts("", "h") + "}")
	startUnit()
	told.await("READY=1 STATUS=Running br0")
	check(t, contains(s.show(), "runs RSTP"))
	check(t, contains(run(t, "cat", fmt.Sprintf("/proc/%d/status", s.agent.cmd.Process.Pid)), "CapEff: 0000000000003400"))
	// As at boot, the address comes after the agent.
	check(t, contains(s.sh("ip address add 192.0.2.1/32 dev lo; curl -sS --noproxy '*' -m 30 http://192.0.2.1/readyz"), "br0: ok"))
	ring[0].run(edgePorts("", "h"))
	n.raiseLinks()
	s.awaitShow("prev Root Forwarding", "next Alternate Blocking")
	told.await("WATCHDOG=1WATCHDOG=1")

	s.writeConfig("stp: {no-such-leaf: 1}")
	s.agent.signal(syscall.SIGHUP)
	told.await("RELOADING=1", "READY=1 STATUS=Running br0; the file was not applied")
	s.writeConfig("stp: {" + edgePorts("", "h") + "}")

	s.agent.signal(signals[unitSetting(t, "RestartKillSignal")]).wait(0)
	check(t, contains(s.agent.String(), "unless another agent takes over"))
	told.await("STOPPING=1")
	startUnit()
	n.awaitPassage(from, to, 0)
	s.agent.await("serving gNMI")
	check(t, contains(s.agent.signal(signals[unitSetting(t, "KillSignal")]).wait(0), "the ports that may face bridges are closed"))
	n.expectBlocked(from, to, 0)
}

// checkUnit has systemd judge an installed unit.
func checkUnit(t *testing.T, prefix string) {
	t.Helper()
	need(t, "systemd-analyze", "man")
	unit := prefix + "/lib/systemd/system/coppice.service"
	// It only warns of a setting that it does not know.
	if output := run(t, "env", "MANPATH="+prefix+"/share/man", "systemd-analyze", "verify", unit); strings.Contains(output, "coppice") {
		t.Error(output)
	}
	run(t, "systemd-analyze", "security", "--offline=true", "--threshold=30", unit)
}

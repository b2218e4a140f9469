package integration

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"
)

const metricsAddress = "127.0.0.1:9340"

// curl returns the body and then the status.
func (s *node) curl(path string, more ...string) string {
	s.n.Helper()
	return run(s.n.T, in(s.Namespace, append([]string{"curl", "-sS", "--noproxy", "*", "-m", "30", "-w", " status %{http_code}", "http://" + metricsAddress + path}, more...)...)...)
}

func (s *node) awaitMetrics(series ...string) {
	s.n.Helper()
	eventually(s.n.T, func() error { return contains(s.curl("/metrics"), series...) })
}

func TestMetricsFollowTheNetwork(t *testing.T) {
	t.Parallel()
	need(t, "curl")
	n := newNetwork(t)
	ring := n.ring(2)
	s := ring[1]
	s.sh("ip link set lo up")
	ring[0].run("global: {config: {enabled-protocol: [MSTP]}}, mstp: {config: {name: other}}")
	s.run("global: {config: {enabled-protocol: [MSTP]}}", "--metrics", metricsAddress, "--log-format", "json", "--log-level", "DEBUG")
	n.raiseLinks()
	s.awaitMetrics(
		`coppice_bridge_info{backend="nftables",bridge="br0",protocol="MSTP"} 1`, `coppice_bridge_root_trees{bridge="br0"} 0`,
		fmt.Sprint(`coppice_tree_root_address{bridge="br0",tree="CIST"} `, float64(0x020000000001)),
		`coppice_tree_root_cost{bridge="br0",tree="CIST"} 2000`, `coppice_tree_root_priority{bridge="br0",tree="CIST"} 32768`,
		`coppice_port_role_trees{bridge="br0",port="next",role="alternate"} 1`, `coppice_port_state_trees{bridge="br0",port="prev",state="forwarding"} 1`,
		`coppice_port_region_mismatch{bridge="br0",port="prev"} 1`)
	check(t, contains(s.curl("/healthz")+s.curl("/readyz"), "br0: ok status 200br0: ok status 200"))
	check(t, contains(s.curl("/metrics", "-d", "x")+s.curl("/metric"), "status 405", "/readyz status 404"))
	check(t, contains(s.sh("curl -s --noproxy '*' -m 30 -w 'status %{http_code}' -H \"X: $(printf %020000d 0)\" "+metricsAddress+" || true"), "status 431"))

	s.writeConfig("stp: {interfaces: {interface: [{name: next, config: {bpdu-guard: true}}]}}")
	s.agent.signal(syscall.SIGHUP)
	s.sh("ip link set next down; ip link set next up")
	s.awaitMetrics(`coppice_port_held_trees{bridge="br0",guard="bpdu-guard",port="next"} 1`, `coppice_port_guard_triggers_total{bridge="br0",guard="bpdu-guard",port="next"} 1`)
	exposition := strings.TrimSuffix(s.curl("/metrics"), " status 200")
	t.Run("promtool", func(t *testing.T) {
		need(t, "promtool")
		check(t, os.WriteFile(s.path(".prom"), []byte(exposition), 0o600))
		run(t, "sh", "-c", "promtool check metrics <"+s.path(".prom"))
		run(t, "promtool", "test", "rules", "testdata/prometheus-alerts-test.yml")
	})

	s.sh("ip link del br0")
	eventually(t, func() error { return contains(s.curl("/readyz"), "br0: there is no such bridge status 503") })
	check(t, contains(s.curl("/healthz"), "status 200"))
	log := s.agent.signal(syscall.SIGINT).wait(0) + start(t, program, "agent", "--log-format", "json").wait(1)
	check(t, contains(log, `"level":"DEBUG"`, `"bridge":"br0"`, `"level":"ERROR","msg":"name a bridge`))
	for line := range strings.Lines(log) {
		var record struct {
			Time       time.Time
			Level, Msg string
		}
		if err := json.Unmarshal([]byte(line), &record); err != nil || record.Msg == "" {
			t.Errorf("the log has %q; %v", line, err)
		}
	}
}

func TestTheFlagsOfMonitoring(t *testing.T) {
	t.Parallel()
	s := newNetwork(t).add()
	s.writeConfig("{}")
	refused(t, "choose one of text, json", s.agentCommand("--log-format", "yaml")...)
	refused(t, "choose one of debug, info, warn, error", s.agentCommand("--log-level", "warning")...)
	refused(t, "missing port in address; give HOST:PORT", s.agentCommand("--metrics", "9340")...)
	s.sh("ip link set lo up")
	refused(t, "cannot assign requested address", s.agentCommand("--metrics", "192.0.2.1:9340")...)

	quiet := start(t, s.agentCommand("--bridge", "absent", "--log-level", "warn")...)
	quiet.await("level=WARN")
	if log := quiet.signal(syscall.SIGINT).wait(0); strings.Contains(log, "level=INFO") {
		t.Errorf("the log has more than warnings:\n%s", log)
	}
}

package metrics

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"coppice/agent"
	"coppice/hal"
	"coppice/models/series"
	"coppice/stp"
)

// fake is a bridge whose loop is as the test says.
type fake struct {
	snapshot *agent.Snapshot
	ping     error
	// delay is how long a snapshot takes.
	delay time.Duration
	taken atomic.Int64
}

func (f *fake) Ping(ctx context.Context) error {
	if errors.Is(f.ping, agent.ErrStuck) {
		<-ctx.Done()
	}
	return f.ping
}

func (f *fake) Snapshot() *agent.Snapshot {
	f.taken.Add(1)
	time.Sleep(f.delay)
	return f.snapshot
}

// bridgeWith has every port in every VLAN's tree, and blocks the first port in the last.
func bridgeWith(name string, ports int, vlans stp.VLAN) *fake {
	status := &stp.Status{Config: &stp.Config{Protocol: stp.RapidPVST}}
	var forwarding []stp.TreePortStatus
	for i := range ports {
		status.Ports = append(status.Ports, &stp.PortStatus{Link: stp.Link{Name: stp.PortName(fmt.Sprint("eth", i))}})
		forwarding = append(forwarding, stp.TreePortStatus{Role: stp.RoleDesignated, State: stp.Forwarding})
	}
	for vlan := range vlans {
		status.Trees = append(status.Trees, &stp.TreeStatus{ID: (vlan + 1).Tree(), Ports: slices.Clone(forwarding)})
	}
	status.Trees[vlans-1].Ports[0] = stp.TreePortStatus{Role: stp.RoleAlternate, Reason: stp.Reason{Guard: stp.RootGuard}}
	return &fake{snapshot: &agent.Snapshot{Name: name, Device: hal.Device{Present: true}, Status: status}}
}

func serverOf(bridges ...*fake) *Server {
	s := NewServer("1.2.3", slog.New(slog.DiscardHandler))
	for _, b := range bridges {
		s.Add(b.snapshot.Name, b)
	}
	return s
}

func (s *Server) expect(tb testing.TB, path string, status int, parts ...string) string {
	tb.Helper()
	got := httptest.NewRecorder()
	s.http.Handler.ServeHTTP(got, httptest.NewRequest(http.MethodGet, path, nil))
	if got.Code != status {
		tb.Errorf("%s gives %d, want %d", path, got.Code, status)
	}
	for _, part := range parts {
		if !strings.Contains(got.Body.String(), part+"\n") {
			tb.Errorf("%s lacks %q", path, part)
		}
	}
	return got.Body.String()
}

func TestSeriesAreBoundedAndStillCoverEveryTree(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		body := serverOf(bridgeWith("br0", 48, stp.MaxVLAN)).expect(t, "/metrics", http.StatusOK,
			`coppice_bridge_trees{bridge="br0"} 4094`,
			`coppice_port_state_trees{bridge="br0",port="eth0",state="forwarding"} 4093`,
			`coppice_port_held_trees{bridge="br0",guard="root-guard",port="eth0"} 1`,
			`coppice_tree_is_root{bridge="br0",tree="VLAN 128"} 1`)
		// The figure in docs/monitoring.md, with the build's series and the one hold.
		if got, want := strings.Count(body, "\ncoppice_"), 10+128*6+48*21+2; got != want {
			t.Errorf("there are %d series, want %d", got, want)
		}
	})
}

func TestANameThatIsNotTextIsEscaped(t *testing.T) {
	b := bridgeWith("br\xff", 1, 1)
	b.snapshot.Status.Ports[0].Name = "\x1b\"\xfe"
	serverOf(b).expect(t, "/metrics", http.StatusOK, `coppice_port_edge{bridge="br\\xff",port="\\x1b\\\"\\xfe"} 0`)
}

func TestHealthAndReadiness(t *testing.T) {
	const ok, bad = http.StatusOK, http.StatusServiceUnavailable
	for verdict, c := range map[string]struct {
		spoil             func(*fake)
		health, ready, up int
	}{
		"ok":                       {func(*fake) {}, ok, ok, 1},
		"there is no such bridge":  {func(f *fake) { f.snapshot.Device.Present = false }, ok, bad, 1},
		"given up: it was renamed": {func(f *fake) { f.ping, f.snapshot.Health.Failure = agent.ErrStopped, "it was renamed" }, ok, bad, 0},
		"the loop does not answer": {func(f *fake) { f.ping = agent.ErrStuck }, bad, bad, 0},
	} {
		synctest.Test(t, func(t *testing.T) {
			b := bridgeWith("br0", 1, 1)
			s := serverOf(b, bridgeWith("br1", 1, 1))
			c.spoil(b)
			s.expect(t, "/healthz", c.health, "br0: "+verdict, "br1: ok")
			s.expect(t, "/readyz", c.ready, "br0: "+verdict, "br1: ok")
			s.expect(t, "/metrics", ok, fmt.Sprint(`coppice_bridge_up{bridge="br0"} `, c.up), `coppice_bridge_trees{bridge="br1"} 1`)
		})
	}
}

func TestScrapesTakeAHundredthOfTheLoopAtMost(t *testing.T) {
	for delay, want := range map[time.Duration]int64{0: 8, 30 * time.Millisecond: 3, time.Minute: 1} {
		synctest.Test(t, func(t *testing.T) {
			b := bridgeWith("br0", 1, 1)
			b.delay = delay
			s := serverOf(b)
			for end := time.Now().Add(8 * time.Second); time.Now().Before(end); time.Sleep(90 * time.Millisecond) {
				s.expect(t, "/metrics", http.StatusOK)
			}
			if got := b.taken.Load(); got != want {
				t.Errorf("%d snapshots of %s each were taken, want %d", got, delay, want)
			}
			time.Sleep(delay)
		})
	}
}

func TestScrapesBeyondTheLimitAreRefused(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := bridgeWith("br0", 1, 1)
		b.delay = patience / 2
		s := serverOf(b)
		for range maxScrapes {
			go s.expect(t, "/metrics", http.StatusOK, `coppice_bridge_up{bridge="br0"} 1`)
		}
		synctest.Wait()
		s.expect(t, "/metrics", http.StatusServiceUnavailable)
		s.expect(t, "/healthz", http.StatusOK)
		synctest.Wait()
	})
}

func TestTheRulesAndTheManualMatchTheMetrics(t *testing.T) {
	exists := map[string]bool{"coppice_build_info": true}
	for _, family := range append(series.Families(), up) {
		exists[family.Name] = true
	}
	named := func(file string) []string {
		text, err := os.ReadFile(file)
		names := regexp.MustCompile(`coppice_\w+`).FindAllString(string(text), -1)
		if len(names) == 0 {
			t.Fatalf("%s names no metric; %v", file, err)
		}
		return names
	}
	documented := named("../../docs/monitoring.md")
	for _, name := range append(named("../../examples/prometheus-alerts.yml"), documented...) {
		if !exists[name] {
			t.Errorf("there is no metric %s", name)
		}
	}
	for name := range exists {
		if !slices.Contains(documented, name) {
			t.Errorf("%s is not in the manual", name)
		}
	}
}

// BenchmarkScrape is the work outside the loop, for 48 ports in 4,094 VLANs.
func BenchmarkScrape(b *testing.B) {
	s := serverOf(bridgeWith("br0", 48, stp.MaxVLAN))
	for b.Loop() {
		s.sources[0].latest = nil
		s.expect(b, "/metrics", http.StatusOK)
	}
}

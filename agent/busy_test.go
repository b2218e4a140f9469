package agent_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"coppice/agent"
	"coppice/hal"
	"coppice/hal/memory"
	"coppice/hal/rig"
	"coppice/stp"
	"coppice/stp/bpdu"
)

// slowPlane is a bridge on which frames take time to send. It watches the lease.
type slowPlane struct {
	hal.Bridge

	mu   sync.Mutex
	cost time.Duration
	// sent has when each port last spoke in each VLAN, until the lease first lapses.
	sent     map[stp.TreePort]time.Time
	leaseEnd time.Time
	lapses   int
	// overrun is the most by which a lease could have outlasted a neighbour's patience.
	overrun time.Duration
}

func (s *slowPlane) Send(frames ...stp.Frame) error {
	s.mu.Lock()
	cost := s.cost
	s.mu.Unlock()
	time.Sleep(time.Duration(len(frames)) * cost)
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, frame := range frames {
		var f bpdu.Frame
		if f.Decode(frame.Data) == nil && f.PVST && s.lapses == 0 {
			s.sent[stp.TreePort{Tree: f.Origin.Tree(), Port: frame.Port}] = time.Now()
		}
	}
	return s.Bridge.Send(frames...)
}

func (s *slowPlane) Renew(d time.Duration) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.leaseEnd.IsZero() && time.Now().After(s.leaseEnd) {
		s.lapses++
		clear(s.sent)
	}
	s.leaseEnd = time.Now().Add(d)
	const patience = 3*2*time.Second - time.Second
	for _, at := range s.sent {
		s.overrun = max(s.overrun, s.leaseEnd.Sub(at)-patience)
	}
	return s.Bridge.Renew(d)
}

// overloaded is a root, and another bridge that is joined to it by several links.
type overloaded struct {
	plane       *slowPlane
	root, other *agent.Bridge
	// own is the root's switch. A cable that is down joins its ports x and y.
	own rig.Switch
}

const busyLinks, busyVLANs = 4, 500

func everyVLAN(count stp.VLAN) stp.Config {
	config := stp.DefaultConfig()
	config.Protocol = stp.RapidPVST
	for vlan := range count {
		config.Trees[(vlan + 1).Tree()] = stp.TreeConfig{Priority: stp.DefaultBridgePriority}
	}
	return config
}

func trunkOf(count stp.VLAN) stp.Membership {
	var vlans stp.VLANSet
	vlans.AddRange(stp.VLANRange{First: 1, Last: count})
	return stp.Trunk(vlans, 1)
}

// withLoad lets the bridges converge, and then has the root need load times all its time for its hellos. It returns the root's log.
func withLoad(t *testing.T, load float64, test func(*testing.T, overloaded)) string {
	t.Helper()
	var log strings.Builder
	synctest.Test(t, func(t *testing.T) {
		network, config := &memory.Network{}, everyVLAN(busyVLANs)
		a, b := must(network.AddSwitch(stp.Address{2, 1})), must(network.AddSwitch(stp.Address{2, 2}))
		for i := range busyLinks {
			port := stp.PortName(fmt.Sprint("eth", i))
			must(0, a.Cable(port, b, port))
		}
		must(0, a.Cable("x", a, "y"))
		for _, port := range []stp.PortName{"eth0", "eth1", "eth2", "eth3", "x", "y"} {
			must(0, a.Filter(port, trunkOf(busyVLANs)))
		}
		o := overloaded{plane: &slowPlane{Bridge: must(a.Open()), sent: map[stp.TreePort]time.Time{}}, own: a}
		logger := slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelWarn}))
		o.root = must(agent.Start(t.Context(), agent.Options{Name: "a", Plane: o.plane, Config: config, Logger: logger}))
		o.other = must(agent.Start(t.Context(), agent.Options{Name: "b", Plane: must(b.Open()), Config: config, Logger: slog.New(slog.DiscardHandler)}))
		for i := range busyLinks {
			must(0, a.SetLink(stp.PortName(fmt.Sprint("eth", i)), true))
		}
		t.Cleanup(func() { _ = o.root.Wait() })
		time.Sleep(10 * time.Second)
		o.plane.mu.Lock()
		o.plane.cost = time.Duration(load * float64(2*time.Second) / (busyLinks * busyVLANs))
		o.plane.mu.Unlock()
		test(t, o)
	})
	return log.String()
}

func (o overloaded) expect(t *testing.T, lapses bool) {
	t.Helper()
	o.plane.mu.Lock()
	defer o.plane.mu.Unlock()
	if o.plane.lapses > 0 != lapses || o.plane.overrun > 0 {
		t.Errorf("the lease has lapsed %d times, and could have outlasted a neighbour's patience by %s", o.plane.lapses, o.plane.overrun)
	}
}

func TestABusyAgentKeepsItsLease(t *testing.T) {
	for _, load := range []float64{0.9, 1.2, 1.7} {
		withLoad(t, load, func(t *testing.T, o overloaded) {
			t.Helper()
			last := func() uint64 { history := o.other.Snapshot().Status.History; return history[len(history)-1].Sequence }
			before := last()
			time.Sleep(30 * time.Second)
			if o.expect(t, false); last() != before {
				t.Errorf("at a load of %.1f the neighbour has had %d events", load, last()-before)
			}
			began := time.Now()
			if must(0, o.root.Ping(t.Context())); time.Since(began) > time.Second {
				t.Errorf("at a load of %.1f a request takes %s", load, time.Since(began))
			}
		})
	}
}

func TestAnAgentThatCannotSpeakInTimeGivesItsLeaseUp(t *testing.T) {
	log := withLoad(t, 3, func(t *testing.T, o overloaded) {
		t.Helper()
		time.Sleep(15 * time.Second)
		o.expect(t, true)
	})
	if !strings.Contains(log, "behind with its BPDUs") {
		t.Errorf("the log does not say why:\n%s", log)
	}
}

func TestReadersGiveWayOnlyToALoopThatHasNoRest(t *testing.T) {
	for load, waits := range map[float64]bool{0.1: false, 1.2: true} {
		withLoad(t, load, func(t *testing.T, o overloaded) {
			t.Helper()
			time.Sleep(3 * time.Second)
			snapshot, began := o.root.Snapshot(), time.Now()
			var readers sync.WaitGroup
			for range 100 {
				readers.Go(snapshot.GiveWay)
			}
			if readers.Wait(); time.Since(began) > 100*time.Millisecond != waits {
				t.Errorf("at a load of %.1f the readers have waited for %s", load, time.Since(began))
			}
		})
	}
}

// Each end's BPDUs wait behind its second change, for longer than makes an edge port.
func TestABusyAgentTakesNoPortForAnEdgeWhileItsFramesWait(t *testing.T) {
	for _, load := range []float64{0.9, 1.1, 1.5} {
		withLoad(t, load, func(t *testing.T, o overloaded) {
			t.Helper()
			time.Sleep(6 * time.Second)
			must(0, o.own.SetLink("x", true))
			for vlans := stp.VLAN(busyVLANs - 1); vlans > busyVLANs-4; vlans-- {
				must(0, errors.Join(o.own.Filter("x", trunkOf(vlans)), o.own.Filter("y", trunkOf(vlans))))
			}
			for range 60 {
				time.Sleep(500 * time.Millisecond)
				if ports := o.root.Snapshot().Status.Ports; ports[busyLinks].Edge && ports[busyLinks+1].Edge {
					t.Fatalf("at a load of %.1f both ends of the cable are edge ports", load)
				}
			}
		})
	}
}

func TestAResumedLeaseDoesNotOutlastTheLastAgentsBPDUs(t *testing.T) {
	checkpoint := filepath.Join(t.TempDir(), "checkpoint")
	synctest.Test(t, func(t *testing.T) {
		s := must((&memory.Network{}).AddSwitch(stp.Address{2, 1}))
		for i := range 12 {
			port := stp.PortName(fmt.Sprint("eth", i))
			must(s.Host(port))
			must(0, s.SetLink(port, true))
		}
		plane := &slowPlane{Bridge: must(s.Open()), sent: map[stp.TreePort]time.Time{}}
		options := agent.Options{Name: "a", Plane: plane, Config: everyVLAN(1000), Logger: slog.New(slog.DiscardHandler), Checkpoint: checkpoint}
		ctx, stop := context.WithCancelCause(t.Context())
		first := must(agent.Start(ctx, options))
		time.Sleep(4 * time.Second)
		stop(agent.ErrHandOver)
		must(0, first.Wait())
		time.Sleep(1700 * time.Millisecond)
		// Its BPDUs take longer than the lease has left.
		plane.Bridge, plane.cost = must(s.Open()), 100*time.Microsecond
		second := must(agent.Start(t.Context(), options))
		t.Cleanup(func() { _ = second.Wait() })
		time.Sleep(time.Second)
		overloaded{plane: plane}.expect(t, true)
	})
}

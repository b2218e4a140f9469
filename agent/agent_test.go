package agent_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"path/filepath"
	"slices"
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
)

// spy records what an agent does to its bridge, and can make writes fail.
type spy struct {
	hal.Bridge
	singleTree string

	mu      sync.Mutex
	calls   []string
	unseals int
	fail    func(call string) bool
}

func (s *spy) do(call string, act func() error) error {
	s.mu.Lock()
	s.calls = append(s.calls, call)
	failing := s.fail != nil && s.fail(call)
	s.mu.Unlock()
	if failing {
		return errors.New("the kernel refuses")
	}
	return act()
}

// reset returns the calls so far, and makes those fail that begin with one of the prefixes.
func (s *spy) reset(failing ...string) []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	calls := s.calls
	s.calls, s.fail = nil, func(call string) bool {
		return slices.ContainsFunc(failing, func(prefix string) bool { return strings.HasPrefix(call, prefix) })
	}
	return calls
}

func (s *spy) Next() hal.Event {
	event := s.Bridge.Next()
	if e, ok := event.(hal.BridgeChanged); ok {
		e.SingleTree = s.singleTree
		return e
	}
	return event
}

func (s *spy) SetStates(changes []stp.StateChange) error {
	return s.do(fmt.Sprint(changes[0].State, " ", changes[0].Port), func() error { return s.Bridge.SetStates(changes) })
}

func (s *spy) SetVLANs(vlans *stp.VLANMap) error {
	return s.do("map", func() error { return s.Bridge.SetVLANs(vlans) })
}

func (s *spy) Flush(ports []stp.TreePort) error {
	return s.do("flush", func() error { return s.Bridge.Flush(ports) })
}

func (s *spy) Send(frames ...stp.Frame) (err error) {
	for _, frame := range frames {
		err = errors.Join(err, s.do("send", func() error { return s.Bridge.Send(frame) }))
	}
	return err
}

func (s *spy) SetSeal(seal hal.Seal) error {
	if seal == 0 {
		s.unseals++
	}
	return s.Bridge.SetSeal(seal)
}

func (s *spy) TakeDown(port stp.PortNumber) error {
	return s.do(fmt.Sprint("down ", port), func() error { return s.Bridge.TakeDown(port) })
}

// pair is two switches, A the root, joined by eth1 and eth2. Each has a host on eth3.
type pair struct {
	*testing.T
	switches [2]rig.Switch
	hosts    [2]rig.Host
	a, b     *agent.Bridge
	spy      *spy // on b
	stopB    context.CancelCauseFunc
	// log, checkpoint and mark are B's.
	log              io.Writer
	checkpoint, mark string
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// withPair runs a test in virtual time, on a pair that has converged. B logs to log.
func withPair(t *testing.T, log io.Writer, test func(*pair)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		p, network := &pair{T: t}, &memory.Network{}
		for i := range p.switches {
			p.switches[i] = must(network.AddSwitch(stp.Address{2, 0, 0, 0, 0, byte(i + 1)}))
		}
		for _, port := range []stp.PortName{"eth1", "eth2"} {
			p.check(p.switches[0].Cable(port, p.switches[1], port))
		}
		for i, s := range p.switches {
			p.hosts[i] = must(s.Host("eth3"))
			p.check(s.SetLink("eth3", true))
		}
		p.log, p.checkpoint = log, filepath.Join(t.TempDir(), "checkpoint")
		p.a = must(agent.Start(t.Context(), agent.Options{Name: "a", Plane: must(p.switches[0].Open()), Config: stp.DefaultConfig(), Logger: slog.New(slog.DiscardHandler)}))
		p.startB(stp.DefaultConfig())
		p.check(errors.Join(p.switches[0].SetLink("eth1", true), p.switches[0].SetLink("eth2", true)))
		t.Cleanup(func() { _ = p.b.Wait() })
		time.Sleep(10500 * time.Millisecond)
		p.spy.reset()
		test(p)
	})
}

func (p *pair) startB(config stp.Config) {
	var ctx context.Context
	ctx, p.stopB = context.WithCancelCause(p.Context())
	p.spy = &spy{Bridge: must(p.switches[1].Open())}
	p.b = must(agent.Start(ctx, agent.Options{
		Name: "b", Plane: p.spy, Config: config, Logger: slog.New(slog.NewTextHandler(p.log, nil)), Checkpoint: p.checkpoint, Mark: p.mark,
	}))
}

func (p *pair) check(err error) {
	p.Helper()
	if err != nil {
		p.Fatal(err)
	}
}

// copies returns how many copies of a broadcast from A's host reach B's.
func (p *pair) copies() int {
	synctest.Wait()
	p.check(p.hosts[0].Send(rig.Packet{To: rig.Broadcast, From: stp.Address{0x0a, 1}}.Frame()))
	ctx, cancel := context.WithTimeout(p.Context(), time.Nanosecond)
	defer cancel()
	copies := 0
	for frame, err := p.hosts[1].Receive(ctx); err == nil; frame, err = p.hosts[1].Receive(ctx) {
		if _, ok := rig.ParsePacket(frame); ok {
			copies++
		}
	}
	return copies
}

func (p *pair) expectCopies(want int) {
	p.Helper()
	if got := p.copies(); got != want {
		p.Errorf("%d copies of a broadcast arrived, want %d", got, want)
	}
}

// preferSecondLink makes B close eth1 and open eth2.
func preferSecondLink() stp.Config {
	config := stp.DefaultConfig()
	tree := config.Tree(stp.CIST)
	tree.Ports["eth2"] = stp.TreePortConfig{Priority: stp.DefaultPortPriority, Cost: 1}
	config.Trees[stp.CIST] = tree
	return config
}

func withInstance() stp.Config {
	config := stp.DefaultConfig()
	config.Protocol, config.Trees[1] = stp.MSTP, stp.TreeConfig{VLANs: new(stp.NewVLANSet(10))}
	return config
}

func TestABatchIsCarriedOutInOrder(t *testing.T) {
	withPair(t, io.Discard, func(p *pair) {
		p.expectCopies(1)
		p.check(p.b.Configure(preferSecondLink()))
		if got, want := slices.Compact(p.spy.reset())[:4], []string{"discarding 1", "flush", "forwarding 2", "send"}; !slices.Equal(got, want) {
			p.Errorf("the calls were %q, want %q", got, want)
		}
		p.expectCopies(1)
	})
}

func TestAFailedCloseTakesThePortDownAndNothingElseHappens(t *testing.T) {
	var log strings.Builder
	withPair(t, &log, func(p *pair) {
		p.spy.reset("discarding")
		p.check(p.b.Configure(preferSecondLink()))
		if got, want := p.spy.reset()[:2], []string{"discarding 1", "down 1"}; !slices.Equal(got, want) {
			p.Errorf("the calls were %q, want %q", got, want)
		}
		p.expectCopies(0)
		time.Sleep(time.Second)
		p.expectCopies(1)
	})
	if !strings.Contains(log.String(), "port eth1 could not be closed, so it was taken down") {
		t.Errorf("the log does not say why:\n%s", &log)
	}
}

func TestAFailedOpenIsTriedAgain(t *testing.T) {
	withPair(t, io.Discard, func(p *pair) {
		p.spy.reset("forwarding")
		p.check(p.b.Configure(preferSecondLink()))
		p.expectCopies(0)
		time.Sleep(time.Second)
		p.expectCopies(1)
	})
}

func TestTheAgentStopsWhenItCannotKeepTheBridgeSafe(t *testing.T) {
	for want, c := range map[string]struct {
		config  stp.Config
		failing []string
	}{
		"port eth1 can be neither closed nor taken down": {preferSecondLink(), []string{"discarding", "down"}},
		"mapping VLANs to trees":                         {withInstance(), []string{"map"}},
	} {
		withPair(t, io.Discard, func(p *pair) {
			p.spy.reset(c.failing...)
			for _, err := range []error{p.b.Configure(c.config), p.b.Wait()} {
				if err == nil || !strings.Contains(err.Error(), want) {
					p.Errorf("got %v, want %q", err, want)
				}
			}
			if calls := p.spy.reset(); slices.Contains(calls, "send") {
				p.Errorf("a BPDU was sent: %q", calls)
			}
		})
	}
}

func TestAStoppedAgentLeavesNoLoop(t *testing.T) {
	withPair(t, io.Discard, func(p *pair) {
		p.stopB(nil)
		p.check(p.b.Wait())
		if got := p.spy.reset(); !slices.Equal(got, []string{"discarding 1"}) {
			p.Errorf("the calls were %q", got)
		}
		p.expectCopies(0)
		if err := p.b.Configure(stp.DefaultConfig()); !errors.Is(err, agent.ErrStopped) || p.b.Snapshot() == nil {
			p.Errorf("got %v and the snapshot %v", err, p.b.Snapshot())
		}
	})
}

func TestSnapshotsAreSharedUntilSuperseded(t *testing.T) {
	withPair(t, io.Discard, func(p *pair) {
		before := p.b.Snapshot()
		if p.b.Snapshot() != before || before.Ports[1].Name != "eth2" || before.Device.Backend != hal.BackendMemory {
			p.Errorf("got %+v", before)
		}
		p.check(p.switches[0].RemovePort("eth1"))
		<-before.Superseded
		synctest.Wait()
		after := p.b.Snapshot()
		if was, is := before.Status.Trees[0], after.Status.Trees[0]; was.RootPort != 1 || is.RootPort != 2 || len(after.Ports) != 2 {
			p.Errorf("the root port was %d and is %d, of %d ports", was.RootPort, is.RootPort, len(after.Ports))
		}
		if got := after.WallTime(after.Status.Trees[0].LastTopologyChange); !got.Equal(time.Now()) {
			p.Errorf("the change was at %s, want %s", got, time.Now())
		}
		p.expectCopies(1)
	})
}

func TestAStepOfTheWallClockMovesOnlyTheReportedTimes(t *testing.T) {
	withPair(t, io.Discard, func(p *pair) {
		before := p.b.Snapshot()
		p.check(p.b.StepWallClock(time.Hour))
		time.Sleep(time.Minute)
		after := p.b.Snapshot()
		if after.Status.Trees[0] != before.Status.Trees[0] || after.Started.Sub(before.Started) != time.Hour {
			p.Errorf("the tree went from %+v to %+v, and the start from %s to %s", before.Status.Trees[0], after.Status.Trees[0], before.Started, after.Started)
		}
	})
}

// stalled is a log that nobody reads until it is released.
type stalled struct {
	release chan struct{}
	strings.Builder
}

func (s *stalled) Write(line []byte) (int, error) {
	<-s.release
	return s.Builder.Write(line)
}

func TestAStalledLogDelaysNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := must((&memory.Network{}).AddSwitch(stp.Address{2}))
		must(s.Host("eth1"))
		log := &stalled{release: make(chan struct{})}
		b := must(agent.Start(t.Context(), agent.Options{Name: "b", Plane: must(s.Open()), Config: stp.DefaultConfig(), Logger: slog.New(slog.NewTextHandler(log, nil))}))
		for i := range 5001 {
			if err := s.SetLink("eth1", i%2 == 0); err != nil {
				t.Fatal(err)
			}
		}
		time.Sleep(4 * time.Second)
		if !b.Snapshot().Status.Ports[0].Edge {
			t.Error("the protocol did not go on")
		}
		close(log.release)
		if synctest.Wait(); !strings.Contains(log.String(), "messages were dropped") {
			t.Error("the log does not say that it dropped messages")
		}
	})
}

func TestMigrationCheckNamesItsPorts(t *testing.T) {
	withPair(t, io.Discard, func(p *pair) {
		legacy := stp.DefaultConfig()
		legacy.Protocol = stp.STP
		p.check(p.a.Configure(legacy))
		time.Sleep(time.Minute)
		p.check(p.b.Act((*stp.Bridge).CheckMigration, "eth2"))
		if ports := p.b.Snapshot().Status.Ports; ports[0].Protocol != stp.STP || ports[1].Protocol != stp.RSTP {
			p.Errorf("the ports speak %s and %s", ports[0].Protocol, ports[1].Protocol)
		}
		if err := p.b.Act((*stp.Bridge).CheckMigration, "eth9"); err == nil {
			p.Error("an unknown port was accepted")
		}
	})
}

func TestInstancesAreRefusedWhereTheyCannotBeEnforced(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := must((&memory.Network{}).AddSwitch(stp.Address{2}))
		start := func(config stp.Config) (*agent.Bridge, error) {
			return agent.Start(t.Context(), agent.Options{Name: "b", Plane: &spy{Bridge: must(s.Open()), singleTree: "of its back end"}, Config: config, Logger: slog.New(slog.DiscardHandler)})
		}
		_, atStart := start(withInstance())
		b := must(start(stp.DefaultConfig()))
		for _, err := range []error{atStart, b.Check(withInstance()), b.Configure(withInstance())} {
			if err == nil || !strings.Contains(err.Error(), "VLAN 10 in MSTI 1 is refused: it must be in the CIST on this bridge, because of its back end") {
				t.Errorf("got %v", err)
			}
		}
	})
}

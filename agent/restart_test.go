package agent_test

import (
	"io"
	"os"
	"strings"
	"testing"
	"time"

	"coppice/agent"
	"coppice/stp"
)

func (p *pair) handOver() {
	p.stopB(agent.ErrHandOver)
	p.check(p.b.Wait())
}

func TestAnAgentThatIsBackInTimeDisturbsNothing(t *testing.T) {
	withPair(t, io.Discard, func(p *pair) {
		before := len(p.a.Snapshot().Status.History)
		for range 3 {
			p.handOver()
			time.Sleep(1500 * time.Millisecond)
			p.expectCopies(1)
			p.startB(stp.DefaultConfig())
			p.expectCopies(1)
		}
		time.Sleep(time.Minute)
		if history := p.a.Snapshot().Status.History[before:]; !p.b.Snapshot().Health.Resumed || len(history) > 0 {
			p.Errorf("resumed is %t, and the neighbour has seen %v", p.b.Snapshot().Health.Resumed, history)
		}
	})
}

func TestANewConfigurationAppliesAfterAResume(t *testing.T) {
	withPair(t, io.Discard, func(p *pair) {
		p.handOver()
		p.startB(preferSecondLink())
		if snapshot := p.b.Snapshot(); !snapshot.Health.Resumed || snapshot.Status.Trees[0].RootPort != 2 {
			p.Errorf("got %+v, and the root port %d", snapshot.Health, snapshot.Status.Trees[0].RootPort)
		}
		p.expectCopies(1)
	})
}

func TestACheckpointThatCannotBeTrustedMeansAColdStart(t *testing.T) {
	for why, spoil := range map[string]func(*pair){
		"the lease has lapsed": func(p *pair) {
			p.handOver()
			time.Sleep(2 * time.Second)
			p.expectCopies(0)
		},
		"it is damaged": func(p *pair) {
			p.handOver()
			content := must(os.ReadFile(p.checkpoint))
			content[len(content)/2] ^= 1
			p.check(os.WriteFile(p.checkpoint, content, 0o600))
		},
		"it is older than the last change": func(p *pair) {
			old := must(os.ReadFile(p.checkpoint))
			p.check(p.b.Configure(preferSecondLink()))
			p.check(p.b.Configure(stp.DefaultConfig()))
			p.handOver()
			p.check(os.WriteFile(p.checkpoint, old, 0o600))
		},
		"port eth1 has changed": func(p *pair) {
			p.handOver()
			p.check(p.switches[0].SetLink("eth1", false))
		},
		"the protocol, the region": func(p *pair) {
			p.check(p.b.Configure(withInstance()))
			p.handOver()
		},
	} {
		var log strings.Builder
		withPair(t, &log, func(p *pair) {
			spoil(p)
			p.startB(stp.DefaultConfig())
			time.Sleep(4 * time.Second)
			if p.expectCopies(1); p.b.Snapshot().Health.Resumed {
				p.Errorf("%s: it has resumed", why)
			}
		})
		if !strings.Contains(log.String(), "the checkpoint cannot be used: "+why) {
			t.Errorf("the log does not say %q:\n%s", why, &log)
		}
	}
}

// While B is frozen its ports close by themselves. They do not open on the old states when it thaws.
func TestAnAgentThatWasFrozenStartsItsPortsAfresh(t *testing.T) {
	var log strings.Builder
	withPair(t, &log, func(p *pair) {
		go func() { _ = p.b.Freeze(time.Minute) }()
		time.Sleep(1500 * time.Millisecond)
		p.expectCopies(1)
		time.Sleep(500 * time.Millisecond)
		p.expectCopies(0)
		time.Sleep(58*time.Second + time.Millisecond)
		p.expectCopies(0)
		time.Sleep(time.Second)
		p.expectCopies(1)
	})
	if !strings.Contains(log.String(), "held up for longer than its lease") {
		t.Errorf("the log does not say why:\n%s", &log)
	}
}

func TestTheLeaseFollowsTheHelloTime(t *testing.T) {
	withPair(t, io.Discard, func(p *pair) {
		for hello, want := range map[stp.Seconds]time.Duration{1: 900 * time.Millisecond, 2: 1900 * time.Millisecond, 9: 1900 * time.Millisecond} {
			config := stp.DefaultConfig()
			config.Timers.HelloTime = hello
			p.check(p.b.Configure(config))
			if time.Sleep(time.Second); p.b.Snapshot().Health.Lease != want {
				p.Errorf("with hello time %d the lease is %s, want %s", hello, p.b.Snapshot().Health.Lease, want)
			}
		}
	})
}

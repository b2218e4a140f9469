package stp_test

import (
	"testing"
	"time"

	"coppice/stp"
)

func TestABacklogPutsOffAgeingOnItsPortForAMinuteAtMost(t *testing.T) {
	for _, c := range []struct {
		port             stp.PortNumber
		lasts, agesOutAt int
	}{{1, 0, 6}, {2, 100, 6}, {1, 20, 21}, {1, 100, 66}} {
		b := newBench(t, stp.DefaultConfig(), 2)
		b.hearCost(1000)
		for second := range c.agesOutAt {
			b.expectRole(1, stp.RoleRoot, stp.BestPathToRoot)
			if second < c.lasts {
				b.NoteBacklog(b.now, c.port)
			}
			b.wait(time.Second, 1)
		}
		b.expectRole(1, stp.RoleDesignated, stp.BestOnLink)
	}
}

func TestABacklogKeepsItsPortFromOpeningInSilence(t *testing.T) {
	for _, edge := range []stp.EdgeMode{stp.EdgeAuto, stp.EdgeOff} {
		config := stp.DefaultConfig()
		config.Ports["eth1"], config.Ports["eth2"] = stp.PortConfig{Edge: edge}, stp.PortConfig{Edge: edge}
		b := newBench(t, config, 2)
		for range 100 {
			b.NoteBacklog(b.now, 1)
			b.wait(time.Second, 1)
		}
		if ports := b.cist().Ports; ports[0].State != stp.Discarding || ports[1].State != stp.Forwarding {
			t.Errorf("%s: the port that is behind is %s, and the other %s", edge, ports[0].State, ports[1].State)
		}
		if b.wait(5*time.Second, 1); b.cist().Ports[0].State != stp.Forwarding {
			t.Errorf("%s: after the backlog the port is %s", edge, b.cist().Ports[0].State)
		}
	}
}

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

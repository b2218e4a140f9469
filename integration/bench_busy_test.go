package integration

import (
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"coppice/hal"
)

// BenchmarkBusy gives two bridges of 48 ports x 4,094 VLANs the most work that it can. Neither may lose its lease.
func BenchmarkBusy(b *testing.B) {
	const links, vlans = 48, 4094
	n := newNetwork(b)
	root, other := n.twins(links)
	root.run(everyVLAN(vlans))
	other.run(everyVLAN(vlans))
	b.ReportMetric(0, "ns/op")
	// The time of a step ends with the last event that it causes.
	step := func(name string, do func()) {
		began := time.Now()
		do()
		awaitForwarding(root, other, vlans)
		b.ReportMetric(lastEvent(root, other).Sub(began).Seconds(), name+"-s")
	}
	step("links", n.raiseLinks)

	before, began := lastEvent(root, other), time.Now()
	var readers sync.WaitGroup
	for _, s := range []*node{root, root, other, other} {
		readers.Go(func() {
			if got := len(strings.Fields(s.get("/stp/.../state/port-state"))); got != links*vlans {
				b.Errorf("%s has %d port states", s.name, got)
			}
		})
	}
	readers.Wait()
	b.ReportMetric(time.Since(began).Seconds(), "reads-s")
	if awaitQuiet(root, other); lastEvent(root, other) != before {
		b.Errorf("to be read has moved the trees:\n%s", other.show("history"))
	}

	step("restart", func() {
		other.agent.signal(syscall.SIGINT).wait(0)
		other.restart()
	})
	step("protocol", func() {
		for _, config := range []string{"", everyVLAN(vlans)} {
			for _, s := range n.switches {
				s.writeConfig("stp: {" + config + "}")
				s.agent.signal(syscall.SIGHUP)
			}
			time.Sleep(5 * time.Second)
		}
	})
}

func (s *node) expectNoLapse() {
	if strings.Contains(s.agent.String(), hal.LapseMessage) {
		s.n.Fatalf("%s has lost its lease", s.name)
	}
}

package integration

import (
	"context"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"coppice/stp"
)

var (
	faultCount = flag.Int("faults", 24, "how many faults the chaos test makes on each back end")
	chaosSeed  = flag.Uint64("seed", 1, "the seed of the chaos test")
)

const meshSize = 5

// mesh is a full mesh of switches, each with a host, and what the faults have made of it.
type mesh struct {
	*network
	random *rand.Rand
	cables []*meshCable
	// protocol and mapping are those of every switch, once a change has reached them all.
	protocol stp.Protocol
	mapping  [3]stp.TreeID
}

type meshCable struct {
	ends [2]meshEnd
	cut  bool
}

type meshEnd struct {
	*node
	port stp.PortName
}

func (e meshEnd) String() string { return e.name + ":" + string(e.port) }

func newMesh(n *network) (*mesh, *broadcasts) {
	m := &mesh{network: n, random: rand.New(rand.NewPCG(*chaosSeed, 0)), protocol: stp.MSTP, mapping: [3]stp.TreeID{1, 2, 2}}
	stream := &broadcasts{latest: map[path]uint32{}}
	for range meshSize {
		s := n.add()
		for _, peer := range n.switches[:len(n.switches)-1] {
			c := &meshCable{ends: [2]meshEnd{{s, stp.PortName("to-" + peer.name)}, {peer, stp.PortName("to-" + s.name)}}}
			s.cable(c.ends[0].port, peer, c.ends[1].port)
			m.cables = append(m.cables, c)
		}
		stream.hosts = append(stream.hosts, s.host("h"))
	}
	for _, s := range n.switches {
		s.run(m.config())
	}
	n.raiseLinks()
	return m, stream
}

// config has the shortest timers, and so the shortest lease, and random priorities.
func (m *mesh) config() string {
	const timers = "hello-time: 1, max-age: 8, forwarding-delay: 5"
	priority := func() string { return fmt.Sprint("bridge-priority: ", 4096*m.random.IntN(16)) }
	var text strings.Builder
	switch m.protocol {
	case stp.MSTP:
		fmt.Fprintf(&text, "global: {config: {%s}}, mstp: {config: {name: mesh, %s}, mst-instances: {mst-instance: [{mst-id: 0, config: {%s}}", runsMSTP, timers, priority())
		for id := stp.TreeID(1); id <= 2; id++ {
			var vlans []string
			for i, tree := range m.mapping {
				if tree == id {
					vlans = append(vlans, streamVLANs[i+1].String())
				}
			}
			if len(vlans) > 0 {
				fmt.Fprintf(&text, ", {mst-id: %d, config: {vlan: [%s], %s}}", id, strings.Join(vlans, ", "), priority())
			}
		}
		text.WriteString("]}}")
	case stp.RapidPVST:
		fmt.Fprintf(&text, "global: {config: {%s}}, rapid-pvst: {vlan: [", runsPerVLAN)
		for _, vlan := range streamVLANs {
			fmt.Fprintf(&text, "{vlan-id: %d, config: {%s, %s}},", max(vlan, 1), timers, priority())
		}
		text.WriteString("]}")
	default:
		fmt.Fprintf(&text, "rstp: {config: {%s, %s}}", timers, priority())
	}
	return text.String() + ", " + edgePorts("", "h")
}

// TestChaosOnEachBackend makes one fault after another under a stream of
// broadcasts. None may arrive twice, and after each fault all must arrive again.
func TestChaosOnEachBackend(t *testing.T) {
	onEachBackend(t, func(n *network) {
		m, stream := newMesh(n)
		ctx, stop := context.WithTimeout(n.Context(), time.Duration(*faultCount+1)*patience)
		stream.onDuplicate = func(err error) {
			n.Errorf("%s: %v", time.Now().Format(time.TimeOnly+".000"), err)
			stop()
			for _, c := range m.cables { // to end the storm
				_ = c.ends[0].SetLink(c.ends[0].port, false)
			}
		}
		var streaming sync.WaitGroup
		defer streaming.Wait()
		defer stop()
		streaming.Go(func() {
			if err := stream.run(ctx); err != nil {
				n.Error(err)
			}
		})
		recoveries := m.shake(stream)
		stop()
		streaming.Wait()
		n.Logf("seed %d: %d frames sent, %d received", *chaosSeed, stream.sent, stream.received)
		for _, name := range slices.Sorted(maps.Keys(recoveries)) {
			times := slices.Sorted(slices.Values(recoveries[name]))
			n.Logf("%-28s %4d times, all connected after: median %s, longest %s", name, len(times), times[len(times)/2], times[len(times)-1])
		}
	})
}

// shake returns how long after its end the network recovered from each fault, by its kind.
func (m *mesh) shake(stream *broadcasts) map[string][]time.Duration {
	var story []string
	defer func() {
		if m.Failed() {
			m.Logf("the last faults:\n%s", strings.Join(story[max(0, len(story)-5):], "\n"))
		}
	}()
	recovered := func() time.Duration {
		began, connected := time.Now(), stream.connected()
		eventually(m.T, func() error {
			if m.Failed() {
				return nil
			}
			return connected()
		})
		return time.Since(began).Round(10 * time.Millisecond)
	}
	recovered()
	recoveries, faults := map[string][]time.Duration{}, m.faults()
	for i := 0; i < *faultCount && !m.Failed(); i++ {
		if i%len(faults) == 0 { // Even a short run has every kind.
			m.random.Shuffle(len(faults), func(a, b int) { faults[a], faults[b] = faults[b], faults[a] })
		}
		f, at := faults[i%len(faults)], m.cables[m.random.IntN(len(m.cables))]
		end := at.ends[m.random.IntN(2)]
		story = append(story, fmt.Sprintf("%s: fault %d, in %s: %s at %s", time.Now().Format(time.TimeOnly+".000"), i+1, m.protocol, f.name, end))
		f.make(at, end)
		recoveries[f.name] = append(recoveries[f.name], recovered())
	}
	return recoveries
}

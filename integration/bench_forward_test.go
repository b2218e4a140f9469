package integration

import (
	"strconv"
	"strings"
	"testing"
	"time"

	"coppice/hal/rig"
	"coppice/stp"
)

// BenchmarkForwardingOnEachBackend sends unicasts through a managed bridge and a bare one in turn, as fast as
// one thread can. The kernel forwards each within the call, so the rate includes the sender's own work.
func BenchmarkForwardingOnEachBackend(b *testing.B) {
	mstp := region(instances(32768, 32768))
	for _, backend := range backends {
		for name, config := range map[string]string{"one tree": "", "three trees": mstp + ", "} {
			b.Run(string(backend)+"/"+name, func(b *testing.B) {
				n := newNetwork(b)
				n.backend = backend
				bare, managed := newForwarder(n, ""), newForwarder(n, config+edgePorts("", "a", "b"))
				var shares, rates []float64
				for range 21 {
					// The turns are short, so that both meet the same changes in the machine's speed.
					for range 40 {
						managed.send()
						bare.send()
					}
					own := managed.rate()
					shares, rates = append(shares, 100*own/bare.rate()), append(rates, own/1000)
				}
				reportSpread(b, "%", shares)
				reportSpread(b, "kpps", rates)
			})
		}
	}
}

// forwarder sends one burst, or returns the rate of those since it was last asked.
type forwarder struct {
	send func()
	rate func() float64
}

// newForwarder runs no agent if there is no configuration.
func newForwarder(n *network, config string) forwarder {
	s := n.add()
	from, to := s.host("a"), s.host("b")
	if config != "" {
		s.run(config)
	}
	n.raiseLinks()
	packet := rig.Packet{To: stp.Address{0x0a, 0, 0, 0, 0, 2}, From: stp.Address{0x0a, 0, 0, 0, 0, 1}, VLAN: 10}
	n.awaitPassage(from, to, packet.VLAN)
	check(n.T, to.Send(rig.Packet{To: rig.Broadcast, From: packet.To, VLAN: packet.VLAN}.Frame()))
	forwarded := func() float64 {
		count, err := strconv.ParseFloat(strings.Fields(s.sh("grep '^ *b:' /proc/net/dev | cut -d: -f2"))[9], 64)
		check(n.T, err)
		return count
	}
	var took time.Duration
	before, frame := forwarded(), packet.Frame()
	return forwarder{send: func() {
		began := time.Now()
		for time.Since(began) < 5*time.Millisecond {
			check(n.T, from.Send(frame))
		}
		took += time.Since(began)
	}, rate: func() (rate float64) {
		count := forwarded()
		rate, before, took = (count-before)/took.Seconds(), count, 0
		return rate
	}}
}

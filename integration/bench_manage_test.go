package integration

import (
	"fmt"
	"slices"
	"testing"
	"time"

	pb "github.com/openconfig/gnmi/proto/gnmi"
)

// reportLatency runs a step many times, and reports the median and the 99th percentile of what it returns.
func reportLatency(b *testing.B, steps int, pause time.Duration, step func(i int) time.Duration) {
	b.Helper()
	var samples []float64
	for i := range steps {
		time.Sleep(pause)
		samples = append(samples, milliseconds(step(i)))
	}
	slices.Sort(samples)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(samples[len(samples)/2], "ms")
	b.ReportMetric(samples[len(samples)*99/100-1], "ms-p99")
}

// BenchmarkManagement works on the bridge that is not the root, at 48 ports x 1,000 VLANs.
func BenchmarkManagement(b *testing.B) {
	n := newNetwork(b)
	// A folder in memory leaves the disk's sync out.
	b.Setenv("TMPDIR", "/dev/shm")
	timed := func(do func() error) time.Duration {
		began := time.Now()
		check(b, do())
		return time.Since(began)
	}
	// This call touches no bridge, and nothing else runs yet. So it shows what gRPC and the machine take.
	b.Run("Floor", func(b *testing.B) {
		conn, hangUp := newNetwork(b).add().run("").dial()
		defer hangUp()
		client := pb.NewGNMIClient(conn)
		reportLatency(b, 1000, 11*time.Millisecond, func(int) time.Duration {
			return timed(func() error { _, err := client.Capabilities(b.Context(), &pb.CapabilityRequest{}); return err })
		})
	})

	root, s := n.twins(48)
	root.run(everyVLAN(1000))
	s.run(everyVLAN(1000), "--state-dir", b.TempDir())
	n.raiseLinks()
	awaitForwarding(root, s, 1000)
	conn, hangUp := s.dial()
	defer hangUp()
	client := pb.NewGNMIClient(conn)
	// Each Set moves one VLAN's root port.
	set := func(i int) error {
		_, err := client.Set(b.Context(), s.change(fmt.Sprintf("/stp/rapid-pvst/vlan[vlan-id=%d]/interfaces/interface[name=p2]/config/cost", 1+i), "1"))
		return err
	}

	request := &pb.GetRequest{Path: []*pb.Path{s.gnmiPath("/stp/rapid-pvst/vlan[vlan-id=500]/interfaces/interface[name=p24]/state/port-state")}}
	get := func(int) time.Duration {
		return timed(func() error { _, err := client.Get(b.Context(), request); return err })
	}
	b.Run("Get", func(b *testing.B) { reportLatency(b, 1000, 11*time.Millisecond, get) })
	b.Run("GetInARow", func(b *testing.B) { reportLatency(b, 20_000, 0, get) })
	b.Run("Set", func(b *testing.B) {
		reportLatency(b, 500, 37*time.Millisecond, func(i int) time.Duration { return timed(func() error { return set(i) }) })
	})
	// The subscriber has every port's state in every VLAN. The change begins at the root, and its time is the engine's.
	b.Run("OnChange", func(b *testing.B) {
		stream, err := client.Subscribe(b.Context())
		check(b, err)
		check(b, stream.Send(&pb.SubscribeRequest{Request: &pb.SubscribeRequest_Subscribe{Subscribe: &pb.SubscriptionList{UpdatesOnly: true, Subscription: []*pb.Subscription{
			{Path: s.gnmiPath("/stp/rapid-pvst/vlan/interfaces/interface/state/port-state"), Mode: pb.SubscriptionMode_ON_CHANGE},
		}}}}))
		_, err = stream.Recv()
		check(b, err)
		arrivals := make(chan time.Time, 1000)
		go func() {
			for _, err := stream.Recv(); err == nil; _, err = stream.Recv() {
				arrivals <- time.Now()
			}
		}()
		reportLatency(b, 500, 37*time.Millisecond, func(i int) time.Duration {
			for len(arrivals) > 0 {
				<-arrivals
			}
			vlan := fmt.Sprintf("/stp/rapid-pvst/vlan[vlan-id=%d]", 501+i)
			check(b, root.set(vlan+"/interfaces/interface[name=p2]/config/port-priority", "0"))
			arrived := <-arrivals
			return arrived.Sub(time.Unix(0, int64(s.number(vlan+"/state/last-topology-change"))))
		})
	})
}

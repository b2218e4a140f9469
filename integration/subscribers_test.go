package integration

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	pb "github.com/openconfig/gnmi/proto/gnmi"

	"coppice/stp/bpdu"
)

// It does not run in parallel, since the subscribers take the machine.
func TestAHundredSubscribersDelayNoBPDU(t *testing.T) {
	n := newNetwork(t)
	ring := n.ring(2)
	s := ring[1]
	host := s.host("h")
	ring[0].run(quickTimers)
	s.run(quickTimers)
	n.raiseLinks()
	s.awaitShow("prev Root Forwarding", "h Designated Forwarding")

	ctx, stop := context.WithCancel(t.Context())
	var tasks sync.WaitGroup
	defer tasks.Wait()
	defer stop()
	rootPorts := make([]atomic.Value, 100)
	resume := make(chan struct{})
	for i := range rootPorts {
		conn, hangUp := s.dial()
		defer hangUp()
		stream, err := pb.NewGNMIClient(conn).Subscribe(ctx)
		check(t, err)
		check(t, stream.Send(&pb.SubscribeRequest{Request: &pb.SubscribeRequest_Subscribe{Subscribe: &pb.SubscriptionList{
			Encoding: pb.Encoding_PROTO, Subscription: []*pb.Subscription{{Mode: pb.SubscriptionMode_ON_CHANGE}},
		}}}))
		tasks.Go(func() {
			if i%4 == 0 {
				select {
				case <-resume:
				case <-ctx.Done():
				}
			}
			followRootPort(stream, &rootPorts[i])
		})
	}

	heard(t, host, 100*time.Millisecond)
	var longest atomic.Int64
	tasks.Go(func() {
		last := time.Now()
		for data, err := host.Receive(ctx); err == nil; data, err = host.Receive(ctx) {
			if new(bpdu.Frame).Decode(data) == nil {
				longest.Store(max(longest.Load(), int64(time.Since(last))))
				last = time.Now()
			}
		}
	})
	for i := range 61 {
		check(t, ring[0].SetLink("next", i%2 == 1))
		time.Sleep(200 * time.Millisecond)
	}
	close(resume)
	eventually(t, func() error {
		for i := range rootPorts {
			if got := rootPorts[i].Load(); got != "next" {
				return fmt.Errorf("subscriber %d has the root port %v", i, got)
			}
		}
		return nil
	})
	gap := time.Duration(longest.Load())
	t.Logf("with a hello time of 1 s the longest gap between BPDUs was %s, and the agent has had %d MiB", gap.Round(time.Millisecond), s.agent.residentMiB())
	if gap == 0 || gap > 1500*time.Millisecond || strings.Contains(s.agent.String(), "longer than its lease") {
		t.Error("a BPDU was late")
	}
}

func followRootPort(stream pb.GNMI_SubscribeClient, latest *atomic.Value) {
	for response, err := stream.Recv(); err == nil; response, err = stream.Recv() {
		for _, update := range response.GetUpdate().GetUpdate() {
			if elems := update.GetPath().GetElem(); elems[len(elems)-1].GetName() == "root-port-name" {
				latest.Store(update.GetVal().GetStringVal())
			}
		}
	}
}

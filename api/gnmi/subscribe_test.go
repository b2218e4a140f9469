package gnmi_test

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc/codes"
)

// watch reads a Subscribe RPC as it comes.
type watch struct {
	stream pb.GNMI_SubscribeClient
	mu     sync.Mutex
	lines  []string
	err    error
}

func (f *fixture) open(list *pb.SubscriptionList) pb.GNMI_SubscribeClient {
	stream := must(f.Subscribe(f.Context()))
	f.check(stream.Send(&pb.SubscribeRequest{Request: &pb.SubscribeRequest_Subscribe{Subscribe: list}}))
	return stream
}

func read(stream pb.GNMI_SubscribeClient) *watch {
	w := &watch{stream: stream}
	go func() {
		for ended := false; !ended; {
			response, err := stream.Recv()
			w.mu.Lock()
			w.lines, w.err, ended = append(w.lines, show(response.GetUpdate())...), err, err != nil
			if response.GetSyncResponse() {
				w.lines = append(w.lines, "sync")
			}
			w.mu.Unlock()
		}
	}()
	return w
}

func (f *fixture) watch(mode pb.SubscriptionList_Mode, updatesOnly bool, subscription *pb.Subscription) *watch {
	return read(f.open(&pb.SubscriptionList{Mode: mode, UpdatesOnly: updatesOnly, Subscription: []*pb.Subscription{subscription}}))
}

// take returns what has come since it was last called.
func (w *watch) take() []string {
	synctest.Wait()
	w.mu.Lock()
	defer w.mu.Unlock()
	lines := w.lines
	w.lines = nil
	return lines
}

func (w *watch) ending() error {
	synctest.Wait()
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.err
}

const rootPort = "/stp/rstp/state/root-port"

var poll = &pb.SubscribeRequest{Request: &pb.SubscribeRequest_Poll{Poll: &pb.Poll{}}}

func TestOnceSyncsAndCloses(t *testing.T) {
	run(t, func(f *fixture) {
		for _, list := range []*pb.SubscriptionList{
			{}, {Prefix: &pb.Path{}}, {Prefix: &pb.Path{Target: "b", Origin: "openconfig"}}, {Qos: &pb.QOSMarking{Marking: 20}, AllowAggregation: true},
		} {
			list.Mode, list.Subscription = pb.SubscriptionList_ONCE, []*pb.Subscription{{Path: path(rootPort)}, {Path: path("/.../role")}}
			w := read(f.open(list))
			f.expectLines(w.take(), rootPort+"=1", eth1+`/state/role="ROOT"`, eth2+`/state/role="ALTERNATE"`, "sync")
			if err := w.ending(); !errors.Is(err, io.EOF) {
				f.Errorf("the RPC ended with %v", err)
			}
		}
		f.expectLines(f.watch(pb.SubscriptionList_ONCE, true, &pb.Subscription{}).take(), "sync")
	})
}

func TestEachPollGetsFreshDataAndOneSync(t *testing.T) {
	run(t, func(f *fixture) {
		w := f.watch(pb.SubscriptionList_POLL, false, &pb.Subscription{Path: path(rootPort)})
		quiet := f.watch(pb.SubscriptionList_POLL, true, &pb.Subscription{Path: path(rootPort)})
		f.expectLines(w.take(), rootPort+"=1", "sync")
		f.expectLines(quiet.take(), "sync")
		f.check(f.a.SetLink("eth1", false))
		f.expectLines(w.take())
		for _, each := range []*watch{w, w, quiet} {
			f.check(each.stream.Send(poll))
			f.expectLines(each.take(), rootPort+"=2", "sync")
		}
	})
}

func TestOnChangeSendsChangesAndDeletes(t *testing.T) {
	run(t, func(f *fixture) {
		w := f.watch(pb.SubscriptionList_STREAM, false, &pb.Subscription{Path: path("/.../port-state"), Mode: pb.SubscriptionMode_ON_CHANGE})
		f.check(w.stream.CloseSend())
		f.expectLines(w.take(), eth1+`/state/port-state="FORWARDING"`, eth2+`/state/port-state="BLOCKING"`, "sync")
		time.Sleep(time.Minute)
		f.expectLines(w.take())
		f.check(f.a.SetLink("eth1", false))
		f.expectLines(w.take(), eth1+`/state/port-state="DISABLED"`, eth2+`/state/port-state="FORWARDING"`)
		f.check(f.a.RemovePort("eth1"))
		f.expectLines(w.take(), eth1+"/state/port-state deleted")
	})
}

func TestOnChangeFollowsConfiguration(t *testing.T) {
	run(t, func(f *fixture) {
		w := f.watch(pb.SubscriptionList_STREAM, true, &pb.Subscription{Path: path("/stp/mstp/config"), Mode: pb.SubscriptionMode_ON_CHANGE})
		f.expectLines(w.take(), "sync")
		f.update("/stp/mstp/config", `{"name":"x","hold-count":2}`)
		f.expectLines(w.take(), "/stp/mstp/config/hold-count=2", `/stp/mstp/config/name="x"`)
		f.set(&pb.SetRequest{Delete: []*pb.Path{path("/stp")}})
		f.expectLines(w.take(), "/stp/mstp/config/name deleted", "/stp/mstp/config/hold-count=6")
	})
}

func TestSamplesAndHeartbeats(t *testing.T) {
	run(t, func(f *fixture) {
		const second = uint64(time.Second)
		stream := func(s *pb.Subscription) *watch {
			s.Path = path(rootPort)
			return f.watch(pb.SubscriptionList_STREAM, true, s)
		}
		sampled := stream(&pb.Subscription{Mode: pb.SubscriptionMode_SAMPLE, SampleInterval: 2 * second})
		fastest := stream(&pb.Subscription{Mode: pb.SubscriptionMode_SAMPLE})
		sparing := stream(&pb.Subscription{Mode: pb.SubscriptionMode_SAMPLE, SampleInterval: second, SuppressRedundant: true, HeartbeatInterval: 6 * second})
		beating := stream(&pb.Subscription{Mode: pb.SubscriptionMode_ON_CHANGE, HeartbeatInterval: 4 * second})
		time.Sleep(2500 * time.Millisecond)
		f.check(f.a.SetLink("eth1", false))
		time.Sleep(4 * time.Second)
		one, two := rootPort+"=1", rootPort+"=2"
		f.expectLines(sampled.take(), "sync", one, two, two)
		f.expectLines(sparing.take(), "sync", two, two)
		f.expectLines(beating.take(), "sync", two, two)
		if got := len(fastest.take()); got != 1+65 {
			f.Errorf("got %d messages at the lowest interval, want a sync and 65", got)
		}
	})
}

func TestTargetDefinedSamplesCountersAndStreamsTheRest(t *testing.T) {
	run(t, func(f *fixture) {
		w := f.watch(pb.SubscriptionList_STREAM, true, &pb.Subscription{Path: path(eth2)})
		time.Sleep(9 * time.Second)
		f.update(eth2+"/config/port-priority", "16")
		if got := w.take(); !slices.Contains(got, eth2+"/state/port-priority=16") || strings.Contains(fmt.Sprint(got), "counters") {
			f.Errorf("got %q", got)
		}
		time.Sleep(time.Second)
		if got := w.take(); len(got) != 2 || !strings.HasPrefix(got[0], eth2+"/state/counters/bpdu-received=") {
			f.Errorf("got %q", got)
		}
	})
}

func TestAStalledSubscriberDelaysNobodyAndCatchesUp(t *testing.T) {
	run(t, func(f *fixture) {
		stalled := f.open(&pb.SubscriptionList{Subscription: []*pb.Subscription{{Mode: pb.SubscriptionMode_ON_CHANGE}}})
		const flaps = 301
		for i := range flaps {
			f.check(f.a.SetLink("eth1", i%2 == 1))
			synctest.Wait()
			f.expect(rootPort, fmt.Sprint(2-i%2))
		}
		seen := slices.DeleteFunc(read(stalled).take(), func(line string) bool { return !strings.HasPrefix(line, rootPort+"=") })
		if len(seen) >= flaps || seen[len(seen)-1] != rootPort+"=2" {
			f.Errorf("saw %d values, the last %s", len(seen), seen[len(seen)-1])
		}
	})
}

func TestSubscribeRefusals(t *testing.T) {
	run(t, func(f *fixture) {
		for part, subscription := range map[string]*pb.Subscription{
			"from 100ms":               {Mode: pb.SubscriptionMode_SAMPLE, SampleInterval: 1},
			"to a year":                {HeartbeatInterval: 1 << 63},
			"takes no sample interval": {SampleInterval: uint64(time.Second)},
			"is unknown":               {Mode: 9},
		} {
			f.expectError(f.watch(pb.SubscriptionList_STREAM, false, subscription).ending(), codes.InvalidArgument, part)
		}
		f.expectError(f.watch(pb.SubscriptionList_ONCE, false, &pb.Subscription{Path: path("/bgp")}).ending(), codes.Unimplemented, "bgp")
		f.expectError(read(f.open(nil)).ending(), codes.InvalidArgument, "at least one subscription")
		w := f.watch(pb.SubscriptionList_STREAM, true, &pb.Subscription{})
		f.check(w.stream.Send(poll))
		f.expectError(w.ending(), codes.InvalidArgument, "no request may follow")
	})
}

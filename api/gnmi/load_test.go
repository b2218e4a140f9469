package gnmi_test

import (
	"context"
	"fmt"
	"log/slog"
	"runtime"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"

	"coppice/api/access"
	"coppice/api/gnmi"
	"coppice/models"
)

func TestAConfigurationOfEveryVLANFits(t *testing.T) {
	run(t, func(f *fixture) {
		var ports, vlans []string
		for port := range 16 {
			ports = append(ports, fmt.Sprintf(`{"name":"eth%d","config":{"name":"eth%[1]d","cost":100,"port-priority":16}}`, port))
		}
		for vlan := 1; vlan <= 4094; vlan++ {
			vlans = append(vlans, fmt.Sprintf(`{"vlan-id":%d,"interfaces":{"interface":[%s]}}`, vlan, strings.Join(ports, ",")))
		}
		whole := `{"vlan":[` + strings.Join(vlans, ",") + `]}`
		if len(whole) < 4<<20 || 3*len(whole) > access.MaxMessage {
			f.Errorf("%d bytes are within gRPC's usual limit, or 48 ports would not fit ours", len(whole))
		}
		f.update("/stp/rapid-pvst", whole)
		f.expect("/stp/rapid-pvst/vlan[vlan-id=4094]/interfaces/interface[name=eth15]/config/cost", "100")

		_, err := f.Set(f.Context(), &pb.SetRequest{Update: updates("/stp", strings.Repeat(" ", access.MaxMessage))})
		f.expectError(err, codes.ResourceExhausted, "larger than max")
	})
}

// goroutines counts those of the bubble, once all are at rest. The runtime's count has others, and lags.
func goroutines() int {
	synctest.Wait()
	stacks := make([]byte, 1<<20)
	return strings.Count(string(stacks[:runtime.Stack(stacks, true)]), "synctest bubble")
}

func TestSubscribersAreBoundedAndLeaveNoGoroutine(t *testing.T) {
	run(t, func(f *fixture) {
		f.expect(rootPort, "1")
		before := goroutines()
		ctx, hangUp := context.WithCancel(f.Context())
		defer hangUp()
		var live []*watch
		for i := range access.MaxSubscriptions + 1 {
			if i == access.MaxSubscriptions {
				synctest.Wait() // So that this is the one too many.
			}
			stream, at := must(f.Subscribe(ctx)), map[bool]string{true: "/stp", false: rootPort}[i%50 == 1]
			_ = stream.Send(&pb.SubscribeRequest{Request: &pb.SubscribeRequest_Subscribe{Subscribe: &pb.SubscriptionList{
				Subscription: []*pb.Subscription{{Path: path(at), Mode: pb.SubscriptionMode_ON_CHANGE}},
			}}})
			if at == rootPort { // The others are never read.
				live = append(live, read(stream))
			}
		}
		f.expectError(live[len(live)-1].ending(), codes.ResourceExhausted, "1024 subscriptions are in progress")
		for i := range 21 {
			f.check(f.a.SetLink("eth1", i%2 == 1))
			time.Sleep(time.Second)
		}
		for _, w := range live[:len(live)-1] {
			if got := w.take(); got[len(got)-1] != rootPort+"=2" {
				f.Fatalf("got %q", got)
			}
		}
		hangUp()
		if left := goroutines(); left > before {
			f.Errorf("there were %d goroutines, and %d are left", before, left)
		}
		f.expectLines(f.watch(pb.SubscriptionList_ONCE, false, &pb.Subscription{Path: path(rootPort)}).take(), rootPort+"=2", "sync")
	})
}

// A Set is refused with a code of the specification's and changes nothing, or leaves what opens again.
func FuzzSet(f *testing.F) {
	for _, seed := range []*pb.SetRequest{
		{Update: updates(priority, "4096", "/stp/mstp", `{"mst-instances":{"mst-instance":[{"mst-id":1,"config":{"vlan":["10..20"]}}]}}`)},
		{Replace: updates("/", `{"stp":{"global":{"config":{"enabled-protocol":["RAPID_PVST"]}}}}`), Delete: []*pb.Path{path("/stp/.../cost")}},
		{UnionReplace: updates(eth1+"/config/cost", "5", "/stp/rstp/interfaces/interface", `[{"name":"eth2"}]`)},
	} {
		f.Add(must(proto.Marshal(seed)))
	}
	trial := &pb.SetRequest{}
	if err := prototext.Unmarshal([]byte(`extension {commit {id: "a" commit {}}} delete {elem {name: "stp"}}`), trial); err != nil {
		f.Fatal(err)
	}
	f.Add(must(proto.Marshal(trial)))
	f.Fuzz(func(t *testing.T, data []byte) {
		request, dir, discard := &pb.SetRequest{}, t.TempDir(), slog.New(slog.DiscardHandler)
		if proto.Unmarshal(data, request) != nil {
			return
		}
		store := must(models.OpenDatastore(dir, "br0", discard))
		_, err := gnmi.NewServer(store).Set(access.WithAuthor(t.Context(), models.Author{Role: models.ReadWrite}), request)
		_ = store.Close()
		again := must(models.OpenDatastore(dir, "br0", discard))
		defer func() { _ = again.Close() }()
		got, stored := string(store.Read(models.Running).JSON(models.RFC7951)), string(again.Read(models.Running).JSON(models.RFC7951))
		if status.Code(err) == codes.Internal || status.Code(err) == codes.Unknown || err != nil && got != "{}" || got != stored && len(request.GetExtension()) == 0 {
			t.Errorf("got %v, with %s running and %s stored", err, got, stored)
		}
	})
}

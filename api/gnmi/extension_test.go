package gnmi_test

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/gnmi/proto/gnmi_ext"
	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/encoding/prototext"

	"coppice/models"
)

func depth(level uint32) []*gnmi_ext.Extension {
	return []*gnmi_ext.Extension{{Ext: &gnmi_ext.Extension_Depth{Depth: &gnmi_ext.Depth{Level: level}}}}
}

// commit sends a Set with the extension, which is given as text, and the updates.
func (f *fixture) commit(text string, pairs ...string) error {
	c := &gnmi_ext.Commit{}
	f.check(prototext.Unmarshal([]byte(text), c))
	_, err := f.Set(f.Context(), &pb.SetRequest{Update: updates(pairs...), Extension: []*gnmi_ext.Extension{{Ext: &gnmi_ext.Extension_Commit{Commit: c}}}})
	synctest.Wait()
	return err
}

const (
	priority        = "/stp/rstp/config/bridge-priority"
	priorityInForce = "/stp/rstp/state/bridge-priority"
)

func TestACommitIsRolledBackUnlessItIsConfirmed(t *testing.T) {
	run(t, func(f *fixture) {
		f.update(priority, "8192")
		f.check(f.commit(`id: "a" commit {}`, priority, "0"))
		time.Sleep(10*time.Minute - time.Second)
		f.expect(priorityInForce, "0")
		time.Sleep(2 * time.Second)
		f.expect(priority, "8192", priorityInForce, "8192")

		f.check(f.commit(`id: "b" commit {rollback_duration {seconds: 5}}`, priority, "0"))
		f.check(f.commit(`id: "b" set_rollback_duration {rollback_duration {seconds: 60}}`))
		time.Sleep(59 * time.Second)
		f.expect(priorityInForce, "0")
		f.check(f.commit(`id: "b" cancel {}`))
		f.expect(priorityInForce, "8192")

		f.check(f.commit(`id: "c" commit {rollback_duration {seconds: 5}}`, priority, "4096"))
		f.check(f.commit(`id: "c" confirm {}`))
		time.Sleep(time.Hour)
		f.expect(priorityInForce, "4096")
	})
}

func TestCommitRefusals(t *testing.T) {
	run(t, func(f *fixture) {
		for _, action := range []string{"confirm {}", "cancel {}", "set_rollback_duration {rollback_duration {seconds: 1}}"} {
			f.expectError(f.commit(`id: "a" `+action), codes.FailedPrecondition, "no commit awaits")
		}
		f.expectError(f.commit(`id: "a" commit {}`, priority, "12"), codes.InvalidArgument, "12 is refused")
		f.expectError(f.commit(`id: "a" commit {rollback_duration {seconds: -1}}`), codes.InvalidArgument, "above 0")
		f.check(f.commit(`id: "a" commit {}`, priority, "0"))
		for text, want := range map[string]string{
			`confirm {}`: "needs an id", `id: "a"`: "needs an action", `id: "b" confirm {}`: "is not the ID", `id: "b" cancel {}`: "is not the ID",
			`id: "a" set_rollback_duration {}`: "above 0",
		} {
			f.expectError(f.commit(text), codes.InvalidArgument, want)
		}
		f.expectError(f.commit(`id: "a" confirm {}`, priority, "4096"), codes.InvalidArgument, "only the action commit")
		f.expectError(f.commit(`id: "a" commit {}`, priority, "4096"), codes.FailedPrecondition, "awaits confirmation until")
		_, err := f.Set(f.Context(), &pb.SetRequest{Update: updates(priority, "4096")})
		f.expectError(err, codes.FailedPrecondition, "awaits confirmation until")
		f.expect(priorityInForce, "0")
	})
}

func TestALockHoldsAgainstASet(t *testing.T) {
	run(t, func(f *fixture) {
		f.check(f.stores[1].Lock(models.Author{Name: "bob", Role: models.ReadWrite, Session: 7}, models.Running))
		_, err := f.Set(f.Context(), &pb.SetRequest{Update: updates(priority, "0")})
		f.expectError(err, codes.FailedPrecondition, `locked by "bob", in session 7`)
		f.expectError(f.commit(`id: "a" commit {}`, priority, "0"), codes.FailedPrecondition, "locked by")
		f.stores[1].EndSession(7)
		f.update(priority, "0")
	})
}

func TestEachChangeIsLoggedWithItsAuthor(t *testing.T) {
	run(t, func(f *fixture) {
		f.update(priority, "8192", eth1+"/config/cost", "5")
		f.set(&pb.SetRequest{Delete: []*pb.Path{path(eth1)}, Update: updates(priority, "0")})
		if want := `"changed: ` + priority + ` = 0 (was 8192); ` + eth1 + `/config/cost deleted (was 5)" bridge=b user=anyone via="gRPC from bufconn"`; !strings.Contains(f.log.String(), want) {
			f.Errorf("%s is not in:\n%s", want, &f.log)
		}
	})
}

func TestUnionReplace(t *testing.T) {
	run(t, func(f *fixture) {
		f.update("/stp/rstp/config/hold-count", "2", "/stp/mstp/config/name", `"kept"`)
		// The narrower path comes first, and a plain replace would lose it.
		response := must(f.Set(f.Context(), &pb.SetRequest{UnionReplace: updates(priority, "4096", "/stp/rstp", `{"config":{"hello-time":1}}`, priority, "4096")}))
		if got := response.GetResponse(); len(got) != 3 || got[0].GetOp() != pb.UpdateResult_UNION_REPLACE {
			f.Errorf("got %v", got)
		}
		const want = `{"mstp":{"config":{"name":"kept"}},"rstp":{"config":{"bridge-priority":4096,"hello-time":1}}}`
		_, err := f.Set(f.Context(), &pb.SetRequest{UnionReplace: updates(priority, "0", "/stp/rstp/config", `{"bridge-priority":8192}`)})
		f.expectError(err, codes.InvalidArgument, priority+`: the union gives this two values, "0" and "8192"`)
		f.expectLines([]string{f.value("/stp", pb.GetRequest_CONFIG)}, want)
	})
}

func TestDepth(t *testing.T) {
	run(t, func(f *fixture) {
		f.update(priority, "61440", eth1+"/config/cost", "5")
		for level, want := range []string{
			`{"config":{"bridge-priority":61440},"interfaces":{"interface":[{"config":{"cost":5,"name":"eth1"},"name":"eth1"}]}}`,
			`{}`, `{"config":{"bridge-priority":61440}}`, `{"config":{"bridge-priority":61440},"interfaces":{"interface":[{"name":"eth1"}]}}`,
		} {
			response := must(f.Get(f.Context(), &pb.GetRequest{Path: []*pb.Path{path("/stp/rstp")}, Type: pb.GetRequest_CONFIG, Extension: depth(uint32(level))}))
			f.expectLines(show(response.GetNotification()[0]), "/stp/rstp="+want)
		}
		stream := must(f.Subscribe(f.Context()))
		f.check(stream.Send(&pb.SubscribeRequest{Extension: depth(2), Request: &pb.SubscribeRequest_Subscribe{Subscribe: &pb.SubscriptionList{
			Subscription: []*pb.Subscription{{Path: path("/stp/rstp/interfaces"), Mode: pb.SubscriptionMode_ON_CHANGE}},
		}}}))
		w := read(stream)
		f.expectLines(w.take(), eth1+`/name="eth1"`, eth2+`/name="eth2"`, "sync")
		f.check(f.a.RemovePort("eth2"))
		f.expectLines(w.take(), eth2+"/name deleted")
	})
}

func TestAnIdentityFromOutsideTheClientsModelsIsNotSent(t *testing.T) {
	run(t, func(f *fixture) {
		w := read(f.open(&pb.SubscriptionList{
			UseModels:    []*pb.ModelData{{Name: "openconfig-spanning-tree"}},
			Subscription: []*pb.Subscription{{Path: path(eth2 + "/state/role"), Mode: pb.SubscriptionMode_ON_CHANGE}},
		}))
		f.expectLines(w.take(), eth2+`/state/role="ALTERNATE"`, "sync")
		f.check(f.a.SetLink("eth2", false))
		f.expectLines(w.take(), eth2+"/state/role deleted")
		f.expect(eth2+"/state/role", `"DISABLED"`)
	})
}

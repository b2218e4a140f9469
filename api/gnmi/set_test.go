package gnmi_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/gnmi/proto/gnmi_ext"
	"google.golang.org/grpc/codes"
)

const instances = "/stp/mstp/mst-instances/mst-instance"

func (f *fixture) expectConfig(at, want string) {
	f.Helper()
	if got := f.value(at, pb.GetRequest_CONFIG); got != want {
		f.Errorf("%s is %s, want %s", at, got, want)
	}
}

func TestSetReachesTheEngine(t *testing.T) {
	run(t, func(f *fixture) {
		f.update(eth2+"/config/cost", "7")
		f.expect("/stp/rstp/state/root-port", "2", "/stp/rstp/state/root-cost", "7", eth1+"/state/role", `"ALTERNATE"`)
		f.set(&pb.SetRequest{Delete: []*pb.Path{path(eth2)}})
		f.expect("/stp/rstp/state/root-port", "1", eth2+"/state/cost", "2000")

		f.update("/stp/global/config/enabled-protocol", `"MSTP"`, instances+"[mst-id=1]/config/vlan", "[10]", instances+"[mst-id=2]/config/vlan", "20")
		f.expect("/stp/mstp/state/digest", `"9357EBB7A8D74DD5FEF4F2BAB50531AA"`, "/stp/mstp/state/name", `"02:00:00:00:00:02"`,
			instances+"[mst-id=0]/state/vlan", `["1..9","11..19","21..4094"]`,
			instances+"[mst-id=1]/interfaces/interface[name=eth1]/state/role", `"MASTER"`)

		// No careless replace turns the protocol off.
		f.set(&pb.SetRequest{Replace: updates("/stp", "{}")})
		f.expect("/stp/global/state/enabled-protocol", `["RSTP"]`, eth2+"/state/port-state", `"BLOCKING"`)
	})
}

func TestSetDisturbsOnlyTheTreeThatItConcerns(t *testing.T) {
	run(t, func(f *fixture) {
		f.serve(f.stores...)
		set := func(target string, pairs ...string) {
			f.set(&pb.SetRequest{Prefix: &pb.Path{Target: target}, Update: updates(pairs...)})
			time.Sleep(10 * time.Second)
		}
		for _, target := range []string{"a", "b"} {
			set(target, "/stp/global/config/enabled-protocol", `"MSTP"`, "/stp/mstp/config/name", `"lab"`, instances, `[{"mst-id":1},{"mst-id":2}]`)
		}
		list := &pb.SubscriptionList{Prefix: &pb.Path{Target: "b"}, UpdatesOnly: true}
		for _, leaf := range []string{"role", "port-state", "forward-transisitions", "topology-changes"} {
			list.Subscription = append(list.Subscription, &pb.Subscription{Path: path("/.../" + leaf)})
		}
		w := read(f.open(list))
		f.expectLines(w.take(), "sync")
		set("a", "/stp/mstp/config", `{"hello-time":1,"max-age":10,"max-hop":5}`)
		f.expectLines(w.take())
		set("b", instances+"[mst-id=2]/interfaces/interface[name=eth2]/config/cost", "1")
		set("b", instances+"[mst-id=2]/config/bridge-priority", "0")
		changes := w.take()
		if len(changes) == 0 || slices.ContainsFunc(changes, func(line string) bool { return !strings.Contains(line, "[mst-id=2]") }) {
			f.Errorf("got %q, want changes in instance 2 alone", changes)
		}
	})
}

func TestSetDeletesThenReplacesThenUpdates(t *testing.T) {
	run(t, func(f *fixture) {
		f.update("/stp/rstp/config", `{"hello-time":1,"hold-count":3}`, eth1+"/config/cost", "5", eth2+"/config", `{"cost":6,"port-priority":0}`)
		response := must(f.Set(f.Context(), &pb.SetRequest{
			Prefix:  path("/stp/rstp"),
			Update:  updates("config/max-age", "10", "config/max-age", "12"),
			Replace: updates("config", `{"max-age":8,"hold-count":4}`),
			Delete:  []*pb.Path{path("config/hold-count"), path("interfaces/interface[name=*]/config/cost"), path("interfaces/interface[name=eth9]")},
		}))
		var ops []string
		for _, result := range response.GetResponse() {
			ops = append(ops, result.GetOp().String())
		}
		f.expectLines(ops, "DELETE", "DELETE", "DELETE", "REPLACE", "UPDATE", "UPDATE")
		f.expectConfig("/stp/rstp", `{"config":{"hold-count":4,"max-age":12},"interfaces":{"interface":[`+
			`{"config":{"name":"eth1"},"name":"eth1"},{"config":{"name":"eth2","port-priority":0},"name":"eth2"}]}}`)
		f.set(&pb.SetRequest{})
		f.set(&pb.SetRequest{Delete: []*pb.Path{{}}})
		f.expectConfig("/", "{}")
	})
}

func TestSetOnLists(t *testing.T) {
	run(t, func(f *fixture) {
		f.update(instances, `[{"mst-id":10,"config":{"vlan":["1-3, 7"]}},{"config":{"mst-id":9}}]`)
		f.update("/stp/mstp/mst-instances", `{"openconfig-spanning-tree:mst-instance":[{"mst-id":10,"config":{"bridge-priority":0}}]}`)
		f.expectConfig("/stp/mstp/mst-instances", `{"mst-instance":[{"config":{"mst-id":9},"mst-id":9},`+
			`{"config":{"bridge-priority":0,"mst-id":10,"vlan":["1..3",7]},"mst-id":10}]}`)
		f.set(&pb.SetRequest{Replace: updates(instances, `{"mst-instance":[{"mst-id":4}]}`)})
		f.expectConfig("/stp/mstp/mst-instances", `{"mst-instance":[{"config":{"mst-id":4},"mst-id":4}]}`)

		// A VLAN can move between instances, since only the result is checked.
		f.update(instances+"[mst-id=4]/config/vlan", "[5]")
		f.update(instances+"[mst-id=3]/config/vlan", "[5]", instances+"[mst-id=4]/config/vlan", "[6]")
		f.expect(instances+"[mst-id=4]/config/vlan", "[6]")
	})
}

func TestSetWithScalars(t *testing.T) {
	run(t, func(f *fixture) {
		text := func(s string) *pb.TypedValue { return &pb.TypedValue{Value: &pb.TypedValue_StringVal{StringVal: s}} }
		f.set(&pb.SetRequest{Update: []*pb.Update{
			{Path: path("/stp/mstp/config/name"), Val: text("007")},
			{Path: path("/stp/mstp/config/revision"), Val: &pb.TypedValue{Value: &pb.TypedValue_IntVal{IntVal: 65535}}},
			{Path: path("/stp/interfaces/interface[name=later]/config/edge-port"), Val: text("oc-stp-types:EDGE_ENABLE")},
			{Path: path("/stp/interfaces/interface[name=later]/config/enabled"), Val: &pb.TypedValue{Value: &pb.TypedValue_BoolVal{}}},
			{Path: path(instances + "[mst-id=1]/config/vlan"), Val: &pb.TypedValue{Value: &pb.TypedValue_LeaflistVal{LeaflistVal: &pb.ScalarArray{
				Element: []*pb.TypedValue{text("10..20"), {Value: &pb.TypedValue_UintVal{UintVal: 30}}},
			}}}},
		}})
		f.expectConfig("/stp", `{"interfaces":{"interface":[{"config":{"edge-port":"EDGE_ENABLE","enabled":false,"name":"later"},"name":"later"}]},`+
			`"mstp":{"config":{"name":"007","revision":65535},"mst-instances":{"mst-instance":[{"config":{"mst-id":1,"vlan":["10..20",30]},"mst-id":1}]}}}`)
	})
}

// refusedSet is a Set that must fail with a code, and with a message that has each part.
type refusedSet struct {
	request *pb.SetRequest
	code    codes.Code
	parts   []string
}

func badValue(at, value string, parts ...string) refusedSet {
	return refusedSet{&pb.SetRequest{Update: updates(at, value)}, codes.InvalidArgument, append(parts, at)}
}

func badTypedValue(code codes.Code, value *pb.TypedValue, part string) refusedSet {
	return refusedSet{&pb.SetRequest{Replace: []*pb.Update{{Path: path("/stp/rstp/config/hello-time"), Val: value}}}, code, []string{part}}
}

func refusedSets() []refusedSet {
	const port = "/stp/interfaces/interface[name=eth1]"
	var many []string
	for id := range 65 {
		many = append(many, fmt.Sprintf(`{"mst-id":%d}`, id+1))
	}
	return []refusedSet{
		badValue("/stp/rstp/config/bridge-priority", "12", "12 is refused", "0..61440, in steps of 4096", "the nearest is 0"),
		badValue("/stp/rstp/config/bridge-priority", "65536", "65536 is refused", "0..61440, in steps of 4096"),
		badValue(instances+"[mst-id=3]/config/bridge-priority", "1", "in steps of 4096"),
		badValue(eth1+"/config/port-priority", "17", "17 is refused", "in steps of 16; the nearest is 16"),
		badValue(eth1+"/config/cost", "0", "1..200000000"),
		badValue("/stp/rstp/config/hello-time", `"fast"`, `"fast" is refused`, "1..10"),
		badValue("/stp/rstp/config/hello-time", "1.5", "1.5 is refused"),
		badValue("/stp/rstp/config/hello-time", "null", "an empty value"),
		badValue("/stp/rstp/config/hello-time", "2 3", "not valid JSON"),
		badValue("/stp/rstp/config/max-age", "40", "40 is refused", "which is 28 for forward delay 15"),
		badValue("/stp/mstp/config", `{"hello-time":10}`, "at least 2 x (hello time + 1)"),
		badValue("/stp/mstp/config/revision", "65536", "0..65535"),
		badValue("/stp/mstp/config/name", `"`+strings.Repeat("é", 17)+`"`, "1..32 bytes"),
		badValue("/stp/mstp/config/name", `"a\u001b[2J"`, "printable"),
		badValue("/stp/mstp/config/name", "true", "true is refused"),
		badValue(instances+"[mst-id=2]/config/vlan", "[10]", "10 is refused", "instance 1 has it"),
		badValue(instances+"[mst-id=2]/config/vlan", `["20..10"]`, "rising range"),
		badValue(instances+"[mst-id=4095]", "{}", "0..4094"),
		badValue(instances+"[mst-id=2]", `{"config":{"mst-id":3}}`, "must equal the entry's key"),
		badValue(instances, "["+strings.Join(many, ",")+"]", "at most 64"),
		badValue(instances, `[{"mst-id":2},{"mst-id":2}]`, "given twice"),
		badValue(instances, `[{"config":{}}]`, `the key "mst-id"`),
		badValue("/stp/global/config/enabled-protocol", `["RSTP","MSTP"]`, "at most 1"),
		badValue("/stp/global/config/transparent-bpdus", "true", "it excludes /stp/global/config/enabled"),
		badValue(port+"/config/guard", `"BOTH"`, "LOOP, NONE, ROOT"),
		badValue(port+"/config/edge-port", `"YES"`, "EDGE_AUTO, EDGE_DISABLE, EDGE_ENABLE"),
		badValue(port+"/config/link-type", `"p2p"`, "P2P, SHARED"),
		badValue("/stp/interfaces/interface[name=eth 1]", "{}", "Linux interface name"),
		badValue("/stp/rstp/config", `{"helo-time":1}`, "helo-time", "hello-time"),
		badValue("/stp/rstp/config", `{"max-age":8,"max-age":9}`, "given twice"),
		badValue("/stp/rstp/config", "[]", "must be an object"),
		badValue("/stp/rstp", `{"state":{}}`, "read-only"),
		badValue("/stp/rstp/state/root-cost", "1", "read-only"),
		badValue("/stp/rstp/interfaces/interface[name=*]", "{}", "wildcards"),
		{&pb.SetRequest{Update: updates("/stp/rstp/config/colour", "1")}, codes.NotFound, []string{"/stp/rstp/config", "colour", "hello-time"}},
		{&pb.SetRequest{Update: updates("/stp/rstp/interfaces/interface/config/cost", "1")}, codes.InvalidArgument, []string{"by its key"}},
		{&pb.SetRequest{Replace: updates(port, "{}")}, codes.InvalidArgument, []string{"empty object"}},
		{&pb.SetRequest{Delete: []*pb.Path{path("/stp/rstp/conf")}}, codes.NotFound, []string{"conf"}},
		{&pb.SetRequest{Delete: []*pb.Path{path("/stp/rstp/state")}}, codes.InvalidArgument, []string{"read-only"}},
		{&pb.SetRequest{Delete: []*pb.Path{path(port + "/name")}}, codes.InvalidArgument, []string{"a key cannot be deleted"}},
		{&pb.SetRequest{Delete: []*pb.Path{{Element: []string{"stp", "mstp"}}}}, codes.InvalidArgument, []string{"deprecated"}},
		{&pb.SetRequest{UnionReplace: updates("/stp", "{}"), Delete: []*pb.Path{{}}}, codes.InvalidArgument, []string{"union_replace cannot go with"}},
		{&pb.SetRequest{Delete: make([]*pb.Path, 1<<18+1)}, codes.ResourceExhausted, []string{"operations, and the limit is 262144"}},
		{&pb.SetRequest{Update: updates("/stp/global/config", `{"enabled-protocol":[]}`)}, codes.InvalidArgument, []string{"to remove one, delete it"}},
		{&pb.SetRequest{Delete: slices.Repeat([]*pb.Path{path("/stp/.../cost")}, 65)}, codes.InvalidArgument, []string{"the limit is 64"}},
		{&pb.SetRequest{Extension: depth(1)}, codes.InvalidArgument, []string{"depth does not apply"}},
		{&pb.SetRequest{Extension: []*gnmi_ext.Extension{{Ext: &gnmi_ext.Extension_MasterArbitration{}}}}, codes.Unimplemented, []string{"master_arbitration"}},
		badTypedValue(codes.InvalidArgument, nil, "no value"),
		badTypedValue(codes.InvalidArgument, &pb.TypedValue{Value: &pb.TypedValue_StringVal{StringVal: "2"}}, `the string "2"`),
		badTypedValue(codes.InvalidArgument, &pb.TypedValue{Value: &pb.TypedValue_IntVal{IntVal: -2}}, "-2 is refused"),
		badTypedValue(codes.InvalidArgument, &pb.TypedValue{Value: &pb.TypedValue_DoubleVal{DoubleVal: 2}}, "double_val"),
		badTypedValue(codes.Unimplemented, &pb.TypedValue{Value: &pb.TypedValue_AsciiVal{AsciiVal: "2"}}, "ascii_val"),
	}
}

func TestABadSetSaysWhyAndChangesNothing(t *testing.T) {
	run(t, func(f *fixture) {
		f.update(instances+"[mst-id=1]/config/vlan", "[10]")
		before := f.value("/", pb.GetRequest_ALL)
		for _, c := range refusedSets() {
			// Each comes with a good change, which would move the root port.
			c.request.Replace = append(updates(eth2+"/config/cost", "1"), c.request.GetReplace()...)
			_, err := f.Set(f.Context(), c.request)
			f.expectError(err, c.code, c.parts...)
		}
		if after := f.value("/", pb.GetRequest_ALL); after != before {
			f.Errorf("the data changed from\n%s to\n%s", before, after)
		}
	})
}

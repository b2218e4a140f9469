package gnmi_test

import (
	"slices"
	"testing"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/gnmi/proto/gnmi_ext"
	"google.golang.org/grpc/codes"
)

func TestCapabilities(t *testing.T) {
	run(t, func(f *fixture) {
		response := must(f.Capabilities(f.Context(), &pb.CapabilityRequest{}))
		var models []string
		for _, m := range response.GetSupportedModels() {
			models = append(models, m.GetName()+" "+m.GetVersion())
		}
		for _, want := range []string{"openconfig-spanning-tree 0.3.1", "coppice-spanning-tree 2026-12-20", "coppice-deviations 2026-12-20"} {
			if !slices.Contains(models, want) {
				f.Errorf("%q lacks %q", models, want)
			}
		}
		if response.GetGNMIVersion() != "0.10.0" || len(response.GetSupportedEncodings()) != 3 {
			f.Errorf("got %v", response)
		}
	})
}

const eth1, eth2 = "/stp/rstp/interfaces/interface[name=eth1]", "/stp/rstp/interfaces/interface[name=eth2]"

func TestGetInEachEncoding(t *testing.T) {
	run(t, func(f *fixture) {
		for at, want := range map[string][3]string{
			eth1 + "/state/role":                  {`"ROOT"`, `"openconfig-spanning-tree-types:ROOT"`, `string_val:"ROOT"`},
			eth1 + "/state/forward-transisitions": {`1`, `"1"`, `uint_val:1`},
			"/stp/global/state/enabled":           {`true`, `true`, `bool_val:true`},
			"/stp/global/state/enabled-protocol":  {`["RSTP"]`, `["openconfig-spanning-tree-types:RSTP"]`, `leaflist_val:{element:{string_val:"RSTP"}}`},
		} {
			for i, encoding := range []pb.Encoding{pb.Encoding_JSON, pb.Encoding_JSON_IETF, pb.Encoding_PROTO} {
				f.expectLines(f.get(at, pb.GetRequest_ALL, encoding), at+"="+want[i])
			}
		}
		f.update("/stp/global/config", `{"enabled-protocol":["STP"],"enabled":true}`)
		f.expectLines(f.get("/", pb.GetRequest_CONFIG, pb.Encoding_JSON_IETF),
			`/={"openconfig-spanning-tree:stp":{"global":{"config":{"coppice-spanning-tree:enabled":true,"enabled-protocol":["coppice-spanning-tree:STP"]}}}}`)
		f.expectLines(f.get("/stp/rstp", pb.GetRequest_CONFIG, pb.Encoding_PROTO),
			"/stp/rstp/config/bridge-priority=uint_val:32768", "/stp/rstp/config/hold-count=uint_val:6")
		f.expectLines(f.get("/stp/global/config/enabled-protocol", pb.GetRequest_CONFIG, pb.Encoding_PROTO),
			`/stp/global/config/enabled-protocol=leaflist_val:{element:{string_val:"STP"}}`)
	})
}

func TestGetWithWildcards(t *testing.T) {
	run(t, func(f *fixture) {
		for _, at := range []string{
			"/stp/rstp/interfaces/interface[name=*]/state/port-state", "/stp/rstp/interfaces/interface/state/port-state",
			"/stp/*/interfaces/*/state/port-state", "/.../port-state", "/openconfig-spanning-tree:stp/.../.../state/port-state",
		} {
			f.expectLines(f.get(at, pb.GetRequest_STATE, pb.Encoding_JSON), eth1+`/state/port-state="FORWARDING"`, eth2+`/state/port-state="BLOCKING"`)
		}
		f.expectLines(f.get("/.../interface[name=eth2]/state/oper-status", pb.GetRequest_ALL, pb.Encoding_JSON),
			`/interfaces/interface[name=eth2]/state/oper-status="UP"`)
	})
}

func TestGetByTypeAndModel(t *testing.T) {
	run(t, func(f *fixture) {
		if got := f.value("/stp", pb.GetRequest_CONFIG); got != "{}" {
			f.Errorf("with nothing configured, got %s", got)
		}
		f.expect("/stp/rstp/config/bridge-priority", "32768", "/stp/rstp/config/hold-count", "6")
		f.update("/stp/global/config/enabled", "true")
		for kind, want := range map[pb.GetRequest_DataType]string{
			pb.GetRequest_CONFIG:      `{"config":{"enabled":true}}`,
			pb.GetRequest_OPERATIONAL: `{"state":{"backend":"memory","bridge-name":"b","bridge-present":true,"lease-time":1900,"repairs":0,"resumed":false,"user-space-stp":false}}`,
		} {
			if got := f.value("/stp/global", kind); got != want {
				f.Errorf("%s is %s, want %s", kind, got, want)
			}
		}
		response := must(f.Get(f.Context(), &pb.GetRequest{
			Prefix: path("/stp"), Path: []*pb.Path{path("global"), path("rstp/state/root-cost")}, Type: pb.GetRequest_STATE,
			UseModels: []*pb.ModelData{{Name: "openconfig-spanning-tree"}},
		}))
		f.expectLines(show(response.GetNotification()[0]), `/stp/global={"state":{"bpdu-filter":false,"bpdu-guard":false,"bpduguard-timeout-recovery":0,"bridge-assurance":false,`+
			`"enabled-protocol":["RSTP"],"etherchannel-misconfig-guard":false,"loop-guard":false}}`)
		f.expectLines(show(response.GetNotification()[1]), "/stp/rstp/state/root-cost=2000")
	})
}

func TestGetRefusals(t *testing.T) {
	run(t, func(f *fixture) {
		at := func(text string) []*pb.Path { return []*pb.Path{path(text)} }
		for _, c := range []struct {
			request *pb.GetRequest
			code    codes.Code
			part    string
		}{
			{&pb.GetRequest{Path: at("/stp/rstp/interfaces/interface[name=eth9]")}, codes.NotFound, "interface[name=eth9]: there is no such data"},
			{&pb.GetRequest{Path: at("/stp/rstp/config/hello-time")}, codes.NotFound, "hello-time"},
			{&pb.GetRequest{Path: at("/stp/mstp/state")}, codes.NotFound, "/stp/mstp/state"},
			{&pb.GetRequest{Path: at("/stp/rstp/state"), Type: pb.GetRequest_CONFIG}, codes.NotFound, "CONFIG"},
			{&pb.GetRequest{Path: at("/system")}, codes.Unimplemented, "choose from interfaces, stp"},
			{&pb.GetRequest{Path: at("/stp/*/nothing")}, codes.Unimplemented, "nothing"},
			{&pb.GetRequest{Path: at("/stp/rstp[name=x]")}, codes.InvalidArgument, "takes no key"},
			{&pb.GetRequest{Path: at("/interfaces/interface[id=1]")}, codes.InvalidArgument, "interface[name=...]"},
			{&pb.GetRequest{Path: at("/interfaces/interface[id=1][name=x]")}, codes.InvalidArgument, "one key"},
			{&pb.GetRequest{Path: []*pb.Path{{Origin: "cli"}}}, codes.Unimplemented, `origin "cli"`},
			{&pb.GetRequest{Encoding: pb.Encoding_ASCII}, codes.Unimplemented, "ASCII is not supported"},
			{&pb.GetRequest{UseModels: []*pb.ModelData{{Name: "bgp"}}}, codes.Unimplemented, "bgp"},
			{&pb.GetRequest{Prefix: &pb.Path{Target: "br9"}}, codes.NotFound, "choose from b"},
			{&pb.GetRequest{Extension: []*gnmi_ext.Extension{{Ext: &gnmi_ext.Extension_History{}}}}, codes.Unimplemented, "history"},
			{&pb.GetRequest{Path: []*pb.Path{{Origin: "openconfig-interfaces"}}}, codes.Unimplemented, "openconfig-interfaces"},
			{&pb.GetRequest{Path: slices.Repeat([]*pb.Path{{}}, 1000), Encoding: pb.Encoding_PROTO}, codes.ResourceExhausted, "over 200000 leaves"},
			{&pb.GetRequest{Extension: append(depth(1), depth(2)...)}, codes.InvalidArgument, "given twice"},
			{&pb.GetRequest{Prefix: &pb.Path{Origin: "openconfig"}, Path: []*pb.Path{{Origin: "openconfig"}}}, codes.InvalidArgument, "not in both"},
			{&pb.GetRequest{UseModels: []*pb.ModelData{{Name: "openconfig-spanning-tree", Version: "0.1.0"}}}, codes.Unimplemented, "openconfig-spanning-tree 0.1.0"},
			{&pb.GetRequest{Path: make([]*pb.Path, 8193)}, codes.ResourceExhausted, "8193 paths, and the limit is 8192"},
		} {
			_, err := f.Get(f.Context(), c.request)
			f.expectError(err, c.code, c.part)
		}
	})
}

func TestTheTargetNamesTheBridge(t *testing.T) {
	run(t, func(f *fixture) {
		f.serve(f.stores...)
		_, err := f.Get(f.Context(), &pb.GetRequest{})
		f.expectError(err, codes.InvalidArgument, "name a bridge as the target: a, b")
		f.set(&pb.SetRequest{Prefix: &pb.Path{Target: "b"}, Update: updates("/stp/rstp/config/bridge-priority", "4096")})
		for target, want := range map[string]string{"a": "1", "b": "0"} {
			request := &pb.GetRequest{Prefix: &pb.Path{Target: target}, Path: []*pb.Path{path("/stp/rstp/state/root-port")}}
			n := must(f.Get(f.Context(), request)).GetNotification()[0]
			f.expectLines(append(show(n), n.GetPrefix().GetTarget()), "/stp/rstp/state/root-port="+want, target)
		}
	})
}

func TestAKeyAfterAWildcardAndDefaultsInAContainer(t *testing.T) {
	run(t, func(f *fixture) {
		f.update("/stp/rapid-pvst/vlan[vlan-id=10]/config/hello-time", "1", "/stp/rapid-pvst/vlan[vlan-id=20]/config/hello-time", "3")
		f.expectLines(f.get("/stp/.../vlan[vlan-id=20]/config/hello-time", pb.GetRequest_CONFIG, pb.Encoding_JSON), "/stp/rapid-pvst/vlan[vlan-id=20]/config/hello-time=3")
		f.expect("/stp/rstp/config", `{"bridge-priority":32768,"hold-count":6}`)
	})
}

package models

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"coppice/agent"
	"coppice/hal"
	"coppice/models/oc"
	"coppice/stp"
	"coppice/stp/sim"
)

// viewOf returns all the data of the bridge C, at the end of a chain A - B - C.
// B is in a region with A, and C has the example configuration under the given protocol.
func viewOf(protocol stp.Protocol) *Node {
	scenario := must(sim.ParseScenario("chain", `
		bridge A B C
		link A:1 B:1
		link B:7 C:1
		trunk C:1 1,2,9 native 2
		host C:3 speed unknown down
		set A B protocol mstp region north revision 3 max-age 12 forward-delay 9
		set A priority 4096
		set B:7 priority 32
		set B:1 cost 9`))
	root := must(parseFile([]byte(strings.Replace(string(example()), "[MSTP]", "["+protocols[protocol]+"]", 1))))
	scenario.Topology.Bridge("C").Config = must(translate(root)).config
	network := must(sim.NewNetwork(&scenario.Topology, 1))
	network.Run(25 * time.Second) // After the handshake only B speaks, every two seconds.
	snapshot := &agent.Snapshot{
		Name: "br0", Device: hal.Device{Present: true, Backend: hal.BackendMemory}, Status: network.Status("C"), Started: time.Unix(1000, 0),
		Ports: []*hal.Port{{Index: 11}, {Index: 13}},
	}
	return merge(withDefaults(root), stateTree(snapshot))
}

func noGuardCounted() (leaves string) {
	for guard := stp.NoGuard + 1; guard < stp.GuardCount; guard++ {
		leaves += " guard-counters/" + guard.String() + "=0"
	}
	return leaves
}

func stateLeaves(root *Node, under string) map[string]string {
	leaves := map[string]string{}
	root.Leaves(nil, func(path Path, leaf *Node) {
		if name, found := strings.CutPrefix(path.String(), under+"/state/"); found {
			leaves[name] = leaf.Value.String()
		}
	})
	return leaves
}

func TestStateHasTheValuesInForce(t *testing.T) {
	const a, b, c = "02:00:00:00:00:01", "02:00:00:00:00:02", "02:00:00:00:00:03"
	root := viewOf(stp.MSTP)
	for under, want := range map[string]string{
		"/stp/mstp": "name=campus revision=1 max-hop=16 hello-time=1 max-age=10 forwarding-delay=7 hold-count=8 root-max-age=12 " +
			"root-forwarding-delay=9 digest-snooping=false pvst-simulation=true pvst-bpdu-guard=false pvst-passthrough=false digest=" + new(exampleConfig()).VLANMap().Digest().String(),
		"/stp/mstp/mst-instances/mst-instance[mst-id=0]": "mst-id=0 vlan=1..9,21..29,31..4094 bridge-priority=8192 bridge-address=" + c +
			" bridge-id=2000." + c + " designated-root-priority=4096 designated-root-address=" + a + " root-id=1000." + a +
			" root-port=1 root-port-name=eth1 root-cost=5000 hold-time=1 topology-changes=1 last-topology-change=1000002000000" +
			" last-topology-change-port=eth1 regional-root-id=2000." + c + " internal-root-cost=0 remaining-hops=16",
		"/stp/mstp/mst-instances/mst-instance[mst-id=0]/interfaces/interface[name=eth1]": "name=eth1 cost=2000 port-priority=128 port-num=1" +
			" protocol=MSTP role=ROOT port-state=FORWARDING designated-root-priority=4096 designated-root-address=" + a + " designated-root-id=1000." + a +
			" designated-cost=0 designated-bridge-priority=32768 designated-bridge-address=" + b + " designated-bridge-id=8000." + b +
			" designated-port-priority=32 designated-port-num=7 forward-transisitions=1 counters/bpdu-sent=6 counters/bpdu-received=16" +
			" reason=it_has_the_best_path_to_the_root role-cause=BEST_PATH_TO_ROOT state-cause=BY_ROLE designated-internal-cost=0 designated-regional-root-id=1000." + a,
		"/stp/mstp/mst-instances/mst-instance[mst-id=1]/interfaces/interface[name=eth3]": "name=eth3 cost=20000 port-priority=128 port-num=3" +
			" protocol=MSTP role=DISABLED port-state=DISABLED forward-transisitions=0 counters/bpdu-sent=0 counters/bpdu-received=0" +
			" reason=the_link_is_down role-cause=LINK_DOWN state-cause=BY_ROLE",
		"/stp/interfaces/interface[name=eth1]": "name=eth1 enabled=true edge-port=EDGE_DISABLE link-type=P2P external-cost=5000 guard=NONE" +
			" bpdu-guard=false bpdu-filter=false oper-edge=false protocol=MSTP boundary=true neighbor-region-name=north" +
			" neighbor-region-revision=3 neighbor-region-digest=AC36177F50283CD4B83821D8AB26DE62 speed=10000 vlan=1..2,9 pvid=2" +
			" malformed-bpdus/truncated=0 malformed-bpdus/destination=0 malformed-bpdus/tagged=0 malformed-bpdus/llc=0" +
			" malformed-bpdus/protocol=0 malformed-bpdus/type=0 malformed-bpdus/expired=0 malformed-bpdus/origin=0" +
			" bpdu-drop=false network-port=false restricted-role=false restricted-tcn=false pvst-simulation=true bpdu-format=AUTO" +
			" digest-snooping=false no-agreement-check=true port-number=1 peer-link=false assured=false simulating=false pre-standard=false" +
			" access=false counters/bpdu-sent=6 counters/bpdu-received=16 counters/tc-sent=4 counters/tc-received=4" + noGuardCounted(),
		"/interfaces/interface[name=eth3]": "name=eth3 ifindex=13 oper-status=DOWN",
	} {
		leaves := map[string]string{}
		for pair := range strings.FieldsSeq(want) {
			name, value, _ := strings.Cut(pair, "=")
			if leaves[name] = value; name == "reason" {
				leaves[name] = strings.ReplaceAll(value, "_", " ")
			}
		}
		if diff := cmp.Diff(leaves, stateLeaves(root, under)); diff != "" {
			t.Errorf("%s:\n%s", under, diff)
		}
	}
}

func TestYgotAcceptsTheData(t *testing.T) {
	for _, protocol := range []stp.Protocol{stp.STP, stp.MSTP, stp.RapidPVST} {
		device := &oc.Device{}
		if err := oc.Unmarshal(viewOf(protocol).JSON(RFC7951), device); err != nil {
			t.Fatal(err)
		}
		if err := device.Validate(); err != nil || device.GetInterface("eth1").GetIfindex() != 11 {
			t.Errorf("got %v, and %+v", err, device.GetInterface("eth1"))
		}
	}
}

func TestYanglintAcceptsTheModulesAndTheData(t *testing.T) {
	reference := os.Getenv("COPPICE_REFERENCE")
	if _, err := exec.LookPath("yanglint"); err != nil || reference == "" {
		t.Skip("it needs yanglint on PATH, and the OpenConfig models under COPPICE_REFERENCE")
	}
	upstream := filepath.Join(reference, "openconfig")
	for name, data := range map[string][]byte{
		"config of MSTP": Export(exampleConfig()), "config of PVST": Export(must(readConfig(must(os.ReadFile("../examples/rapid-pvst.yaml"))))),
		"data of MSTP": viewOf(stp.MSTP).JSON(RFC7951), "data of PVST": troubledView(stp.RapidPVST).JSON(RFC7951), "get": viewOf(stp.STP).JSON(RFC7951),
	} {
		kind := strings.Fields(name)[0]
		file := filepath.Join(t.TempDir(), "data.json")
		if err := os.WriteFile(file, data, 0o600); err != nil {
			t.Fatal(err)
		}
		args := []string{"-t", kind, "-p", upstream, "-p", "../yang"}
		for _, module := range []string{"interfaces", "spanning-tree-types", "spanning-tree"} {
			args = append(args, filepath.Join(upstream, "openconfig-"+module+".yang"))
		}
		args = append(args, "../yang/coppice-spanning-tree.yang", "../yang/coppice-deviations.yang", file)
		if out, err := exec.CommandContext(t.Context(), "yanglint", args...).CombinedOutput(); err != nil || len(out) > 0 {
			t.Errorf("%s: %v\n%s", kind, err, out)
		}
	}
}

func TestTextFromTheWireStaysText(t *testing.T) {
	var got string
	node := &Node{Schema: Root().Child("stp").Child("mstp").Child("state").Child("name"), Value: textValue(Printable("a\x1b[2J\xff\x00é"))}
	if err := json.Unmarshal(node.JSON(RFC7951), &got); err != nil || got != `a\x1b[2J\xff\x00é` {
		t.Errorf("got %q, %v", got, err)
	}
}

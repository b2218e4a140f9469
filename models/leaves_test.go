package models

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/openconfig/goyang/pkg/yang"

	"coppice/agent"
	"coppice/hal"
	"coppice/stp"
	"coppice/stp/sim"
)

func eachLeaf(s *Schema, visit func(*Schema)) {
	if s.HasValue() {
		visit(s)
	}
	for _, child := range s.children {
		eachLeaf(child, visit)
	}
}

// snapshotOf runs a scenario's topology for a minute, with the given configuration on its bridge B.
func snapshotOf(topology string, config *stp.Config) *agent.Snapshot {
	scenario := must(sim.ParseScenario("topology", topology))
	if config != nil {
		scenario.Topology.Bridge("B").Config = *config
	}
	network := must(sim.NewNetwork(&scenario.Topology, 1))
	network.Run(time.Minute)
	snapshot := &agent.Snapshot{Name: "br0", Device: hal.Device{Present: true, Backend: hal.BackendMemory}, Status: network.Status("B"), Started: time.Unix(1000, 0)}
	for range snapshot.Status.Ports {
		snapshot.Ports = append(snapshot.Ports, &hal.Port{Index: 1})
	}
	return snapshot
}

// troubledView is of a bridge with all that can be wrong.
func troubledView(protocol stp.Protocol) *Node {
	snapshot := snapshotOf(fmt.Sprintf(`
		bridge A B X
		link A:1 B:1 vlans 1,10 members 2
		link A:2 B:2 vlans 1,10,20
		link B:3 X:1 vlans 1,10
		set * protocol %s region r modulo 1
		set B:3 bpdu-guard on`, map[stp.Protocol]string{stp.RSTP: "rstp", stp.MSTP: "mstp", stp.RapidPVST: "pvst"}[protocol]), nil)
	snapshot.Health = agent.Health{LastRepair: "a repair", Failure: "a failure"}
	return stateTree(snapshot)
}

func TestEveryStateLeafIsServed(t *testing.T) {
	served := map[*Schema]bool{}
	for _, protocol := range subtrees {
		for _, view := range []*Node{viewOf(protocol), troubledView(protocol)} {
			view.Leaves(nil, func(_ Path, leaf *Node) { served[leaf.Schema] = true })
		}
	}
	eachLeaf(Root(), func(s *Schema) {
		if !s.Config && !served[s] {
			t.Errorf("%s has no value", s.entry.Path())
		}
	})
}

func TestAHoldSaysWhichGuardSinceWhenAndBecauseOfWhom(t *testing.T) {
	const x = "02:00:00:00:00:03"
	view := troubledView(stp.RapidPVST)
	for _, under := range []string{"/stp/interfaces/interface[name=eth3]", "/stp/rapid-pvst/vlan[vlan-id=10]/interfaces/interface[name=eth3]"} {
		got := stateLeaves(view, under)
		if got["held-by"] != "BPDU_GUARD" || got["held-since"] != "1000001000000" || got["held-neighbor-id"] != "8001."+x || got["held-neighbor-address"] != "06:00:00:02:00:01" {
			t.Errorf("%s has %v", under, got)
		}
	}
	if got := stateLeaves(view, "/stp/rapid-pvst/vlan[vlan-id=20]/interfaces/interface[name=eth1]"); len(got) > 0 {
		t.Errorf("a port that lacks the VLAN has %v", got)
	}
	if history := string(view.at("stp", "history").JSON(PlainJSON)); !strings.Contains(history, `"kind":"GUARD","neighbor-address":"06:00:00:02:00:01","neighbor-id":"8001.`+x+`","port":"eth3"`) {
		t.Errorf("the history is %s", history)
	}
}

func TestEveryGuardAndEventHasItsNameInTheModel(t *testing.T) {
	stpSchema := Root().Child("stp")
	held := stpSchema.Child("interfaces").Child("interface").Child("state").Child("held-by")
	for guard := range stp.Guard(stp.GuardCount) {
		if held.leafType.Enum.IsDefined(enumValue(guard.String()).Text) != guard.Holds() {
			t.Errorf("the model is wrong about %s", guard)
		}
	}
	inTree := stpSchema.Child("rstp").Child("interfaces").Child("interface").Child("state")
	for leaf, names := range map[string][]string{
		"role-cause": namesOf(stp.LinkDown, stp.PeerLink), "state-cause": namesOf(stp.ByRole, stp.Guarded), "lost-on": namesOf(stp.ComponentRoot, stp.ComponentReceivingPort),
	} {
		if defined := inTree.Child(leaf).leafType.Enum.Names(); !slices.Equal(defined, names) {
			t.Errorf("%s has %q, want %q", leaf, defined, names)
		}
	}
	for kind := range stp.EventPruned + 1 {
		if !stpSchema.Child("history").Child("event").Child("state").Child("kind").leafType.Enum.IsDefined(enumValue(kind.String()).Text) {
			t.Errorf("the model lacks %s", kind)
		}
	}
}

func namesOf[T interface {
	~uint8
	Name() string
}](first, last T) (names []string) {
	for each := first; each <= last; each++ {
		names = append(names, enumValue(each.Name()).Text)
	}
	slices.Sort(names)
	return names
}

// placeOf returns the path of a setting, in the entries eth1, instance 1 and VLAN 1.
func placeOf(s *Schema) (path Path) {
	for ; s.parent != nil; s = s.parent {
		elem := Elem{Name: s.Name}
		if s.Shape == List {
			elem.KeyName, elem.Key = s.Key, map[bool]string{true: "eth1", false: "1"}[s.Key == "name"]
		}
		path = append(Path{elem}, path...)
	}
	return path
}

func valuesOf(s *Schema) []string {
	switch t := s.leafType; t.Kind {
	case yang.Ybool:
		return []string{"true", "false"}
	case yang.Yenum:
		return t.Enum.Names()
	case yang.Yidentityref:
		return []string{"MSTP", "EDGE_ENABLE"}
	default:
		return []string{"5", "16", "4096", "02:00:00:00:00:99"}
	}
}

// No setting is accepted and ignored: each has a value that changes the engine's
// configuration, comes back in state, and survives an export. The scenarios in
// stp/sim show what the engine does with it.
func TestEverySettingReachesTheEngine(t *testing.T) {
	set := func(path Path, value string) Edit {
		return Edit{Op: Update, Path: path, Input: &Input{Kind: InputText, Text: value}}
	}
	global := func(leaf, value string) Edit { return set(stpPath.with("global", "config", leaf), value) }
	eachLeaf(Root(), func(s *Schema) {
		if !s.Config || s.IsKey() || s.parent.parent.Key == s.Name {
			return
		}
		path := placeOf(s)
		base := []Edit{global("enabled-protocol", map[string]string{"rstp": "RSTP", "global": "RSTP", "mstp": "MSTP", "interfaces": "MSTP", "rapid-pvst": "RAPID_PVST"}[path[1].Name]),
			{Op: Update, Path: path[:len(path)-1], Input: &Input{Kind: InputObject}}}
		if s.Name == "transparent-bpdus" || s.Name == "tc-snooping" {
			base = append(base, global("enabled", "false"))
		} else if s.Name == "digest-snooping" && path[1].Name == "interfaces" {
			base = append(base, set(stpPath.with("mstp", "config", s.Name), "true"))
		}
		before := must(translate(must(applyEdits(emptyConfig(), base)))).config
		for _, value := range valuesOf(s) {
			root, err := applyEdits(emptyConfig(), append(base, set(path, value)))
			if err != nil {
				continue
			}
			after, err := translate(root)
			if err != nil || diffConfig(before, after.config) == "" {
				continue
			}
			state := stateLeaves(stateTree(snapshotOf("bridge B\nhost B:1", &after.config)), path[:len(path)-2].String())
			exported := must(readConfig(Export(after.config)))
			if state[s.Name] == value && diffConfig(exported, before) != "" {
				return
			}
		}
		t.Errorf("%s has no effect", path)
	})
}

func TestSettingsThatExcludeEachOtherAreBothNamed(t *testing.T) {
	const port, global = "/stp/interfaces/interface[name=eth1]/config/", "/stp/global/config/"
	onPort := func(settings string) string {
		return "interfaces: {interface: [{name: eth1, config: {" + settings + "}}]}"
	}
	for content, want := range map[string]string{
		onPort("guard: LOOP, edge-port: EDGE_ENABLE"):   port + "guard: LOOP is refused: it excludes " + port + "edge-port, which is EDGE_ENABLE",
		onPort("guard: ROOT, bpdu-filter: true"):        port + "guard: ROOT is refused: it excludes " + port + "bpdu-filter, which is true",
		onPort("network-port: true, link-type: SHARED"): port + "network-port: true is refused: it excludes " + port + "link-type, which is SHARED",
		onPort("peer-link: true, enabled: false"):       port + "peer-link: true is refused: it excludes " + port + "enabled, which is false",
		"global: {config: {tc-snooping: true}}":         global + "tc-snooping: true is refused: it excludes " + global + "enabled, which is true",

		"global: {config: {bridge-assurance: true, enabled-protocol: STP}}":                                     "excludes " + global + "enabled-protocol, which is STP",
		onPort("pvst-simulation: true") + ", mstp: {config: {pvst-bpdu-guard: true}}":                           "excludes /stp/mstp/config/pvst-bpdu-guard, which is true",
		onPort("bpdu-format: LEGACY") + ", mstp: {config: {vlan-modulo: 49}}":                                   port + "bpdu-format: legacy is refused",
		"global: {config: {bridge-address: '01:00:00:00:00:01'}}":                                               global + `bridge-address: "01:00:00:00:00:01" is refused`,
		"rapid-pvst: {vlan: [{vlan-id: 7, config: {max-age: 40}}]}":                                             "/stp/rapid-pvst/vlan[vlan-id=7]/config/max-age: 40 is refused",
		"mstp: {config: {vlan-modulo: 4}, mst-instances: {mst-instance: [{mst-id: 1, config: {vlan: 5}}]}}":     "vlan: 5 is refused: it excludes /stp/mstp/config/vlan-modulo, which is 4",
		"interfaces: {interface: [{name: a, config: {peer-link: true}}, {name: b, config: {peer-link: true}}]}": "it excludes /stp/interfaces/interface[name=a]/config/peer-link",
		"interfaces: {interface: [{name: a, config: {port-number: 7}}, {name: b, config: {port-number: 7}}]}":   "[name=b]/config/port-number: 7 is refused: it excludes /stp/interfaces/interface[name=a]/config/port-number",
	} {
		if _, err := readConfig([]byte("stp: {" + content + "}")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", content, err, want)
		}
	}
}

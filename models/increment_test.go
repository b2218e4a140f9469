package models

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"coppice/agent"
	"coppice/hal"
	"coppice/stp"
)

func pathOf(text string) (path Path) {
	for step := range strings.SplitSeq(text[1:], "/") {
		name, key, _ := strings.Cut(strings.TrimSuffix(step, "]"), "[")
		keyName, value, _ := strings.Cut(key, "=")
		path = append(path, Elem{name, keyName, value})
	}
	return path
}

// drawEdit changes or removes something in one of a few VLANs, or beside them.
func drawEdit(r *rand.Rand) Edit {
	vlan := fmt.Sprintf("/stp/rapid-pvst/vlan[vlan-id=%d]", 1+r.IntN(5))
	leaves := [][2]string{
		{vlan + "/config/bridge-priority", "4096"},
		{vlan + "/config/hello-time", "1"},
		{vlan + "/config/enabled", "false"},
		{vlan + "/interfaces/interface[name=eth1]/config/cost", "7"},
		{vlan, "{}"},
		{"/stp/mstp/mst-instances/mst-instance[mst-id=1]/config/vlan", `[3, "7..9"]`},
		{"/stp/interfaces/interface[name=eth1]/config/bpdu-guard", "true"},
		{"/stp/global/config/enabled", "false"},
		{"/stp/global/config/enabled-protocol", `["RAPID_PVST"]`},
	}
	leaf := leaves[r.IntN(len(leaves))]
	if r.IntN(4) == 0 {
		return Edit{Op: Delete, Path: pathOf(leaf[0])}
	}
	return Edit{Op: Update, Path: pathOf(leaf[0]), Input: must(ParseJSON([]byte(leaf[1])))}
}

func allLeaves(root *Node) map[string]string {
	leaves := map[string]string{}
	root.Leaves(nil, func(path Path, leaf *Node) { leaves[path.String()] = leaf.Value.String() })
	return leaves
}

// The translation, the stored text and a subscriber's changes are each worked out from the last.
func TestWhatFollowsAnEditIsAsIfMadeAfresh(t *testing.T) {
	for seed := range uint64(40) {
		var (
			r          = rand.New(rand.NewPCG(seed, 0))
			config     = must(parseFile([]byte("stp: {global: {config: {enabled-protocol: RAPID_PVST}}}")))
			translated *translation
			text       indented
			view       *Node
			known      = map[string]string{}
			engine     = stp.New(stp.Address{2})
			query      = must(Compile(nil))
		)
		// In some runs the port has VLANs of its own, so that a VLAN can be configured and yet have no port, or the reverse.
		vlans := map[bool]stp.Membership{true: stp.Trunk(stp.NewVLANSet(1, 2), 1)}[seed%2 == 0]
		engine.SetPort(0, stp.Link{Number: 1, Name: "eth1", Up: true, VLANs: vlans})
		for step := range stp.Time(12) {
			config = must(applyEdits(config, []Edit{drawEdit(r)}))
			translated, text = must(translateAfter(translated, config)), indent(config, text)
			if diff := diffConfig(must(translate(config)).config, translated.config); diff != "" {
				t.Fatal(diff)
			}
			var want bytes.Buffer
			if err := json.Indent(&want, config.JSON(RFC7951), "  ", "  "); err != nil || want.String() != string(text.text) {
				t.Fatalf("got\n%s\nwant\n%s\n%v", text.text, &want, err)
			}
			must(engine.Configure(step*stp.Time(time.Second), translated.config))
			engine.Advance(step * stp.Time(time.Second))
			next := merge(withDefaults(config), stateTree(&agent.Snapshot{Status: engine.Status(), Ports: []*hal.Port{{}}, Started: time.Unix(1000, 0)}))
			query.Changes(view, next, func(path Path, leaf *Node) {
				if known[path.String()] = leaf.Value.String(); leaf.Value.Kind == Absent {
					delete(known, path.String())
				}
			})
			if view = next; !cmp.Equal(allLeaves(view), known) {
				t.Fatal(cmp.Diff(allLeaves(view), known))
			}
		}
	}
}

package show

import (
	"cmp"
	"fmt"

	"coppice/cmd/coppice/internal/page"
	"coppice/cmd/coppice/internal/state"
)

// Summary is the bridge's settings, and how many ports each tree has in each state.
type Summary struct {
	bridge *state.Bridge
	Global *state.Global `json:"global"`
	Trees  []Tally       `json:"trees"`
}

// Tally counts a tree's ports.
type Tally struct {
	Tree       state.TreeName `json:"tree"`
	IsRoot     bool           `json:"is-root"`
	Forwarding int            `json:"forwarding"`
	Learning   int            `json:"learning"`
	Blocking   int            `json:"blocking"`
	Disabled   int            `json:"disabled"`
}

// Summarize needs the trees' ports.
func Summarize(b *state.Bridge) Summary {
	s := Summary{b, &b.Global, []Tally{}}
	for _, t := range b.Trees {
		count := map[state.Word]int{}
		for _, port := range t.Ports {
			count[port.State]++
		}
		s.Trees = append(s.Trees, Tally{t.Name, t.Root == t.Bridge, count["FORWARDING"], count["LEARNING"], count["BLOCKING"], count["DISABLED"]})
	}
	return s
}

// Print implements page.Result.
func (s Summary) Print(p *page.Page) {
	if !heading(p, s.bridge) {
		return
	}
	g := s.Global
	p.Line("\nCost method\t%s", g.CostMethod.Plain())
	p.Line("Guards\t%s", chosen(", ", option{g.BPDUGuard, "BPDU guard on edge ports"}, option{g.BPDUFilter, "BPDU filter on edge ports"},
		option{g.LoopGuard, "loop guard"}, option{g.BridgeAssurance, "bridge assurance"}, option{g.EtherChannel, "EtherChannel guard"},
		option{g.DisputeGuard, "dispute guard"}, option{g.TCGuard, "TC guard"}, option{g.PVIDCheck, "PVID check"}))
	p.Line("Ports\t%d, of which guards hold %d", len(s.bridge.Ports), len(GuardedPorts(s.bridge)))
	p.Line("\nTrees\tRoot\tForwarding\tLearning\tBlocking\tDisabled")
	for _, alike := range page.Group(s.Trees, func(t Tally) Tally { t.Tree = ""; return t }) {
		var names []state.TreeName
		for _, t := range alike {
			names = append(names, t.Tree)
		}
		t := alike[0]
		p.Line("%s\t%s\t%d\t%d\t%d\t%d", state.Names(names, false), map[bool]string{true: "this bridge", false: "another"}[t.IsRoot], t.Forwarding, t.Learning, t.Blocking, t.Disabled)
	}
}

// Roots is the root of each tree, and the way to it.
type Roots struct{ *state.Bridge }

// Print implements page.Result.
func (v Roots) Print(p *page.Page) {
	if !heading(p, v.Bridge) {
		return
	}
	p.Line("\nTrees\tRoot priority\tRoot address\tCost\tRoot port\tOwn priority")
	for _, alike := range page.Group(v.Trees, func(t *state.Tree) string {
		return fmt.Sprintln(t.Enabled, t.Root.Base(), t.RootCost, t.InternalCost, t.RootPort, t.Priority)
	}) {
		t, cost := alike[0], fmt.Sprint(alike[0].RootCost)
		if t.Instance == 0 && t.InternalCost != 0 {
			cost += fmt.Sprintf(", and %d in the region", t.InternalCost)
		}
		way := cmp.Or(string(t.RootPort), map[bool]string{true: "this bridge is the root", false: "spanning tree is off"}[t.Enabled])
		p.Line("%s\t%d\t%s\t%s\t%s\t%d", state.NamesOf(alike, false), t.RootPriority, t.RootAddress, cost, way, t.Priority)
	}
}

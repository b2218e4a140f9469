package show

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"coppice/cmd/coppice/internal/page"
	"coppice/cmd/coppice/internal/state"
	"coppice/stp"
)

// Changes is the topology changes of each tree, and where those in the history came from.
type Changes struct {
	Trees   []*state.Tree `json:"trees"`
	Sources []Source      `json:"sources"`
}

// Source is a port, and the neighbour that told it of changes. Without one, the port itself began to forward.
type Source struct {
	Port      stp.PortName     `json:"port"`
	Neighbour state.BridgeID   `json:"neighbor-id,omitempty"`
	Address   string           `json:"neighbor-address,omitempty"`
	Count     int              `json:"count"`
	Last      state.Time       `json:"last"`
	Trees     []state.TreeName `json:"trees"`
}

// TopologyChanges puts the busiest source first.
func TopologyChanges(b *state.Bridge, history []*state.Event) Changes {
	v := Changes{b.Trees, []Source{}}
	history = slices.DeleteFunc(history, func(e *state.Event) bool { return e.Kind != "TOPOLOGY_CHANGE" })
	for _, events := range page.Group(history, func(e *state.Event) [3]string {
		return [3]string{string(e.Port), string(e.Neighbour.Base()), e.NeighbourAddress}
	}) {
		last := events[len(events)-1]
		source := Source{Port: last.Port, Neighbour: last.Neighbour, Address: last.NeighbourAddress, Count: len(events), Last: last.Time}
		for _, e := range events {
			source.Trees = append(source.Trees, e.Tree)
		}
		source.Trees = slices.Compact(slices.Sorted(slices.Values(source.Trees)))
		v.Sources = append(v.Sources, source)
	}
	slices.SortStableFunc(v.Sources, func(x, y Source) int { return cmp.Compare(y.Count, x.Count) })
	return v
}

// changesOf returns the count of some trees together, and the tree that had the last.
func changesOf(trees []*state.Tree) (count uint64, last *state.Tree) {
	for _, t := range trees {
		count += t.Changes
	}
	return count, slices.MaxFunc(trees, func(x, y *state.Tree) int { return x.LastChange.Compare(y.LastChange.Time) })
}

// Print implements page.Result.
func (v Changes) Print(p *page.Page) {
	p.Line("Trees\tChanges in each\tThe last\tOn port")
	for _, alike := range page.Group(v.Trees, func(t *state.Tree) string { return fmt.Sprintln(t.ChangePort, t.Changes) }) {
		if count, last := changesOf(alike); count > 0 {
			p.Line("%s\t%d\t%s\t%s", state.NamesOf(alike, false), last.Changes, last.LastChange.Ago(), last.ChangePort)
		} else {
			p.Line("%s\t0\t-\t-", state.NamesOf(alike, false))
		}
	}
	p.LineIf(len(v.Sources) > 0, "\nIn the history\tPort\tSource\tThe last\tTrees")
	for _, s := range v.Sources {
		from := "the port began to forward"
		if s.Address != "" {
			from = strings.TrimPrefix(string(s.Neighbour)+", port address "+s.Address, ", ")
		}
		p.Line("%d\t%s\t%s\t%s\t%s", s.Count, s.Port, from, s.Last.Ago(), state.Names(s.Trees, false))
	}
	p.LineIf(slices.ContainsFunc(v.Sources, func(s Source) bool { return s.Address != "" }),
		"\nA neighbour passes changes on. To find where they begin, ask it the same, until a port \"began to forward\".")
}

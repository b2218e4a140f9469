// Package show has the displays of a bridge's state, a file for each kind. It reads only what gNMI gives.
package show

import (
	"cmp"
	"fmt"
	"strings"

	"coppice/cmd/coppice/internal/page"
	"coppice/cmd/coppice/internal/state"
	"coppice/stp"
)

// Trees is the root, the bridge and the ports of each tree.
type Trees struct {
	*state.Bridge
	// Brief turns to the summary where the tables would fill too many screens.
	Brief bool `json:"-"`
}

// Up to mostApart VLANs have a table each. Beyond that, those that are alike share one, and mostTables of those are brief.
const mostApart, mostTables = 8, 16

// Print implements page.Result.
func (v Trees) Print(p *page.Page) {
	groups := page.Group(v.Trees, func(t *state.Tree) string {
		if t.VLAN == 0 || len(v.Trees) <= mostApart {
			return string(t.Name)
		}
		return likeness(t)
	})
	if v.Brief && len(groups) > mostTables {
		Summarize(v.Bridge).Print(p)
		p.Line("\nFor the ports of a tree: coppice show %s N", map[bool]string{true: "vlan", false: "instance"}[v.Region == nil])
	} else if heading(p, v.Bridge) {
		for _, alike := range groups {
			v.tree(p, alike)
		}
	}
	if guarded := GuardedPorts(v.Bridge); len(guarded) > 0 {
		p.Line("")
		guarded.Print(p)
	}
	p.LineIf(v.Global.Repairs > 0, "\nRepairs: %d, the last because %s", v.Global.Repairs, v.Global.LastRepair)
}

// likeness is equal for trees whose tables differ only in their counts and their system-ID extensions.
func likeness(t *state.Tree) string {
	var text strings.Builder
	fmt.Fprintln(&text, t.Enabled, t.Timers, t.Priority, t.Root.Base(), t.RootCost)
	for _, port := range t.Ports {
		fmt.Fprintln(&text, port.Name, port.Role, port.State, port.Cost, port.Priority, port.DesignatedBridge.Base(), port.Protocol,
			port.RoleCause, port.StateCause, port.LostOn, port.HeldBy)
	}
	return text.String()
}

// heading reports whether the bridge has trees to show.
func heading(p *page.Page, b *state.Bridge) bool {
	if idle := b.Global.Idle(); idle != "" {
		p.Line("%s", idle)
		return false
	}
	p.Line("Bridge %s runs %s, enforced by %s%s", b.Global.Name, b.Global.Protocol(), b.Global.Backend, map[bool]string{true: " in user-space STP mode"}[b.Global.UserSpace])
	if r := b.Region; r != nil {
		p.Line("Region %q, revision %d, digest %s, max hops %d", r.Name, r.Revision, r.Digest, r.MaxHops)
		timers(p, r.Timers)
	}
	return true
}

func timers(p *page.Page, t state.Timers) {
	p.Line("Hello %d s, max age %d s, forward delay %d s, hold count %d", t.HelloTime, t.MaxAge, t.ForwardDelay, t.HoldCount)
}

func (v Trees) tree(p *page.Page, alike []*state.Tree) {
	t := alike[0]
	switch {
	case !t.Enabled:
		p.Line("\n%s has spanning tree turned off: it forwards on every port.", state.NamesOf(alike, true))
		return
	case t.VLAN != 0:
		p.Line("\n%s", state.NamesOf(alike, true))
		timers(p, t.Timers)
	case v.Region != nil:
		p.Line("\nInstance %d%s, VLANs %s", t.Instance, map[bool]string{true: " (CIST)"}[t.Instance == stp.CIST], cmp.Or(t.VLANs.String(), "none"))
	default:
		timers(p, t.Timers)
		p.Line("")
	}
	way := fmt.Sprintf("cost %d, port %s", t.RootCost, t.RootPort)
	if t.Root == t.Bridge {
		way = "this bridge is the root"
	}
	p.Line("  Root\tpriority %d, address %s, %s", t.RootPriority, t.RootAddress, way)
	p.LineIf(v.Region != nil && t.Instance == stp.CIST, "  Regional root\t%s, internal cost %d, %d hops left", t.RegionalRoot, t.InternalCost, t.HopsLeft)
	p.Line("  Bridge\tpriority %d, address %s", t.Priority, t.Address)
	if count, last := changesOf(alike); count > 0 {
		p.Line("  Changes\t%d, the last %s on %s", count, last.LastChange.Ago(), last.ChangePort)
	} else {
		p.Line("  Changes\t0")
	}
	v.ports(p, t, blurFor(alike))
	p.LineIf(!t.CutOff.Empty(), "  VLANs %s are cut off: the root port does not carry them, and a blocked port does", t.CutOff)
}

// blurFor returns what makes a text of the first tree true of them all.
func blurFor(alike []*state.Tree) func(string) string {
	if len(alike) > 1 {
		return state.WithoutExtensions
	}
	return strings.Clone
}

func (v Trees) ports(p *page.Page, t *state.Tree, blur func(string) string) {
	p.Line("\n  Port\tRole\tState\tCost\tPrio.Nbr\tDesignated bridge\tType")
	for _, port := range t.Ports {
		p.Line("  %s\t%s\t%s\t%d\t%d.%d\t%s\t%s", port.Name, port.Role.Title(), port.State.Title(), port.Cost,
			port.Priority, port.Number, cmp.Or(blur(string(port.DesignatedBridge)), "-"), v.kind(port))
	}
	for _, port := range t.Ports {
		p.LineIf(port.State == "BLOCKING" || port.State == "LEARNING" || port.HeldBy != "", "  %s is %s: %s", port.Name, port.State.Plain(), blur(port.Reason))
	}
}

// kind describes a port's link and neighbour.
func (v Trees) kind(inTree *state.TreePort) string {
	port, err := v.Port(inTree.Name)
	if err != nil {
		return "-" // It has only just joined.
	}
	return chosen(" ", option{port.LinkType == "P2P", "P2P"}, option{port.LinkType == "SHARED", "Shared"}, option{port.Edge, "Edge"},
		option{port.Boundary, "Boundary"}, option{inTree.Protocol != v.Global.Protocol(), "Peer(STP)"}, option{port.Simulating, "Peer(PVST)"},
		option{port.PreStandard, "Pre-standard"}, option{port.Network, "Network"}, option{port.PeerLink, "Peer-link"}, option{!port.Enabled, "Off"})
}

type option struct {
	holds bool
	word  string
}

func chosen(separator string, options ...option) string {
	var words []string
	for _, o := range options {
		if o.holds {
			words = append(words, o.word)
		}
	}
	return cmp.Or(strings.Join(words, separator), "none")
}

package show

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"coppice/cmd/coppice/internal/page"
	"coppice/cmd/coppice/internal/state"
)

// Port is one port in detail.
type Port struct {
	bridge *state.Bridge
	Port   *state.Port `json:"port"`
	Trees  []PortTree  `json:"trees"`
}

// PortTree is the port in one tree.
type PortTree struct {
	tree *state.Tree
	Tree state.TreeName `json:"tree"`
	*state.TreePort
}

// Detail needs the trees' ports.
func Detail(b *state.Bridge, port *state.Port) Port {
	v := Port{b, port, []PortTree{}}
	for _, t := range b.Trees {
		if in := t.Port(port.Name); in != nil {
			v.Trees = append(v.Trees, PortTree{t, t.Name, in})
		}
	}
	return v
}

// Print implements page.Result.
func (v Port) Print(p *page.Page) {
	port := v.Port
	p.Line("Port %s of bridge %s, number %d", port.Name, v.bridge.Global.Name, port.Number)
	p.Line("  Link\t%s", chosen(", ", option{port.LinkType == "P2P", "point-to-point"}, option{port.LinkType == "SHARED", "shared"},
		option{port.Speed != 0, fmt.Sprint(port.Speed, " Mbit/s")}, option{port.BondLinks != 0, fmt.Sprint("a bond of ", port.BondLinks)}, option{port.PeerLink, "the peer link"}))
	p.Line("  VLANs\t%s", chosen(", ", option{!port.VLANs.Empty(), port.VLANs.String()}, option{port.Access, "an access port"}, option{port.PVID != 0, fmt.Sprint("untagged ", port.PVID)}))
	p.Line("  Edge\t%s (%s)", map[bool]string{true: "yes", false: "no"}[port.Edge], port.EdgeMode)
	p.Line("  Speaks\t%s", chosen(", ", option{port.Enabled, port.Protocol.String()}, option{!port.Enabled, "nothing: spanning tree is off"},
		option{port.Simulating, "simulated PVST+"}, option{port.PreStandard, "in pre-standard frames"}))
	p.LineIf(v.bridge.Region != nil, "  Neighbour\t%s", neighbourRegion(v.bridge.Region, port))
	p.LineIf(port.Boundary, "  External cost\t%d", port.ExternalCost)
	p.Line("  Guards\t%s", chosen(", ", option{port.Guard != "NONE", port.Guard.Plain() + " guard"}, option{port.BPDUGuard, "BPDU guard"},
		option{port.BPDUFilter, "BPDU filter"}, option{port.BPDUDrop, "BPDU drop"}, option{port.Network, "network port"},
		option{port.RestrictedRole, "role restriction"}, option{port.RestrictedTCN, "TC restriction"}))
	p.LineIf(port.HeldBy != "", "  Held by\t%s, since %s", port.HeldBy.Plain(), port.HeldSince.Ago())
	c := port.Counters
	p.Line("  BPDUs\t%d sent, %d received; with a topology change %d sent, %d received", c.Sent, c.Received, c.ChangesSent, c.ChangesReceived)
	p.Line("  Malformed\t%s\n  Guard events\t%s", counts(port.Malformed), counts(port.GuardCounters))
	for _, alike := range page.Group(v.Trees, func(in PortTree) string { return state.WithoutExtensions(in.describe()) }) {
		var (
			trees       []*state.Tree
			transitions uint64
		)
		for _, in := range alike {
			trees, transitions = append(trees, in.tree), transitions+in.Transitions
		}
		p.Line("\n%s%s\n  Began to forward\t%d times", state.NamesOf(trees, true), blurFor(trees)(alike[0].describe()), transitions)
	}
}

func (in PortTree) describe() string {
	text := fmt.Sprintf(": %s, %s\n  Why\t%s\n  Port\tID %d.%d, cost %d", in.Role.Plain(), in.State.Plain(), in.Reason, in.Priority, in.Number, in.Cost)
	if in.DesignatedBridge != "" {
		text += fmt.Sprintf("\n  Designated\tbridge %s, port %d.%d, root %s at cost %d", in.DesignatedBridge, in.DesignatedPriority, in.DesignatedNumber, in.DesignatedRoot, in.DesignatedCost)
	}
	if in.DesignatedRegionalRoot != "" && in.tree.Instance == 0 {
		text += fmt.Sprintf(", regional root %s at cost %d", in.DesignatedRegionalRoot, in.DesignatedInternalCost)
	}
	return text
}

// counts lists those that are not 0.
func counts(byName map[string]uint64) string {
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		if byName[name] > 0 {
			parts = append(parts, fmt.Sprint(name, " ", byName[name]))
		}
	}
	return cmp.Or(strings.Join(parts, ", "), "none")
}

// Counters is those of some ports.
type Counters []*state.Port

// Print implements page.Result.
func (ports Counters) Print(p *page.Page) {
	p.Line("Port\tSent\tReceived\tTC sent\tTC received\tMalformed\tGuard events")
	for _, port := range ports {
		c := port.Counters
		p.Line("%s\t%d\t%d\t%d\t%d\t%s\t%s", port.Name, c.Sent, c.Received, c.ChangesSent, c.ChangesReceived, counts(port.Malformed), counts(port.GuardCounters))
	}
}

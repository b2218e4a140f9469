package show

import (
	"cmp"

	"coppice/cmd/coppice/internal/page"
	"coppice/cmd/coppice/internal/state"
	"coppice/stp"
)

// Guarded is the ports that guards hold.
type Guarded []GuardedPort

// GuardedPort is one, with its first guard, and the trees in which any holds it.
type GuardedPort struct {
	Name stp.PortName `json:"name"`
	state.Hold
	Trees []state.TreeName `json:"trees"`
}

// GuardedPorts needs the trees' ports.
func GuardedPorts(b *state.Bridge) Guarded {
	guarded := Guarded{}
	for _, port := range b.Ports {
		if port.HeldBy == "" {
			continue
		}
		g := GuardedPort{port.Name, port.Hold, []state.TreeName{}}
		for _, t := range b.Trees {
			if in := t.Port(port.Name); in != nil && in.HeldBy != "" {
				g.Trees = append(g.Trees, t.Name)
			}
		}
		guarded = append(guarded, g)
	}
	return guarded
}

// Print implements page.Result.
func (guarded Guarded) Print(p *page.Page) {
	p.LineIf(len(guarded) == 0, "No guard holds a port.")
	p.LineIf(len(guarded) > 0, "Guarded port\tHeld by\tSince\tNeighbour\tTrees")
	for _, g := range guarded {
		p.Line("%s\t%s\t%s\t%s\t%s", g.Name, g.HeldBy.Plain(), g.HeldSince.Ago(), cmp.Or(string(g.NeighbourID), g.NeighbourAddress, "-"), cmp.Or(state.Names(g.Trees, false), "others"))
	}
}

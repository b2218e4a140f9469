package sim

import (
	"maps"

	"coppice/stp"
)

// Each bridge has one host in every VLAN. Data frames take no time, and learned
// addresses never age out, so only a flush can remove one that has gone stale.

// station is a bridge's host in one VLAN.
type station struct {
	host *node
	vlan stp.VLAN
}

func (b *node) forget(port *jack, chosen func(stp.VLAN) bool) {
	maps.DeleteFunc(b.fdb, func(s station, j *jack) bool { return j == port && chosen(s.vlan) })
}

// Broadcast sends a frame from a bridge's host, so that the other bridges learn where it is.
func (n *Network) Broadcast(from Name, vlan stp.VLAN) {
	f := flight{source: station{n.node(from), vlan}, learn: true, seen: make([]bool, len(n.nodes))}
	f.arrive(f.source.host, nil)
}

// Reaches reports whether a frame for to's host would get there, given what
// the bridges have learned. It teaches them nothing.
func (n *Network) Reaches(from, to Name, vlan stp.VLAN) bool {
	f := flight{source: station{n.node(from), vlan}, target: n.node(to), seen: make([]bool, len(n.nodes))}
	f.arrive(f.source.host, nil)
	return f.seen[f.target.index]
}

// flight is one data frame on its way. It visits a bridge once, so it ends even in a loop.
type flight struct {
	source station
	target *node // nil for a broadcast
	learn  bool
	seen   []bool
}

func (f *flight) arrive(b *node, in *jack) {
	vlan := f.source.vlan
	if f.seen[b.index] {
		return
	}
	if f.learn && in != nil && in.state(vlan) >= stp.Learning {
		b.fdb[f.source] = in
	}
	if in != nil && !in.forwards(vlan) {
		return
	}
	f.seen[b.index] = true
	known := b.fdb[station{f.target, vlan}]
	for _, out := range b.jacks {
		if out == in || known != nil && out != known || out.muted || !out.forwards(vlan) {
			continue
		}
		for _, next := range out.segment.jacks {
			if next != out {
				f.arrive(next.node, next)
			}
		}
	}
}

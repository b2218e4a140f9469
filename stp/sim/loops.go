package sim

import (
	"fmt"
	"slices"

	"coppice/stp"
)

// Loop is a forwarding cycle.
type Loop struct {
	At   stp.Time
	VLAN stp.VLAN
	// Ports are the ports on the cycle.
	Ports []End
}

func (l Loop) String() string {
	return fmt.Sprintf("at %s VLAN %s loops through %v", l.At, l.VLAN, l.Ports)
}

// SampleVLANs returns the first VLAN of each run of VLANs that every bridge and
// link treats alike. What holds for these holds for all.
func (n *Network) SampleVLANs() []stp.VLAN {
	if n.samples != nil {
		return n.samples
	}
	starts := stp.NewVLANSet(stp.MinVLAN)
	mark := func(set *stp.VLANSet) {
		for _, r := range set.Ranges() {
			starts.Add(r.First)
			starts.Add(r.Last + 1)
		}
	}
	var filtered stp.VLANSet
	for _, s := range n.segments {
		for _, j := range s.jacks {
			mark(&j.vlans.Allowed)
			filtered.AddSet(&j.vlans.Allowed)
		}
	}
	for _, b := range n.nodes {
		for id, tree := range b.Config.Trees {
			if tree.VLANs != nil {
				mark(tree.VLANs)
			}
			mark(new(stp.NewVLANSet(id.VLAN())))
		}
		if b.Config.Protocol == stp.RapidPVST {
			starts.Add(stp.MinVLAN + 1)
			starts.AddSet(&filtered)
		}
		if b.Config.Region.Modulo != 0 {
			starts = stp.AllVLANs()
		}
	}
	n.samples = slices.Collect(starts.All())
	return n.samples
}

func (j *jack) state(vlan stp.VLAN) stp.State {
	if !j.carrier || !j.vlans.Carries(vlan) {
		return stp.Discarding
	}
	return j.states[j.node.vlans[vlan]]
}

func (j *jack) forwards(vlan stp.VLAN) bool { return j.state(vlan) == stp.Forwarding }

// Forwards reports whether a port passes the frames of a VLAN.
func (n *Network) Forwards(end End, vlan stp.VLAN) bool { return n.jack(end).forwards(vlan) }

// watchForLoops looks at the VLANs that were looping, and at those that may have begun to.
func (n *Network) watchForLoops(suspect func(stp.VLAN) bool) {
	was := n.looping
	n.looping = nil
	for _, vlan := range n.SampleVLANs() {
		if !was[vlan] && !suspect(vlan) {
			continue
		}
		if _, cyclic := n.join(func(j *jack) bool { return j.forwards(vlan) }); !cyclic {
			continue
		}
		if n.looping == nil {
			n.looping = map[stp.VLAN]bool{}
		}
		n.looping[vlan] = true
		if !was[vlan] && n.OnLoop != nil {
			n.OnLoop(Loop{At: n.now, VLAN: vlan, Ports: n.cycle(vlan)})
		}
	}
}

// Loops returns the forwarding cycles that exist now. A one-way link counts as
// a link, since frames can circle in the direction that works.
func (n *Network) Loops() []Loop {
	var loops []Loop
	for _, vlan := range n.SampleVLANs() {
		if ports := n.cycle(vlan); len(ports) > 0 {
			loops = append(loops, Loop{At: n.now, VLAN: vlan, Ports: ports})
		}
	}
	return loops
}

// groups is a union-find forest over the nodes and then the segments.
type groups []int

func (g groups) find(i int) int {
	for g[i] != i {
		g[i] = g[g[i]]
		i = g[i]
	}
	return i
}

// join groups the nodes and segments that the chosen jacks connect.
func (n *Network) join(chosen func(*jack) bool) (g groups, cyclic bool) {
	g = make(groups, len(n.nodes)+len(n.segments))
	for i := range g {
		g[i] = i
	}
	for _, s := range n.segments {
		for _, j := range s.jacks {
			if chosen(j) {
				x, y := g.find(j.node.index), g.find(len(n.nodes)+s.index)
				g[y], cyclic = x, cyclic || x == y
			}
		}
	}
	return g, cyclic
}

// cycle returns the forwarding ports whose bridge and link stay connected without them.
func (n *Network) cycle(vlan stp.VLAN) []End {
	if _, cyclic := n.join(func(j *jack) bool { return j.forwards(vlan) }); !cyclic {
		return nil
	}
	var ports []End
	for _, s := range n.segments {
		for _, j := range s.jacks {
			if !j.forwards(vlan) {
				continue
			}
			g, _ := n.join(func(other *jack) bool { return other != j && other.forwards(vlan) })
			if g.find(j.node.index) == g.find(len(n.nodes)+s.index) {
				ports = append(ports, j.End)
			}
		}
	}
	return ports
}

// has reports whether a running bridge has the VLAN, which in Rapid PVST+ takes a tree.
func (b *node) has(vlan stp.VLAN) bool { return b.engine.Status().Tree(b.vlans[vlan]) != nil }

func (j *jack) cabledFor(vlan stp.VLAN) bool {
	return j.carrier && j.vlans.Carries(vlan) && j.node.has(vlan)
}

// CheckConnected returns an error if the trees separate two bridges in a VLAN
// that the cabling carries between them. With no VLAN given it checks all.
func (n *Network) CheckConnected(vlans ...stp.VLAN) error {
	if len(vlans) == 0 {
		vlans = n.SampleVLANs()
	}
	for _, vlan := range vlans {
		cabled, _ := n.join(func(j *jack) bool { return j.cabledFor(vlan) })
		open, _ := n.join(func(j *jack) bool { return j.forwards(vlan) })
		first := map[int]*node{}
		for _, b := range n.nodes {
			other, seen := first[cabled.find(b.index)]
			if !seen {
				first[cabled.find(b.index)] = b
			} else if open.find(other.index) != open.find(b.index) {
				return fmt.Errorf("VLAN %s is cut between %s and %s", vlan, other.Name, b.Name)
			}
		}
	}
	return nil
}

package forest

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"coppice/stp"
)

// Choice narrows a network to some instances or some VLANs. The zero value is every tree.
type Choice struct {
	Instances []stp.TreeID
	// VLANs are each followed through whichever tree has them on each bridge, and only over the ports that carry them.
	VLANs stp.VLANSet
}

// ids returns the trees that any of the networks runs.
func ids(networks ...Network) []stp.TreeID {
	found := map[stp.TreeID]bool{}
	for _, s := range slices.Concat(networks...) {
		for i := range s.Trees {
			found[s.Trees[i].ID] = true
		}
	}
	return slices.Sorted(maps.Keys(found))
}

// Trees returns the chosen trees. Those that differ only in their number are one entry.
func (n Network) Trees(choice Choice) ([]Tree, error) {
	f, all := folder{trees: []Tree{}, index: map[string]int{}}, ids(n)
	for _, id := range choice.Instances {
		if !slices.Contains(all, id) {
			var running Set
			for _, id := range all {
				running.Add(id)
			}
			return nil, fmt.Errorf("no bridge runs instance %d; there is %s", id, running.Name())
		}
	}
	if choice.VLANs.Empty() {
		for _, id := range all {
			if choice.Instances == nil || slices.Contains(choice.Instances, id) {
				f.add(id, n.tree(id))
			}
		}
		return f.trees, nil
	}
	for vlan := range choice.VLANs.All() {
		f.add(vlan.Tree(), n.vlan(vlan))
	}
	if len(f.trees) == 0 {
		return nil, fmt.Errorf("no port is in a tree for %s", VLANs(choice.VLANs))
	}
	return f.trees, nil
}

func (n Network) tree(id stp.TreeID) (tree Tree) {
	for i := range n {
		if m := n[i].tree(id); m != nil {
			tree.Bridges = append(tree.Bridges, m.Bridge)
			tree.Carries.AddSet(&m.VLANs)
		}
	}
	return tree
}

func (n Network) vlan(vlan stp.VLAN) Tree {
	tree := Tree{Carries: stp.NewVLANSet(vlan)}
	for _, s := range n {
		for i := range s.Trees {
			if !s.Trees[i].VLANs.Has(vlan) {
				continue
			}
			b := s.Trees[i].Bridge
			if b.Ports = slices.DeleteFunc(slices.Clone(b.Ports), func(p Port) bool { return !p.vlans.Has(vlan) }); len(b.Ports) > 0 {
				tree.Bridges = append(tree.Bridges, b)
			}
		}
	}
	return tree
}

type folder struct {
	trees []Tree
	index map[string]int
}

func (f *folder) add(id stp.TreeID, tree Tree) {
	if len(tree.Bridges) == 0 {
		return
	}
	tree.Links = linksOf(tree.Bridges)
	picture, _ := json.Marshal(Tree{Bridges: tree.Bridges, Links: tree.Links}) // It holds only text and numbers.
	key := fmt.Sprint(id == stp.CIST, id.IsInstance(), string(picture))
	if _, seen := f.index[key]; !seen {
		f.index[key], f.trees = len(f.trees), append(f.trees, tree)
	}
	alike := &f.trees[f.index[key]]
	alike.Add(id)
	alike.Carries.AddSet(&tree.Carries)
}

func linksOf(bridges []Bridge) []Link {
	links, seen := []Link{}, map[*Link]bool{}
	for _, b := range bridges {
		for _, port := range b.Ports {
			if !seen[port.link] {
				seen[port.link], links = true, append(links, *port.link)
			}
		}
	}
	return links
}

// Title names the tree, and the VLANs that follow it.
func (t *Tree) Title() string {
	if t.Instances == nil {
		return t.Name()
	}
	return t.Name() + ", " + VLANs(t.Carries)
}

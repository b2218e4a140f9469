package sim

import (
	"cmp"
	"fmt"
	"slices"

	"coppice/stp"
)

// Connectivity says which bridges were joined to which at one moment, in each VLAN.
// A one-way link joins nothing.
type Connectivity struct {
	names   []Name
	running []bool
	vlans   [stp.MaxVLAN + 1]*joined
}

// joined groups the bridges of a VLAN by the links that carry it, and by those that forward it.
type joined struct{ cabled, open groups }

// Partition is a set of bridges that has fallen apart in some VLANs.
type Partition struct {
	VLANs stp.VLANSet
	// Parts cannot reach each other. The largest is the first.
	Parts [][]Name
}

// Alike returns the VLANs that one of SampleVLANs stands for.
func (n *Network) Alike(sample stp.VLAN) stp.VLANRange {
	samples := n.SampleVLANs()
	if next, _ := slices.BinarySearch(samples, sample+1); next < len(samples) {
		return stp.VLANRange{First: sample, Last: samples[next] - 1}
	}
	return stp.VLANRange{First: sample, Last: stp.MaxVLAN}
}

// Connectivity looks at the data plane as it is now.
func (n *Network) Connectivity() *Connectivity {
	c := &Connectivity{}
	for _, b := range n.nodes {
		c.names, c.running = append(c.names, b.Name), append(c.running, b.engine != nil)
	}
	for _, vlan := range n.SampleVLANs() {
		cabled, _ := n.join(func(j *jack) bool { return !j.muted && j.cabledFor(vlan) })
		open, _ := n.join(func(j *jack) bool { return !j.muted && j.forwards(vlan) })
		both := &joined{cabled, open}
		for v, last := vlan, n.Alike(vlan).Last; v <= last; v++ {
			c.vlans[v] = both
		}
	}
	return c
}

// CutByTrees returns the bridges that the cabling joins, and that blocked ports keep apart.
func (c *Connectivity) CutByTrees() []Partition {
	return c.partitions(func(v stp.VLAN) (groups, groups) { return c.vlans[v].cabled, c.vlans[v].open })
}

// CutByCabling returns the running bridges that the cabling joined before, and no longer does.
func (c *Connectivity) CutByCabling(before *Connectivity) []Partition {
	return c.partitions(func(v stp.VLAN) (groups, groups) { return before.vlans[v].cabled, c.vlans[v].cabled })
}

func (c *Connectivity) partitions(of func(stp.VLAN) (whole, split groups)) []Partition {
	var found []Partition
	index := map[string]int{}
	for v := stp.MinVLAN; v <= stp.MaxVLAN; v++ {
		for _, parts := range c.split(of(v)) {
			key := fmt.Sprint(parts)
			if _, seen := index[key]; !seen {
				index[key], found = len(found), append(found, Partition{Parts: parts})
			}
			found[index[key]].VLANs.Add(v)
		}
	}
	return found
}

// split returns the parts of each group of whole that is not one group of split.
func (c *Connectivity) split(whole, split groups) (broken [][][]Name) {
	members, parts := map[[2]int][]Name{}, map[int][]int{}
	var order []int
	for i, name := range c.names {
		if !c.running[i] {
			continue
		}
		key := [2]int{whole.find(i), split.find(i)}
		if members[key] == nil {
			if parts[key[0]] = append(parts[key[0]], key[1]); len(parts[key[0]]) == 2 {
				order = append(order, key[0])
			}
		}
		members[key] = append(members[key], name)
	}
	for _, group := range order {
		var names [][]Name
		for _, part := range parts[group] {
			names = append(names, slices.Sorted(slices.Values(members[[2]int{group, part}])))
		}
		slices.SortStableFunc(names, func(a, b []Name) int { return cmp.Compare(len(b), len(a)) })
		broken = append(broken, names)
	}
	return broken
}

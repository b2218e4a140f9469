package stp

import "slices"

// described is the trees of the last Status, so that the next need visit only the VLANs that have changed.
type described struct {
	entities []*entity
	trees    []*TreeStatus
	counts   []*VLANCounts
	// Since then, these VLANs have had a change of their trees, and of their counts.
	newTrees, newCounts VLANSet
}

func (t *tree) outdate() {
	t.status = nil
	t.bridge.described.newTrees.Add(t.bridge.vlan)
}

func (b *entity) outdateCounts() {
	b.shownCounts = nil
	b.described.newCounts.Add(b.vlan)
}

// describeTrees brings described up to date. It changes no slice that a Status has.
func (b *Bridge) describeTrees() {
	d := &b.described
	if len(b.entities) > 1 && slices.Equal(d.entities, b.entities) { // Each has one tree.
		d.trees = patched(b, d.trees, &d.newTrees, func(e *entity) *TreeStatus { return e.cist().shownStatus() })
		d.counts = patched(b, d.counts, &d.newCounts, (*entity).vlanCounts)
		d.newTrees, d.newCounts = VLANSet{}, VLANSet{}
		return
	}
	*d = described{entities: slices.Clone(b.entities), trees: make([]*TreeStatus, 0, len(d.trees)), counts: make([]*VLANCounts, 0, len(d.trees))}
	for _, e := range b.entities {
		for _, t := range e.trees {
			d.trees, d.counts = append(d.trees, t.shownStatus()), append(d.counts, e.vlanCounts())
		}
	}
}

func patched[T TreeStatus | VLANCounts](b *Bridge, list []*T, changed *VLANSet, describe func(*entity) *T) []*T {
	if !changed.Empty() {
		list = slices.Clone(list)
	}
	for vlan := range changed.All() {
		if at, runs := b.entityIndex(vlan); runs {
			list[at] = describe(b.entities[at])
		}
	}
	return list
}

func (t *tree) shownStatus() *TreeStatus {
	if t.status == nil {
		t.status = t.describe()
	}
	return t.status
}

func (b *entity) vlanCounts() *VLANCounts {
	if b.vlan != 0 && b.shownCounts == nil {
		b.shownCounts = &VLANCounts{slices.Clone(b.counts)}
	}
	return b.shownCounts
}

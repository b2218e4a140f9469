package models

import (
	"slices"

	"github.com/openconfig/goyang/pkg/yang"

	"coppice/stp"
)

// The edits of single items of a leaf-list. Those of a list of VLANs are ranges, and count VLAN by VLAN.

func vlansOf(v Value) (set stp.VLANSet) {
	if v.Kind != Absent {
		set, _ = stp.ParseVLANSet(v.String()) // It was checked when it was read.
	}
	return set
}

// withItems adds to a leaf-list. One that holds a single item gets the new one in its place.
func withItems(s *Schema, old, more Value) Value {
	if s.entry.ListAttr.MaxElements == 1 {
		return more
	}
	return itemsValue(slices.Concat(old.Items, withoutItems(s, more, old).Items)...)
}

func withoutItems(s *Schema, old, gone Value) Value {
	var kept []Value
	goneVLANs := vlansOf(gone)
	for _, item := range old.Items {
		if s.leafType.Kind == yang.Yunion {
			left := vlansOf(item).Without(&goneVLANs)
			kept = append(kept, vlansValue(&left).Items...)
			goneVLANs.AddSet(&left) // No VLAN is kept twice.
		} else if !slices.ContainsFunc(gone.Items, item.equal) {
			kept = append(kept, item)
		}
	}
	return itemsValue(kept...)
}

// hasItems reports whether a leaf-list has any of some items, and whether it has them all.
func hasItems(s *Schema, list, items Value) (some, all bool) {
	rest := withoutItems(s, items, list)
	return !rest.equal(withoutItems(s, items, Value{})), rest.Kind == Absent
}

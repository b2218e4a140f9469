package forest

import (
	"fmt"
	"slices"
	"strings"

	"coppice/stp"
)

// Set names some trees: instances, of which 0 is the CIST, and the trees of single VLANs.
type Set struct {
	Instances []stp.TreeID `json:"instances,omitempty"`
	VLANs     stp.VLANSet  `json:"vlans,omitzero"`
}

// Add puts a tree in the set.
func (s *Set) Add(id stp.TreeID) {
	if id.VLAN() != 0 {
		s.VLANs.Add(id.VLAN())
	} else if i, found := slices.BinarySearch(s.Instances, id); !found {
		s.Instances = slices.Insert(s.Instances, i, id)
	}
}

// Name names the trees for a reader.
func (s Set) Name() string {
	var (
		names     []string
		instances stp.VLANSet // They have the same range.
	)
	for _, id := range s.Instances {
		if instances.Add(stp.VLAN(id)); id == stp.CIST {
			names = append(names, id.String())
		}
	}
	if !instances.Empty() {
		names = append(names, "MSTI "+instances.String())
	}
	if !s.VLANs.Empty() {
		names = append(names, VLANs(s.VLANs))
	}
	return strings.Join(names, " and ")
}

// VLANs names a set for a reader, and cuts a long list short.
func VLANs(set stp.VLANSet) string {
	const mostRanges = 8
	switch items := strings.Split(set.String(), ","); {
	case set.Empty():
		return "no VLAN"
	case set.Len() == 1:
		return "VLAN " + items[0]
	case set == stp.AllVLANs():
		return "all VLANs"
	case len(items) > mostRanges:
		return fmt.Sprintf("VLANs %s,...,%s (%d in all)", strings.Join(items[:mostRanges-2], ","), items[len(items)-1], set.Len())
	}
	return "VLANs " + set.String()
}

package stp

import (
	"fmt"
	"iter"
	"math/bits"
	"strconv"
	"strings"
)

// The range of usable VLAN identifiers.
const (
	MinVLAN VLAN = 1
	MaxVLAN VLAN = 4094
)

// VLANRange is the VLANs from First to Last, both included.
type VLANRange struct{ First, Last VLAN }

func (r VLANRange) String() string {
	if r.First == r.Last {
		return r.First.String()
	}
	return r.First.String() + "-" + r.Last.String()
}

// VLANSet is a set of VLANs. The zero value is empty, and sets compare with ==.
type VLANSet struct{ words [64]uint64 }

// NewVLANSet returns the set of the given VLANs.
func NewVLANSet(vlans ...VLAN) VLANSet {
	var set VLANSet
	for _, v := range vlans {
		set.Add(v)
	}
	return set
}

// AllVLANs returns the set of every usable VLAN.
func AllVLANs() VLANSet {
	var set VLANSet
	set.AddRange(VLANRange{MinVLAN, MaxVLAN})
	return set
}

// ParseVLANSet reads a list such as "10-20,30" or "10..20, 30".
func ParseVLANSet(text string) (VLANSet, error) {
	var set VLANSet
	for item := range strings.SplitSeq(text, ",") {
		from, to, isRange := strings.Cut(strings.Replace(item, "..", "-", 1), "-")
		if !isRange {
			to = from
		}
		first, firstOK := parseVLAN(from)
		last, lastOK := parseVLAN(to)
		if !firstOK || !lastOK || first > last {
			return VLANSet{}, fmt.Errorf("%q is not a VLAN in 1..4094 or a rising range such as 10..20", item)
		}
		set.AddRange(VLANRange{first, last})
	}
	return set, nil
}

func parseVLAN(text string) (VLAN, bool) {
	n, err := strconv.ParseUint(strings.TrimSpace(text), 10, 16)
	return VLAN(n), err == nil && VLAN(n) >= MinVLAN && VLAN(n) <= MaxVLAN
}

// Add puts v in the set. The reserved identifiers 0 and 4095 are never members.
func (s *VLANSet) Add(v VLAN) {
	if v >= MinVLAN && v <= MaxVLAN {
		s.words[v/64] |= 1 << (v % 64)
	}
}

// AddRange puts every VLAN of r in the set.
func (s *VLANSet) AddRange(r VLANRange) {
	for v := r.First; v <= min(r.Last, MaxVLAN); v++ {
		s.Add(v)
	}
}

// Remove takes v out of the set.
func (s *VLANSet) Remove(v VLAN) {
	if v <= MaxVLAN {
		s.words[v/64] &^= 1 << (v % 64)
	}
}

// AddSet puts every member of other in the set.
func (s *VLANSet) AddSet(other *VLANSet) {
	for i := range s.words {
		s.words[i] |= other.words[i]
	}
}

// Without returns the members that other lacks.
func (s VLANSet) Without(other *VLANSet) VLANSet {
	for i := range s.words {
		s.words[i] &^= other.words[i]
	}
	return s
}

// Within returns the members that other has too.
func (s VLANSet) Within(other *VLANSet) VLANSet {
	for i := range s.words {
		s.words[i] &= other.words[i]
	}
	return s
}

// Empty reports whether the set has no member.
func (s VLANSet) Empty() bool { return s == VLANSet{} }

// Len returns how many VLANs the set has.
func (s *VLANSet) Len() (n int) {
	for _, word := range &s.words {
		n += bits.OnesCount64(word)
	}
	return n
}

// Has reports whether v is in the set.
func (s *VLANSet) Has(v VLAN) bool { return v <= MaxVLAN && s.words[v/64]&(1<<(v%64)) != 0 }

// All yields the members in rising order.
func (s *VLANSet) All() iter.Seq[VLAN] {
	return func(yield func(VLAN) bool) {
		for i, word := range &s.words {
			for ; word != 0; word &= word - 1 {
				if !yield(VLAN(i*64 + bits.TrailingZeros64(word))) {
					return
				}
			}
		}
	}
}

// Ranges returns the members as the fewest ranges, in rising order.
func (s *VLANSet) Ranges() []VLANRange {
	var ranges []VLANRange
	for v := range s.All() {
		if last := len(ranges) - 1; last >= 0 && ranges[last].Last == v-1 {
			ranges[last].Last = v
		} else {
			ranges = append(ranges, VLANRange{v, v})
		}
	}
	return ranges
}

// String gives the set in the form "10-20,30".
func (s VLANSet) String() string {
	var items []string
	for _, r := range s.Ranges() {
		items = append(items, r.String())
	}
	return strings.Join(items, ",")
}

// MarshalText gives the set as String does.
func (s VLANSet) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText undoes MarshalText.
func (s *VLANSet) UnmarshalText(text []byte) (err error) {
	if *s = (VLANSet{}); len(text) > 0 {
		*s, err = ParseVLANSet(string(text))
	}
	return err
}

package mib

import "iter"

// Range asks for the first instance after Start, or at it if Include is set, and before End, if there is one.
type Range struct {
	Start, End OID
	Include    bool
}

// First answers a range.
func (v *View) First(r Range) Binding {
	if r.Include {
		if value := v.Get(r.Start); value.Kind < NoSuchObject {
			return Binding{r.Start, value}
		}
	}
	return v.Next(r.Start, r.End)
}

// Bulk yields the answer to a get-bulk: one binding for each of the first ranges, and then
// rounds of one for each of the rest. It stops after a round in which all have ended. It changes the ranges.
func (v *View) Bulk(ranges []Range, nonRepeaters, repetitions int) iter.Seq[Binding] {
	return func(yield func(Binding) bool) {
		split := min(nonRepeaters, len(ranges))
		for _, r := range ranges[:split] {
			if !yield(v.First(r)) {
				return
			}
		}
		for round, more := 0, true; round < repetitions && more; round++ {
			more = false
			for i := split; i < len(ranges); i++ {
				found := v.First(ranges[i])
				ranges[i].Start, ranges[i].Include, more = found.Name, false, more || found.Kind != EndOfMIBView
				if !yield(found) {
					return
				}
			}
		}
	}
}

package state

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"coppice/stp"
)

// Word is an identity or an enumeration of the model.
type Word string

// Plain spells it as people do: LOOP_GUARD is loop-guard.
func (w Word) Plain() string { return strings.ReplaceAll(strings.ToLower(string(w)), "_", "-") }

// Title is Plain with a capital.
func (w Word) Title() string { return string(w[:min(1, len(w))]) + w[min(1, len(w)):].Plain() }

// Protocol is one of the model's.
type Protocol string

// The protocols.
const (
	STP       Protocol = "STP"
	RSTP      Protocol = "RSTP"
	MSTP      Protocol = "MSTP"
	RapidPVST Protocol = "RAPID_PVST"
)

func (p Protocol) String() string {
	return strings.Replace(string(p), string(RapidPVST), "Rapid PVST+", 1)
}

// BridgeID is written as 8001.02:00:00:00:00:01.
type BridgeID string

// Base leaves out the system-ID extension, in which alone the IDs of a bridge's trees differ.
func (id BridgeID) Base() BridgeID {
	if len(id) < 4 {
		return id
	}
	return id[:1] + "xxx" + id[4:]
}

// Time is read in the model's nanoseconds, and written as RFC 3339.
type Time struct{ time.Time }

// UnmarshalJSON implements json.Unmarshaler.
func (t *Time) UnmarshalJSON(text []byte) error {
	nanoseconds, err := strconv.ParseInt(string(text), 10, 64)
	t.Time = time.Unix(0, nanoseconds)
	return err
}

// Ago gives the time since then.
func (t Time) Ago() string { return max(time.Since(t.Time), 0).Round(time.Second).String() + " ago" }

// Stamp gives the local time.
func (t Time) Stamp() string { return t.Format("2006-01-02 15:04:05.000") }

// VLANs are read as the model's leaf-list, and written as "10-20,30".
type VLANs struct{ stp.VLANSet }

// UnmarshalJSON implements json.Unmarshaler.
func (v *VLANs) UnmarshalJSON(text []byte) (err error) {
	var items []json.RawMessage
	if err := json.Unmarshal(text, &items); err != nil {
		return err
	}
	for _, item := range items {
		set, failure := stp.ParseVLANSet(strings.Trim(string(item), `"`))
		v.AddSet(&set)
		err = cmp.Or(err, failure)
	}
	return err
}

// TreeName is CIST, MSTI N or VLAN N.
type TreeName string

// longestList keeps a list of scattered numbers within a column.
const longestList = 40

// Names writes trees together, as in "VLAN 10-20,30". Unless whole is set, a long list is cut short.
func Names(trees []TreeName, whole bool) string {
	var parts []string
	if slices.Contains(trees, "CIST") {
		parts = append(parts, "CIST")
	}
	for _, kind := range []string{"MSTI ", "VLAN "} {
		var set stp.VLANSet
		for _, tree := range trees {
			if number, err := strconv.ParseUint(strings.TrimPrefix(string(tree), kind), 10, 12); err == nil {
				set.Add(stp.VLAN(number))
			}
		}
		if list := set.String(); len(list) > longestList && !whole {
			parts = append(parts, fmt.Sprintf("%s%s,... (%d)", kind, list[:strings.LastIndex(list[:longestList], ",")], set.Len()))
		} else if !set.Empty() {
			parts = append(parts, kind+list)
		}
	}
	return strings.Join(parts, ", ")
}

// NamesOf is Names for trees that have been read.
func NamesOf(trees []*Tree, whole bool) string {
	names := make([]TreeName, len(trees))
	for i, tree := range trees {
		names[i] = tree.Name
	}
	return Names(names, whole)
}

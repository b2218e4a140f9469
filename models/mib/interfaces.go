package mib

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"coppice/agent"
	"coppice/stp"
)

// interfaces are the bridge and its ports, by index.
type interfaces struct {
	list       []agent.Interface
	ageingTime time.Duration
}

func sortInterfaces(list []agent.Interface, err error) (interfaces, error) {
	slices.SortFunc(list, func(a, b agent.Interface) int { return cmp.Compare(a.Index, b.Index) })
	all := interfaces{list: list}
	for i := range list {
		all.ageingTime = max(all.ageingTime, list[i].AgeingTime)
	}
	return all, err
}

func (all interfaces) find(index agent.IfIndex) *agent.Interface {
	at, found := slices.BinarySearchFunc(all.list, index, func(i agent.Interface, index agent.IfIndex) int { return cmp.Compare(i.Index, index) })
	if !found {
		return nil
	}
	return &all.list[at]
}

// speed is 0 for the bridge itself.
func (v *View) speed(i *agent.Interface) stp.Speed {
	if p, found := v.byIndex[i.Index]; found {
		return p.Speed
	}
	return 0
}

// display makes a name a DisplayString.
func display(text string, longest int) Value {
	ascii := strings.Map(func(r rune) rune { return map[bool]rune{true: r, false: '?'}[r >= ' ' && r <= '~'] }, text)
	return octets([]byte(ascii[:min(len(ascii), longest)]))
}

// IF-MIB's ifTable and ifXTable, as far as Linux counts.
func interfaceObjects() []object {
	const ethernet, bond, bridge, up, down, longestName = 6, 161, 209, 1, 2, 64
	type row = *agent.Interface
	all := func(v *View) rows[row] {
		list := v.source.interfaces.read(v).list
		return rows[row]{len(list), func(i int) (OID, row) { return OID{uint32(list[i].Index)}, &list[i] }}
	}
	name := func(_ *View, i row) Value { return display(i.Name, longestName) }
	unicasts := func(i row) uint64 { return i.In.Frames - min(i.In.Multicasts, i.In.Frames) }
	return slices.Concat(
		scalars(mib2.With(2), present, facts{1: func(v *View) Value { return integer(uint32(all(v).count)) }}),
		table(mib2.With(2, 2, 1), all, columns[row]{
			1: func(_ *View, i row) Value { return integer(i.Index) },
			2: name,
			3: func(_ *View, i row) Value {
				return either(i.IsBridge, bridge, map[bool]named{true: bond, false: ethernet}[i.IsBond])
			},
			4: func(_ *View, i row) Value { return integer(i.MTU) },
			5: func(v *View, i row) Value { return gauge(1_000_000 * uint64(v.speed(i))) },
			6: func(_ *View, i row) Value { return address(i.Address) },
			7: func(_ *View, i row) Value { return either(i.Enabled, up, down) },
			8: func(_ *View, i row) Value { return either(i.Running, up, down) },
			9: func(v *View, i row) Value {
				if p, found := v.byIndex[i.Index]; found {
					return Ticks(v.WallTime(p.Since).Sub(v.Started))
				}
				return Ticks(0)
			},

			10: func(_ *View, i row) Value { return counter(i.In.Octets) },
			11: func(_ *View, i row) Value { return counter(unicasts(i)) },
			13: func(_ *View, i row) Value { return counter(i.In.Discards) },
			14: func(_ *View, i row) Value { return counter(i.In.Errors) },
			16: func(_ *View, i row) Value { return counter(i.Out.Octets) },
			17: func(_ *View, i row) Value { return counter(i.Out.Frames) },
			19: func(_ *View, i row) Value { return counter(i.Out.Discards) },
			20: func(_ *View, i row) Value { return counter(i.Out.Errors) },
		}),
		table(mib2.With(31, 1, 1, 1), all, columns[row]{
			1:  name,
			6:  func(_ *View, i row) Value { return counter64(i.In.Octets) },
			7:  func(_ *View, i row) Value { return counter64(unicasts(i)) },
			8:  func(_ *View, i row) Value { return counter64(i.In.Multicasts) },
			10: func(_ *View, i row) Value { return counter64(i.Out.Octets) },
			11: func(_ *View, i row) Value { return counter64(i.Out.Frames) },
			15: func(v *View, i row) Value { return gauge(v.speed(i)) },
			18: func(_ *View, i row) Value { return display(i.Alias, longestName) },
		}))
}

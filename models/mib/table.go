package mib

import (
	"slices"
	"sort"
)

// rows are those of a table, in the order of their indexes. They are made as they are read.
type rows[R any] struct {
	count int
	at    func(int) (index OID, row R)
}

func rowsOf[R any](list []R, index func(R) OID) rows[R] {
	return rows[R]{len(list), func(i int) (OID, R) { return index(list[i]), list[i] }}
}

// search returns the first row whose index is not below the given one.
func (r rows[R]) search(index OID) (at int, equal bool) {
	return sort.Find(r.count, func(i int) int {
		own, _ := r.at(i)
		return slices.Compare(index, own)
	})
}

// columns gives each its number in the entry.
type columns[R any] map[uint32]func(*View, R) Value

// object is a scalar or a column.
type object struct {
	oid OID
	get func(v *View, index OID) Value
	// next returns the first instance after the index, or absent.
	next func(v *View, index OID) (OID, Value)
}

// table returns an object for each column. Each reads in a time that grows with the logarithm of the rows.
func table[R any](entry OID, of func(*View) rows[R], cells columns[R]) (objects []object) {
	for number, cell := range cells {
		objects = append(objects, object{
			oid: entry.With(number),
			get: func(v *View, index OID) Value {
				all := of(v)
				at, found := all.search(index)
				if !found {
					return absent
				}
				_, row := all.at(at)
				return cell(v, row)
			},
			next: func(v *View, after OID) (OID, Value) {
				all := of(v)
				at, found := all.search(after)
				if found {
					at++
				}
				for ; at < all.count; at++ {
					index, row := all.at(at)
					if value := cell(v, row); value.Kind != absent.Kind {
						return index, value
					}
				}
				return nil, absent
			},
		})
	}
	return objects
}

// single is the row of scalars, or of a table with one.
type single struct{}

// one returns that row, for a view in which it exists.
func one(exists func(*View) bool, index ...uint32) func(*View) rows[single] {
	return func(v *View) (r rows[single]) {
		if exists(v) {
			r = rowsOf([]single{{}}, func(single) OID { return index })
		}
		return r
	}
}

// facts are the columns of such a row.
type facts map[uint32]func(*View) Value

func (f facts) columns() columns[single] {
	cells := columns[single]{}
	for number, fact := range f {
		cells[number] = func(v *View, _ single) Value { return fact(v) }
	}
	return cells
}

func scalars(group OID, exists func(*View) bool, f facts) []object {
	return table(group, one(exists, 0), f.columns())
}

// always is for what Linux or Coppice has no choice in, or does not count.
func always(value Value) func(*View) Value { return func(*View) Value { return value } }

func each[R any](value Value) func(*View, R) Value { return func(*View, R) Value { return value } }

func sorted(groups ...[]object) []object {
	return slices.SortedFunc(slices.Values(slices.Concat(groups...)), func(a, b object) int { return slices.Compare(a.oid, b.oid) })
}

// locate returns the object that name is or lies below, or else the first after it.
func (v *View) locate(name OID) (at int, within bool) {
	return slices.BinarySearchFunc(v.objects, name, func(o object, name OID) int {
		return slices.Compare(o.oid, name[:min(len(name), len(o.oid))])
	})
}

// Get returns an instance's value, or what stands in its place.
func (v *View) Get(name OID) Value {
	if at, within := v.locate(name); within {
		return v.objects[at].get(v, name[len(v.objects[at].oid):])
	}
	return Value{Kind: NoSuchObject}
}

// Next returns the first instance after name and before end, if there is an end. Otherwise it gives name with EndOfMIBView.
func (v *View) Next(name, end OID) Binding {
	before := func(oid OID) bool { return len(end) == 0 || slices.Compare(oid, end) < 0 }
	for at, _ := v.locate(name); at < len(v.objects) && before(v.objects[at].oid); at++ {
		o, after := v.objects[at], OID(nil)
		if name.Within(o.oid) {
			after = name[len(o.oid):]
		}
		if index, value := o.next(v, after); value.Kind != absent.Kind && before(o.oid.With(index...)) {
			return Binding{o.oid.With(index...), value}
		}
	}
	return Binding{name, Value{Kind: EndOfMIBView}}
}

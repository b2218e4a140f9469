// Package series turns a snapshot into numbers for monitoring, and knows nothing
// of how they are served. No series is for a port in a tree, and no label has
// text from the wire, so their number grows only with the bridge's own ports.
package series

import (
	"slices"
	"strings"

	"coppice/agent"
	"coppice/models"
	"coppice/stp"
)

// MaxTrees is how many trees, the lowest first, have series of their own. All of MSTP's fit.
const MaxTrees = 128

// Family describes the series that share a name.
type Family struct {
	Name, Help string
	// Labels begins with "bridge".
	Labels []string
}

// Counter reports whether the value only grows, until it is cleared.
func (f *Family) Counter() bool { return strings.HasSuffix(f.Name, "_total") }

// Emit receives one series, with a value for each of its family's labels.
type Emit func(family *Family, value float64, labels ...string)

// Families returns every family that Read can emit.
func Families() []*Family {
	return slices.Concat(bridgeTable.families(), treeTable.families(), portTable.families())
}

// Read emits the series of one bridge.
func Read(snapshot *agent.Snapshot, emit Emit) {
	name, status := models.Printable(snapshot.Name), snapshot.Status
	bridgeTable.read(snapshot, emit, name)
	for _, tree := range status.Trees[:min(len(status.Trees), MaxTrees)] {
		treeTable.read(tree, emit, name, tree.ID.String())
	}
	for _, port := range tally(snapshot) {
		portTable.read(port, emit, name, models.Printable(string(port.Name)))
	}
}

// row is a family that is read from a T, and yield takes a series with the row's own labels.
type (
	row[T any] struct {
		Family
		values func(T, yield)
	}
	yield        func(value float64, labels ...string)
	table[T any] []*row[T]
)

// one makes a row with a single series.
func one[T any](name, help string, value func(T) float64) *row[T] {
	return many(name, help, nil, func(from T, yield yield) { yield(value(from)) })
}

func many[T any](name, help string, labels []string, values func(T, yield)) *row[T] {
	return &row[T]{Family{name, help, labels}, values}
}

// newTable gives each row the prefix, and the labels that identify a T.
func newTable[T any](prefix string, keys []string, rows ...*row[T]) table[T] {
	for _, r := range rows {
		r.Name, r.Labels = prefix+r.Name, slices.Concat(keys, r.Labels)
	}
	return rows
}

func (t table[T]) families() (families []*Family) {
	for _, r := range t {
		families = append(families, &r.Family)
	}
	return families
}

func (t table[T]) read(from T, emit Emit, keys ...string) {
	for _, r := range t {
		r.values(from, func(value float64, labels ...string) { emit(&r.Family, value, slices.Concat(keys, labels)...) })
	}
}

func truth(is bool) float64 {
	if is {
		return 1
	}
	return 0
}

func timestamp(snapshot *agent.Snapshot, t stp.Time) float64 {
	return float64(snapshot.WallTime(t).UnixMilli()) / 1000
}

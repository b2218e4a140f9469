package mib

import (
	"cmp"
	"slices"
	"sync"
	"time"

	"coppice/agent"
	"coppice/stp"
)

// How long an answer is used again. A walk would otherwise ask for each object.
const (
	snapshotLife = 200 * time.Millisecond
	surveyLife   = 2 * time.Second
	// costFactor makes one that is slow to get last longer.
	costFactor = 20
)

// cache holds the last answer to one question.
type cache[T any] struct {
	ask  func() (T, error)
	life time.Duration

	mu     sync.Mutex
	until  time.Time
	answer T
	err    error
}

func (c *cache[T]) get() (T, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if began := time.Now(); !began.Before(c.until) {
		c.answer, c.err = c.ask()
		c.until = time.Now().Add(max(c.life, costFactor*time.Since(began)))
	}
	return c.answer, c.err
}

// read notes a failure in the view.
func (c *cache[T]) read(v *View) T {
	answer, err := c.get()
	v.err = cmp.Or(v.err, err)
	return answer
}

// source is one bridge.
type source struct {
	Bridge
	name       string
	pictures   cache[*picture]
	stations   cache[stations]
	interfaces cache[interfaces]
}

func newSource(b Bridge) *source {
	s := &source{Bridge: b, name: b.Snapshot().Name}
	s.pictures.life, s.pictures.ask = snapshotLife, func() (*picture, error) { return newPicture(b.Snapshot()), nil }
	s.stations.life, s.stations.ask = surveyLife, func() (stations, error) { return sortStations(b.Stations()) }
	s.interfaces.life, s.interfaces.ask = surveyLife, func() (interfaces, error) { return sortInterfaces(b.Interfaces()) }
	return s
}

func (s *source) picture() *picture {
	p, _ := s.pictures.get() // It cannot fail.
	return p
}

// picture is a snapshot, with what the tables need of it in order.
type picture struct {
	*agent.Snapshot
	// ports is sorted by the number in the port's ID, which is its number in every table.
	ports     []port
	byIndex   map[agent.IfIndex]port
	instances func() *stp.VLANMap
}

// port is one of the bridge's, and its place in the snapshot's lists.
type port struct {
	*stp.PortStatus
	at     int
	config stp.PortConfig
}

func (p port) index() OID { return OID{uint32(p.IDNumber)} }

func newPicture(snapshot *agent.Snapshot) *picture {
	p := &picture{Snapshot: snapshot, byIndex: map[agent.IfIndex]port{}, instances: sync.OnceValue(snapshot.Status.Config.VLANMap)}
	for at, status := range snapshot.Status.Ports {
		p.ports = append(p.ports, port{status, at, snapshot.Status.Config.Ports[status.Name]})
	}
	// Of two with one number, it is the one's that is configured with it.
	slices.SortFunc(p.ports, func(a, b port) int {
		return cmp.Or(cmp.Compare(a.IDNumber, b.IDNumber), cmp.Compare(b.config.Number, a.config.Number))
	})
	p.ports = slices.CompactFunc(p.ports, func(a, b port) bool { return a.IDNumber == b.IDNumber })
	for _, each := range p.ports {
		p.byIndex[snapshot.Ports[each.at].Index] = each
	}
	return p
}

func allPorts(v *View) rows[port] { return rowsOf(v.ports, port.index) }

// treePort is a port in one tree.
type treePort struct {
	port
	in   *stp.TreePortStatus
	tree *stp.TreeStatus
}

func (p port) of(tree *stp.TreeStatus) treePort { return treePort{p, &tree.Ports[p.at], tree} }

// treePorts returns the ports of the view's tree, each index after the prefix.
func treePorts(exists func(*View) bool, prefix ...uint32) func(*View) rows[treePort] {
	return func(v *View) rows[treePort] {
		if !exists(v) {
			return rows[treePort]{}
		}
		return rows[treePort]{len(v.ports), func(i int) (OID, treePort) { return OID(prefix).With(v.ports[i].index()...), v.ports[i].of(v.tree) }}
	}
}

// ofMembers leaves out the cells of a port that does not carry the tree's VLAN.
func ofMembers(cells columns[treePort]) columns[treePort] {
	for number, cell := range cells {
		cells[number] = func(v *View, p treePort) Value { return when(p.in.Member(), cell(v, p)) }
	}
	return cells
}

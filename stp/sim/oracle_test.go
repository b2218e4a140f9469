package sim_test

import (
	"slices"
)

// The oracle works out the final roles from a whole view of the network. It
// imports nothing from the project, and it has no messages or priority vectors:
// it finds the regions, then the shortest paths between them, then those inside each.

type oracleBridge struct {
	address uint64
	// protocol is "STP", "RSTP" or "MSTP". MSTP bridges with equal region strings belong together.
	protocol, region string
	// priority has an entry for each tree that the bridge runs; 0 is the CIST.
	priority map[int]uint64
}

type oraclePort struct {
	bridge       *oracleBridge
	number       uint64
	priority     map[int]uint64
	cost         map[int]uint64
	externalCost uint64
	roles        map[int]string
}

// oracleLink is a link that is up. One with more than two ports must not join
// different regions or protocols.
type oracleLink []*oraclePort

func (b *oracleBridge) id(tree int) uint64 { return b.priority[tree]<<48 | b.address }
func (p *oraclePort) id(tree int) uint64   { return p.priority[tree]<<8 | p.number }

func (l oracleLink) legacy() bool {
	return slices.ContainsFunc(l, func(p *oraclePort) bool { return p.bridge.protocol == "STP" })
}

func (l oracleLink) internal() bool {
	return !slices.ContainsFunc(l, func(p *oraclePort) bool {
		return p.bridge.protocol != "MSTP" || p.bridge.region != l[0].bridge.region
	})
}

type oracle struct {
	bridges []*oracleBridge
	links   []oracleLink

	external     map[*oracleBridge]uint64
	regionalRoot map[*oracleBridge]*oracleBridge
}

// eachHop calls visit for each way across each chosen link.
func (o *oracle) eachHop(chosen func(oracleLink) bool, visit func(link oracleLink, from, to *oraclePort)) {
	for _, link := range o.links {
		for _, from := range link {
			for _, to := range link {
				if from.bridge != to.bridge && chosen(link) {
					visit(link, from, to)
				}
			}
		}
	}
}

// island returns the bridges that the chosen links connect with start.
func (o *oracle) island(start *oracleBridge, chosen func(oracleLink) bool) []*oracleBridge {
	found := []*oracleBridge{start}
	for size := 0; size != len(found); {
		size = len(found)
		o.eachHop(chosen, func(_ oracleLink, from, to *oraclePort) {
			if slices.Contains(found, from.bridge) && !slices.Contains(found, to.bridge) {
				found = append(found, to.bridge)
			}
		})
	}
	return found
}

func anyLink(oracleLink) bool { return true }

func lowest(bridges []*oracleBridge, tree int) *oracleBridge {
	best := bridges[0]
	for _, b := range bridges {
		if b.id(tree) < best.id(tree) {
			best = b
		}
	}
	return best
}

// choice keeps the port with the least rank.
type choice struct {
	port *oraclePort
	rank []uint64
}

func (c *choice) offer(port *oraclePort, rank ...uint64) {
	if c.port == nil || slices.Compare(rank, c.rank) < 0 {
		c.port, c.rank = port, rank
	}
}

// solve fills in the roles of every port.
func (o *oracle) solve() {
	o.external, o.regionalRoot = map[*oracleBridge]uint64{}, map[*oracleBridge]*oracleBridge{}
	for _, b := range o.bridges {
		if o.regionalRoot[b] == nil {
			o.solveBetweenRegions(lowest(o.island(b, anyLink), 0))
		}
	}
	for _, link := range o.links {
		if !link.internal() {
			o.solveBoundary(link)
		}
	}
}

// solveBetweenRegions is Dijkstra's algorithm with each region as one vertex.
func (o *oracle) solveBetweenRegions(root *oracleBridge) {
	o.enterRegion(root, 0)
	for {
		var entry choice
		o.eachHop(anyLink, func(link oracleLink, from, to *oraclePort) {
			if o.regionalRoot[from.bridge] == nil || o.regionalRoot[to.bridge] != nil {
				return
			}
			sender := from.bridge
			if to.bridge.protocol == "RSTP" && !link.legacy() {
				sender = o.regionalRoot[sender] // all that an RSTP bridge sees of a region
			}
			entry.offer(to, o.external[from.bridge]+to.externalCost, to.bridge.id(0), sender.id(0), from.id(0), to.id(0))
		})
		if entry.port == nil {
			return
		}
		entry.port.roles[0] = "root"
		o.enterRegion(entry.port.bridge, entry.rank[0])
	}
}

func (o *oracle) enterRegion(entry *oracleBridge, cost uint64) {
	region := o.island(entry, oracleLink.internal)
	for _, b := range region {
		o.external[b], o.regionalRoot[b] = cost, entry
	}
	for tree := range entry.priority {
		if tree == 0 {
			o.solveInside(0, entry)
		} else {
			o.solveInside(tree, lowest(region, tree))
		}
	}
}

// solveInside is Dijkstra's algorithm for one tree in one region.
func (o *oracle) solveInside(tree int, root *oracleBridge) {
	distance := map[*oracleBridge]uint64{root: 0}
	for {
		var next choice
		o.eachHop(oracleLink.internal, func(_ oracleLink, from, to *oraclePort) {
			d, reached := distance[from.bridge]
			if _, done := distance[to.bridge]; reached && !done {
				next.offer(to, d+to.cost[tree], from.bridge.id(tree), from.id(tree), to.id(tree))
			}
		})
		if next.port == nil {
			break
		}
		next.port.roles[tree], distance[next.port.bridge] = "root", next.rank[0]
	}
	for _, link := range o.links {
		if _, here := distance[link[0].bridge]; here && link.internal() {
			var designated choice
			for _, p := range link {
				designated.offer(p, distance[p.bridge], p.bridge.id(tree), p.id(tree))
			}
			assignRest(link, tree, designated.port)
		}
	}
}

func (o *oracle) solveBoundary(link oracleLink) {
	var designated choice
	for _, p := range link {
		speaksAs := o.regionalRoot[p.bridge]
		if link.legacy() {
			speaksAs = p.bridge
		}
		designated.offer(p, o.external[p.bridge], speaksAs.id(0), p.id(0))
	}
	assignRest(link, 0, designated.port)
	for _, p := range link {
		for tree := range p.bridge.priority {
			if p.roles[tree] = p.roles[0]; tree != 0 && p.roles[0] == "root" {
				p.roles[tree] = "master"
			}
		}
	}
}

func assignRest(link oracleLink, tree int, designated *oraclePort) {
	for _, p := range link {
		switch {
		case p.roles[tree] == "root":
		case p == designated:
			p.roles[tree] = "designated"
		case p.bridge == designated.bridge:
			p.roles[tree] = "backup"
		default:
			p.roles[tree] = "alternate"
		}
	}
}

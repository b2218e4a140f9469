package stp

import (
	"slices"
	"time"
)

// A region's way out is its external vector: the CIST root, the cost to it and
// the regional root. While that changes, the CIST keeps the old way out and the
// new apart by closing ports inside the region. The instances take other paths,
// so they must keep them apart by themselves.
//
// Stricter: an instance forwards over a link only while both ends name the same
// way out. The standard reacts only to a new regional root, and holds back only
// designated ports, so an instance can join two master ports for a moment.

// sameWayOut reports whether two external vectors agree. If each finds the root
// inside the region there is no way out, and no master port.
func sameWayOut(a, b vector) bool { return a == b || a.externalCost == 0 && b.externalCost == 0 }

func (b *entity) wayOut() vector { return b.cist().rootPriority.external() }

// maxRecentWaysOut bounds the memory of changes that follow each other closely.
const maxRecentWaysOut = 16

// followWayOut follows each CIST role selection. was is the previous way out.
func (b *entity) followWayOut(was vector) {
	is := b.wayOut()
	if sameWayOut(was, is) {
		return
	}
	if b.expired(b.recentWhile) {
		b.recentWaysOut = b.recentWaysOut[:0]
	}
	returned := slices.ContainsFunc(b.recentWaysOut, func(recent vector) bool { return sameWayOut(recent, is) })
	if len(b.recentWaysOut) < maxRecentWaysOut {
		b.recentWaysOut = append(b.recentWaysOut, was)
	} else {
		returned = true
	}
	b.recentWhile = timer(b.now.Add(time.Second + roundTrip)) // the hold count can delay the news by a second
	improved := is.betterThan(&was)
	for _, p := range b.ports {
		// A BPDU that names a way out to which the bridge has just returned may date from the first time.
		if returned {
			p.wayOutWhile = p.sentWhile
		}
		p.newInfoMsti = p.newInfoMsti || p.rcvdInternal
		// A neighbour that follows the standard has no other cause to answer better news.
		if cist := p.cist(); improved && p.rcvdInternal && cist.role == RoleDesignated && cist.agreed {
			cist.propose()
		}
		p.touch()
	}
	b.syncMaster(improved)
}

// rememberWaysOut keeps the recent ways out while the news of them is held back for longer than usual.
func (b *entity) rememberWaysOut(until timer) {
	if !b.expired(b.recentWhile) {
		b.recentWhile = max(b.recentWhile, until+timer(roundTrip))
	}
}

// syncMaster withdraws every agreement of every instance, so that a master
// port opens only when the whole region knows of it. A better way out cannot
// lead back from beyond a designated boundary port, so that may stay open.
func (b *entity) syncMaster(improved bool) {
	for _, t := range b.trees[1:] {
		for _, tp := range t.ports {
			if improved && tp.followsCIST() && tp.role == RoleDesignated && tp.cist().role == RoleDesignated {
				continue
			}
			tp.agree, tp.agreed, tp.sync = false, false, true
			tp.setSynced(false)
			tp.enqueue()
		}
	}
}

// awaitsWayOut reports whether an instance's root port must be closed because
// its neighbour may know of another way out.
func (tp *treePort) awaitsWayOut() bool {
	return !tp.isCIST() && (!sameWayOut(tp.infoWayOut, tp.bridge.wayOut()) || !tp.bridge.expired(tp.wayOutWhile))
}

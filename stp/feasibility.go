package stp

import "math"

// Stricter: this whole file.
//
// When a bridge's information gets worse, the bridges behind it hold the better
// version for a while, and one of them may offer it back. The standard relies
// on that offer being a proposal, which makes the bridge sync. But the offer can
// also come from a port that already forwards. So a new root port syncs the
// tree by itself, unless what it hears is too good to have come from behind
// this bridge. That holds for the usual alternate port, which takes over at once.

// lowerFloor follows each election of a root port. before is the previous root priority vector.
func (t *tree) lowerFloor(before *vector, wasSynced bool) {
	b := t.bridge
	was, is := before.path(), t.rootPriority.path()
	if !was.betterThan(&is) {
		return
	}
	was.bridge, was.port = t.bridgeID, math.MaxUint16
	if wasSynced || b.expired(t.floorWhile) || was.betterThan(&t.floor) {
		t.floor = was
	}
	// Legacy bridges never agree, but have heard of a change after this long.
	t.floorWhile = b.after(2 * b.fwdDelay())
	// An agreement vouches for the vector that it is sent with.
	for _, tp := range t.ports {
		tp.agree = tp.agree && tp.role == RoleDesignated
	}
}

// feasible reports whether the port's information cannot have come from behind this bridge.
func (tp *treePort) feasible() bool {
	t := tp.tree
	return t.bridge.expired(t.floorWhile) || tp.portPriority.betterThan(&t.floor)
}

package stp

import (
	"cmp"
	"math"
)

// vector is a priority vector without its last component, the receiving port.
// In an instance, root and externalCost are zero.
type vector struct {
	root         BridgeID
	externalCost Cost
	regionalRoot BridgeID
	internalCost Cost
	bridge       BridgeID
	port         PortID
}

// compare returns a negative number if v is better than w, and the component that decides.
func (v *vector) compare(w *vector) (order int, on Component) {
	switch {
	case v.root != w.root:
		return cmp.Compare(v.root, w.root), ComponentRoot
	case v.externalCost != w.externalCost:
		return cmp.Compare(v.externalCost, w.externalCost), ComponentExternalCost
	case v.regionalRoot != w.regionalRoot:
		return cmp.Compare(v.regionalRoot, w.regionalRoot), ComponentRegionalRoot
	case v.internalCost != w.internalCost:
		return cmp.Compare(v.internalCost, w.internalCost), ComponentInternalCost
	case v.bridge != w.bridge:
		return cmp.Compare(v.bridge, w.bridge), ComponentBridge
	case v.port != w.port:
		return cmp.Compare(v.port, w.port), ComponentPort
	}
	return 0, ComponentNone
}

func (v *vector) betterThan(w *vector) bool {
	order, _ := v.compare(w)
	return order < 0
}

// external returns the components that hold for a whole region.
func (v *vector) external() vector {
	return vector{root: v.root, externalCost: v.externalCost, regionalRoot: v.regionalRoot}
}

// path returns the components that grow worse with each step away from the root.
func (v *vector) path() vector {
	return vector{root: v.root, externalCost: v.externalCost, regionalRoot: v.regionalRoot, internalCost: v.internalCost}
}

// addCost saturates, so that a huge cost never wraps round to a good one.
func addCost(a, b Cost) Cost { return Cost(min(uint64(a)+uint64(b), math.MaxUint32)) }

// times are the timer values that travel with a vector. In an instance only
// remainingHops is set.
type times struct {
	messageAge    Seconds
	maxAge        Seconds
	forwardDelay  Seconds
	helloTime     Seconds
	remainingHops Hops
}

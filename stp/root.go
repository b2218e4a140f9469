package stp

import (
	"cmp"
	"errors"
	"fmt"

	"coppice/stp/bpdu"
)

// The priorities that the manuals give a primary and a secondary root.
const (
	PrimaryRootPriority   BridgePriority = 24576
	SecondaryRootPriority BridgePriority = 28672
)

// ErrNoPriority means that nothing this bridge could choose would make it the root.
var ErrNoPriority = errors.New("no priority is low enough")

// RootRequest asks that a bridge become the root of a tree, or the next in line.
type RootRequest struct {
	Secondary bool
	// Diameter, unless 0, also sets the timers. HelloTime needs it, and is the default if 0.
	Diameter  Diameter
	HelloTime Seconds
}

// RootPlan is the change of configuration that meets a RootRequest.
type RootPlan struct {
	Tree     TreeID
	Priority BridgePriority
	// Timers is nil if they stay as they are.
	Timers *Timers
}

// PlanRoot returns the change that meets the request in a tree as it now stands, or says why there is none.
func (s *Status) PlanRoot(id TreeID, request RootRequest) (plan RootPlan, err error) {
	plan = RootPlan{Tree: id, Priority: SecondaryRootPriority}
	switch tree := s.Tree(id); {
	case tree == nil:
		return plan, fmt.Errorf("the bridge runs no tree for %s", id)
	case request.Diameter == 0 && request.HelloTime != 0:
		return plan, errors.New("a hello time needs a diameter")
	case request.Diameter != 0 && id.IsInstance():
		return plan, fmt.Errorf("%s has no timers; give the diameter for instance 0", id)
	case !request.Secondary:
		plan.Priority, err = tree.primaryPriority()
	}
	if err == nil && request.Diameter != 0 {
		plan.Timers = new(s.Config.TreeTimers(id))
		plan.Timers.HelloTime = cmp.Or(request.HelloTime, DefaultHelloTime)
		err = request.Diameter.setTimers(plan.Timers)
	}
	return plan, err
}

// Apply makes the change.
func (p RootPlan) Apply(c *Config) {
	tree := c.Tree(p.Tree)
	tree.Priority = p.Priority
	if p.Timers != nil && p.Tree == CIST {
		c.Timers = *p.Timers
	} else if p.Timers != nil {
		tree.Timers = *p.Timers
	}
	c.Trees[p.Tree] = tree
}

// primaryPriority returns the priority that makes the bridge the root of the
// tree as it now stands, or says why there is none. A root keeps a better one.
func (t *TreeStatus) primaryPriority() (BridgePriority, error) {
	// A member of a pair is always its own root, whatever its ports hear.
	root := t.Root
	for i := range t.Ports {
		if t.Ports[i].Reason.Guard == PairNotRoot {
			root = min(root, t.Ports[i].DesignatedRoot)
		}
	}
	beats := func(priority BridgePriority) bool {
		return bpdu.NewBridgeID(priority, t.ID, t.Bridge.Address()) < root
	}
	switch lowest := root.Priority(); {
	case root.Address() == t.Bridge.Address():
		return min(lowest, PrimaryRootPriority), nil
	case beats(PrimaryRootPriority):
		return PrimaryRootPriority, nil
	case lowest >= bridgeStep:
		return lowest - bridgeStep, nil
	case beats(0):
		return 0, nil
	}
	return 0, fmt.Errorf("%w in %s: the root, %s, has priority 0 and wins the tie", ErrNoPriority, t.ID, root)
}

// Diameter is the most bridges on the way between two hosts.
type Diameter uint8

// The range of diameters.
const (
	MinDiameter Diameter = 2
	MaxDiameter Diameter = 7
)

// setTimers sets the max age and forward delay that suit the diameter and t's hello time.
func (d Diameter) setTimers(t *Timers) error {
	const longestMaxAge = 40
	hello, size := int(t.HelloTime), int(d)
	if d < MinDiameter || d > MaxDiameter {
		return fmt.Errorf("diameter %d is refused: it must be in %d..%d", d, MinDiameter, MaxDiameter)
	}
	if most := (longestMaxAge + 2 - 2*size) / 4; hello < 1 || hello > most {
		return fmt.Errorf("hello time %d is refused: with diameter %d it must be in 1..%d, or max age would be above %d", hello, d, most, longestMaxAge)
	}
	t.MaxAge, t.ForwardDelay = Seconds(4*hello+2*size-2), Seconds((4*hello+3*size+1)/2)
	return nil
}

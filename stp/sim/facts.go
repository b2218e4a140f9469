package sim

import (
	"cmp"
	"fmt"
	"maps"
	"time"

	"coppice/stp"
)

// The words that can follow "expect" and its targets.

func compare[T comparable](s subject, what string, got, want T) error {
	if got == want {
		return nil
	}
	if s.treePort != nil {
		return fmt.Errorf("%s is %v, not %v (%s, %s: %s)", what, got, want, s.treePort.Role, s.treePort.State, s.treePort.Reason)
	}
	return fmt.Errorf("%s is %v, not %v", what, got, want)
}

// given is a fact whose value follows it on the line.
func given[T comparable](what string, read func(*words) T, get func(subject) T) fact {
	return func(_ *parser, w *words) func(subject) error {
		want := read(w)
		return func(s subject) error { return compare(s, what, get(s), want) }
	}
}

// is is a fact of one word.
func is[T comparable](what string, want T, get func(subject) T) fact {
	return given(what, func(*words) T { return want }, get)
}

// named is a fact whose value is a bridge.
func named(what string, get func(subject) stp.BridgeID) fact {
	return func(p *parser, w *words) func(subject) error {
		want := p.bridge(w)
		return func(s subject) error {
			got := Name(get(s).String())
			for _, b := range s.nodes {
				if cmp.Or(b.Config.Chassis.Address, b.Address) == get(s).Address() && got != want {
					got = b.Name
				}
			}
			return compare(s, what, got, want)
		}
	}
}

var bridgeFacts = map[string]fact{
	"root":          named("the root", func(s subject) stp.BridgeID { return s.tree.Root }),
	"regional-root": named("the regional root", func(s subject) stp.BridgeID { return s.tree.RegionalRoot }),
	"root-port":     given("the root port", value, func(s subject) stp.PortNumber { return s.tree.RootPort }),
	"cost":          given("the root cost", value, func(s subject) stp.Cost { return s.tree.RootCost }),
	"internal-cost": given("the internal cost", value, func(s subject) stp.Cost { return s.tree.InternalCost }),
	"hops":          given("the hop count", value, func(s subject) stp.Hops { return s.tree.RemainingHops }),
	"max-age":       given("the max age", value, func(s subject) stp.Seconds { return s.tree.MaxAge }),
	"forward-delay": given("the forward delay", value, func(s subject) stp.Seconds { return s.tree.ForwardDelay }),
	"changes":       given("the count of changes", value, func(s subject) uint32 { return uint32(s.tree.TopologyChanges) }),
	"priority":      given("the priority", value, func(s subject) stp.BridgePriority { return s.tree.Bridge.Priority() }),
	"history":       given("the length of the history", value, func(s subject) uint16 { return uint16(len(s.Status(s.Bridge).History)) }),
	"cut-off":       given("what is cut off", (*words).vlans, func(s subject) stp.VLANSet { return s.tree.CutOff }),
}

var (
	stateCauses = map[string]stp.StateCause{
		"edge": stp.EdgePort, "former-edge": stp.WasEdgePort, "agreement": stp.Agreed, "timers": stp.TimersExpired,
		"dispute": stp.Disputed, "own-bpdus": stp.HearsItself, "max-age": stp.RootTooFar, "listening": stp.Listening, "way-out": stp.AwaitingWayOut,
	}
	components = map[string]stp.Component{
		"root": stp.ComponentRoot, "cost": stp.ComponentExternalCost, "regional-root": stp.ComponentRegionalRoot,
		"internal-cost": stp.ComponentInternalCost, "bridge": stp.ComponentBridge, "port": stp.ComponentPort,
		"own-port": stp.ComponentReceivingPort,
	}
)

func portFacts() map[string]fact {
	edge := func(s subject) bool { return s.port.Edge }
	boundary := func(s subject) bool { return s.port.Boundary }
	pointToPoint := func(s subject) bool { return s.port.PointToPoint }
	facts := map[string]fact{
		"edge": is("edge", true, edge), "non-edge": is("edge", false, edge),
		"boundary": is("boundary", true, boundary), "internal": is("boundary", false, boundary),
		"p2p": is("point-to-point", true, pointToPoint), "shared": is("point-to-point", false, pointToPoint),
		"cost":    given("the cost", value, func(s subject) stp.Cost { return s.treePort.Cost }),
		"speaks":  given("the protocol", oneOf(protocols), func(s subject) stp.Protocol { return s.treePort.Protocol }),
		"because": given("the cause", oneOf(stateCauses), func(s subject) stp.StateCause { return s.treePort.Reason.State }),
		"lost-on": given("the deciding component", oneOf(components), func(s subject) stp.Component { return s.treePort.Reason.Lost.On }),
	}
	addVendorFacts(facts)
	for role := stp.RoleDisabled; role <= stp.RoleMaster; role++ {
		facts[role.String()] = is("the role", role, func(s subject) stp.Role { return s.treePort.Role })
	}
	for state := stp.Discarding; state <= stp.Forwarding; state++ {
		// This asks the data plane, not the engine.
		facts[state.String()] = is("the state", state, func(s subject) stp.State { return s.jack(s.End).states[s.tree.ID] })
	}
	for _, d := range deeds {
		done := func(s subject) bool { return s.count(d) > 0 }
		facts[string(d)], facts["never-"+string(d)] = is(string(d), true, done), is(string(d), false, done)
	}
	return facts
}

// count returns how often the port has done something for the tree, or for all its trees, since the last mark.
func (s subject) count(d deed) uint32 {
	return s.history[record{s.End, s.tree.ID, d}] + s.history[record{s.End, allTrees, d}]
}

func (w *words) guard() stp.Guard {
	guards := map[string]stp.Guard{}
	for guard := range stp.Guard(stp.GuardCount) {
		guards[guard.String()] = guard
	}
	return choose(w, "a guard", guards)
}

func addVendorFacts(facts map[string]fact) {
	held := func(s subject) stp.Guard { return s.treePort.Reason.Guard }
	member := func(s subject) bool { return s.treePort.Member() }
	simulating := func(s subject) bool { return s.port.Simulating }
	preStandard := func(s subject) bool { return s.port.PreStandard }
	maps.Copy(facts, map[string]fact{
		"held-by": given("the guard", (*words).guard, held), "free": is("the guard", stp.NoGuard, held),
		"from":   named("the cause of the hold", func(s subject) stp.BridgeID { return s.treePort.Hold.Neighbour.Bridge }),
		"since":  given("the start of the hold", (*words).duration, func(s subject) time.Duration { return s.treePort.Hold.Since.Sub(0).Truncate(time.Second) }),
		"member": is("member", true, member), "non-member": is("member", false, member),
		"simulating": is("simulating", true, simulating), "not-simulating": is("simulating", false, simulating),
		"pre-standard": is("pre-standard", true, preStandard), "standard": is("pre-standard", false, preStandard),
		"number":   given("the number", value, func(s subject) stp.PortNumber { return s.treePort.ID.Number() }),
		"flushes":  given("the count of flushes", value, func(s subject) uint32 { return s.count(deedFlushed) }),
		"received": given("the count of BPDUs", value, func(s subject) uint32 { return uint32(s.port.Counters.Received) }),
		"trips": func(p *parser, w *words) func(subject) error {
			guard := w.guard()
			return given("the count of "+guard.String(), value, func(s subject) uint32 { return uint32(s.port.Counters.Guards[guard]) })(p, w)
		},
	})
}

package sim

import (
	"fmt"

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
				if b.Address == get(s).Address() {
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
}

var (
	stateCauses = map[string]stp.StateCause{
		"edge": stp.EdgePort, "former-edge": stp.WasEdgePort, "agreement": stp.Agreed, "timers": stp.TimersExpired,
		"dispute": stp.Disputed, "own-bpdus": stp.HearsItself, "max-age": stp.RootTooFar,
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
		"speaks":  given("the protocol", oneOf(protocols), func(s subject) stp.Protocol { return s.port.Protocol }),
		"because": given("the cause", oneOf(stateCauses), func(s subject) stp.StateCause { return s.treePort.Reason.State }),
		"lost-on": given("the deciding component", oneOf(components), func(s subject) stp.Component { return s.treePort.Reason.Lost.On }),
	}
	for role := stp.RoleDisabled; role <= stp.RoleMaster; role++ {
		facts[role.String()] = is("the role", role, func(s subject) stp.Role { return s.treePort.Role })
	}
	for state := stp.Discarding; state <= stp.Forwarding; state++ {
		// This asks the data plane, not the engine.
		facts[state.String()] = is("the state", state, func(s subject) stp.State { return s.jack(s.End).states[s.tree.ID] })
	}
	for _, d := range deeds {
		done := func(s subject) bool { return s.history[record{s.End, s.tree.ID, d}] }
		facts[string(d)], facts["never-"+string(d)] = is(string(d), true, done), is(string(d), false, done)
	}
	return facts
}

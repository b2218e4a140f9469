package stp

import "fmt"

// Reason says why a port has its role and its state.
type Reason struct {
	Role RoleCause
	// Lost is set for BetterPathExists and OwnPortIsBetter.
	Lost  Comparison
	State StateCause
	// Guard is set while one keeps the port closed.
	Guard Guard
}

// Comparison is a contest between priority vectors that a port lost.
type Comparison struct {
	// On is the first component in which the vectors differ.
	On Component
	// Port is the port of this bridge that won.
	Port PortNumber
	// Bridge is the designated bridge on the winner's link.
	Bridge BridgeID
}

// RoleCause says why a port has its role.
type RoleCause uint8

// The causes of a role.
const (
	LinkDown         RoleCause = iota // disabled
	ProtocolOff                       // disabled, and forwarding
	BestPathToRoot                    // root
	BestOnLink                        // designated
	BetterPathExists                  // alternate
	OwnPortIsBetter                   // backup
	FollowsCIST                       // an instance's role on a boundary port
	OwnInformation                    // alternate: what it hears began at this bridge
	Restricted                        // alternate: it may not be the root port
	Shut                              // disabled by a guard
	PeerLink                          // disabled, and forwarding
	NotInVLAN                         // disabled: it is no part of this VLAN's tree
	HeldDown                          // alternate: it hears of a root that may be lost
)

// Outside reports whether the port forwards without the protocol.
func (c RoleCause) Outside() bool { return c == ProtocolOff || c == PeerLink }

// Name is a word for programs.
func (c RoleCause) Name() string {
	return nameOf(c, "link-down", "protocol-off", "best-path-to-root", "best-on-link", "better-path-exists", "own-port-is-better",
		"follows-cist", "own-information", "restricted", "shut", "peer-link", "not-in-vlan", "held-down")
}

func (c RoleCause) String() string {
	return nameOf(c, "the link is down", "spanning tree is off", "it has the best path to the root",
		"it offers its link the best path to the root", "another port has a better path to the root",
		"another port of this bridge serves the same link", "it is on the region's boundary and follows the CIST",
		"it hears old information that began at this bridge", "it may not be the root port", "it is shut",
		"it is the peer link, outside the protocol", "it does not carry the VLAN", "it hears of a root that may have been lost")
}

// StateCause says why a port has its state.
type StateCause uint8

// The causes of a state.
const (
	ByRole            StateCause = iota // the role alone decides
	EdgePort                            // forwarding: no bridge is behind it
	WasEdgePort                         // forwarding: it opened as an edge port, which it no longer is
	Agreed                              // forwarding: the neighbour agreed
	TimersExpired                       // forwarding: the forward delays ran out
	AwaitingAgreement                   // not forwarding yet
	AwaitingTimers                      // not forwarding yet, and no agreement can come
	Listening                           // discarding: it has yet to hear all that its neighbour has to say
	AwaitingWayOut                      // discarding: its neighbour names another way out of the region
	Disputed                            // discarding: the neighbour does not hear this port
	HearsItself                         // discarding: its own BPDUs come back to it
	RootTooFar                          // discarding: a legacy neighbour would ignore its BPDUs
	Guarded                             // discarding: see Reason.Guard
)

// Name is a word for programs.
func (c StateCause) Name() string {
	return nameOf(c, "by-role", "edge-port", "was-edge-port", "agreed", "timers-expired", "awaiting-agreement", "awaiting-timers",
		"listening", "awaiting-way-out", "disputed", "hears-itself", "root-too-far", "guarded")
}

func (c StateCause) String() string {
	return nameOf(c, "its role decides", "it is an edge port", "it opened as an edge port", "the neighbour agreed", "the forward delay ran out",
		"it waits for the neighbour to agree", "it waits for the forward delay", "it first listens to its neighbour",
		"its neighbour has another path to the CIST root, which a guard inside the region can make last",
		"the neighbour claims the link with worse information, so it may not be hearing this port",
		"its own BPDUs come back to it, so there is a loop behind it",
		"the root is as many hops away as its max age, so the legacy neighbour cannot hear this port", "a guard holds it")
}

// Fault reports whether the cause is something wrong with the network, which an operator should mend.
func (c StateCause) Fault() bool { return c >= Disputed }

// Component is one part of a priority vector. They are compared in this order.
type Component uint8

// The components of a priority vector.
const (
	ComponentNone Component = iota
	ComponentRoot
	ComponentExternalCost
	ComponentRegionalRoot
	ComponentInternalCost
	ComponentBridge
	ComponentPort
	ComponentReceivingPort
)

// Name is a word for programs.
func (c Component) Name() string {
	return nameOf(c, "", "root-id", "root-cost", "regional-root-id", "internal-cost", "bridge-id", "port-id", "own-port-id")
}

func (c Component) String() string {
	return nameOf(c, "nothing", "root ID", "root path cost", "regional root ID", "internal root path cost",
		"designated bridge ID", "designated port ID", "own port ID")
}

func (r Reason) String() string {
	text := r.Role.String()
	if r.Lost.On != ComponentNone {
		text += fmt.Sprintf(" (port %d, by way of %s, wins on %s)", r.Lost.Port, r.Lost.Bridge, r.Lost.On)
	}
	if r.State == Guarded {
		text += "; " + r.Guard.Explain()
	} else if r.State != ByRole {
		text += "; " + r.State.String()
	}
	return text
}

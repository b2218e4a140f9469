package stp

import "fmt"

// EventKind says what an Event reports.
type EventKind uint8

// The kinds of event.
const (
	// EventPort reports a port's new Role or State, and the Reason.
	EventPort EventKind = iota
	// EventRoot reports a tree's new Root. Port is the root port, if any.
	EventRoot
	// EventTopologyChange reports a change that Port detected, or that Neighbour told it of.
	EventTopologyChange
	// EventMigration reports that Port now sends another Protocol.
	EventMigration
	// EventGuard reports that Reason.Guard has begun to hold Port, or has
	// stopped something there, because of Neighbour.
	EventGuard
	// EventRelease reports that Reason.Guard no longer holds Port in any tree.
	EventRelease
	// EventPruned reports that Port, the root port, lacks VLAN and perhaps others, which are cut off.
	EventPruned
)

func (k EventKind) String() string {
	return nameOf(k, "port", "root", "topology-change", "migration", "guard", "release", "pruned")
}

// OfTree reports whether an event of this kind concerns one tree.
func (k EventKind) OfTree() bool { return k != EventGuard && k != EventRelease }

// Event is something that an operator would want to find in a log. Its Kind
// says which of the fields after PortName are set.
type Event struct {
	Kind     EventKind
	Tree     TreeID
	Port     PortNumber
	PortName PortName
	Role     Role
	// Was is the state before.
	State, Was State
	Reason     Reason
	Root       BridgeID
	Protocol   Protocol
	Neighbour  Neighbour
	VLAN       VLAN
}

// Neighbour is the sender of a BPDU. The zero value is none.
type Neighbour struct {
	// Bridge is 0 if the BPDU did not name one.
	Bridge BridgeID
	// Source is the address of the sending port.
	Source Address
}

func (n Neighbour) String() string {
	if n.Bridge == 0 {
		return n.Source.String()
	}
	return fmt.Sprintf("%s (port address %s)", n.Bridge, n.Source)
}

// Fault reports whether the event is of something wrong with the network.
func (e *Event) Fault() bool {
	return e.Reason.State.Fault() || e.Kind == EventGuard || e.Kind == EventPruned
}

func (e Event) String() string {
	switch e.Kind {
	case EventPort:
		return fmt.Sprintf("%s: port %s is %s, %s: %s", e.Tree, e.PortName, e.Role, e.State, e.Reason)
	case EventRoot:
		if e.Port == 0 {
			return fmt.Sprintf("%s: this bridge, %s, is the root", e.Tree, e.Root)
		}
		return fmt.Sprintf("%s: the root is %s, through port %s", e.Tree, e.Root, e.PortName)
	case EventTopologyChange:
		if e.Neighbour == (Neighbour{}) {
			return fmt.Sprintf("%s: topology change on port %s, which began to forward", e.Tree, e.PortName)
		}
		return fmt.Sprintf("%s: topology change on port %s, from %s", e.Tree, e.PortName, e.Neighbour)
	case EventMigration:
		return fmt.Sprintf("%s: port %s now speaks %s", e.Tree, e.PortName, e.Protocol)
	case EventGuard:
		if e.Neighbour == (Neighbour{}) {
			return fmt.Sprintf("port %s: %s", e.PortName, e.Reason.Guard.Explain())
		}
		return fmt.Sprintf("port %s: %s; the neighbour is %s", e.PortName, e.Reason.Guard.Explain(), e.Neighbour)
	case EventRelease:
		return fmt.Sprintf("port %s is no longer held by %s", e.PortName, e.Reason.Guard)
	case EventPruned:
		return fmt.Sprintf("%s: the root port, %s, does not carry VLAN %s, which is cut off from the root", e.Tree, e.PortName, e.VLAN)
	}
	return e.Kind.String()
}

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
	// EventTopologyChange reports a change that Port detected or was told of.
	EventTopologyChange
	// EventMigration reports that Port now sends another Protocol.
	EventMigration
)

func (k EventKind) String() string { return nameOf(k, "port", "root", "topology-change", "migration") }

// Event is something that an operator would want to find in a log. Its Kind
// says which of the fields after PortName are set.
type Event struct {
	Kind     EventKind
	Tree     TreeID
	Port     PortNumber
	PortName PortName
	Role     Role
	State    State
	Reason   Reason
	Root     BridgeID
	Protocol Protocol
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
		return fmt.Sprintf("%s: topology change on port %s", e.Tree, e.PortName)
	case EventMigration:
		return fmt.Sprintf("port %s now speaks %s", e.PortName, e.Protocol)
	}
	return e.Kind.String()
}

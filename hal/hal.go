// Package hal is the narrow interface between the agent and a bridge that
// forwards frames. It knows ports, VLANs and port states, and nothing of the
// protocol that chooses them. Package linux implements it on the kernel's
// bridge, and package memory in process.
package hal

import "coppice/stp"

// Bridge is one bridge under the agent's control. One goroutine uses it.
//
// It never passes on a frame sent to the spanning-tree group address. Every
// port is discarding in every tree when it is first reported, and again from
// the moment its link falls, until SetStates says otherwise.
type Bridge interface {
	Source
	Plane
	// Close ends the control. The ports keep their states, and the bridge
	// still passes on no BPDU.
	Close() error
}

// Source reports what happens on a bridge, in order. The first events describe
// the bridge and each of its ports; they are waiting when it is opened.
type Source interface {
	// Ready receives a value after Next has gained something to return.
	Ready() <-chan struct{}
	// Next takes the oldest event, without waiting. It returns nil if there is none.
	Next() Event
}

// Plane changes what a bridge does with frames. A call returns once the change
// is in force. A port that has gone, or whose link has fallen, is no error.
type Plane interface {
	// SetStates sets port states. It does not raise the state of a port whose
	// fall or removal is still waiting in the Source, because the caller chose
	// that state for a link that no longer exists.
	SetStates(changes []stp.StateChange) error
	// SetVLANs puts each VLAN under the port states of its tree. Until the
	// first call every VLAN is in the CIST. The caller never changes the map.
	SetVLANs(vlans *stp.VLANMap) error
	// Flush removes the addresses learned on each port for the VLANs of its
	// tree. It may remove that port's other learned addresses too.
	Flush(ports []stp.TreePort) error
	// Send transmits a frame on a port, whatever the port's state.
	Send(frame stp.Frame) error
	// TakeDown takes a port's link down. It is the last resort when a port
	// cannot be closed.
	TakeDown(port stp.PortNumber) error
}

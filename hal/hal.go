// Package hal is the narrow interface between the agent and a bridge that
// forwards frames. It knows ports, VLANs and port states, and nothing of the
// protocol that chooses them. Package linux implements it on the kernel's
// bridge, and package memory in process.
package hal

import (
	"time"

	"coppice/stp"
)

// Bridge is one bridge under the agent's control. One goroutine at a time uses it.
//
// It never passes on a frame sent to the spanning-tree group address. Every
// port is discarding in every tree when it is first reported, and again from
// the moment its link falls, until SetStates says otherwise.
//
// To open one changes nothing. Control begins with Start, or with a Resume that succeeds.
type Bridge interface {
	// Start closes every port, and reports the bridge and each of its ports.
	Start() error
	// Resume takes over the bridge as an earlier agent left it, and disturbs no
	// frame. It reports only what happens from then on. If the lease has lapsed,
	// or the bridge differs from the record, it says how and changes nothing.
	Resume(left *Record) error
	Source
	Plane
	Lease
	Surveyor
	// Close ends the control. The ports keep their states until the lease
	// lapses, and the bridge still passes on no BPDU.
	Close() error
}

// LapseMessage is the Warning that Renew gives after a lapse.
const LapseMessage = "the agent was held up for longer than its lease, so the ports that face bridges have closed, and now start afresh"

// StaleMessage is why Resume refuses a record with another seal than the bridge's.
const StaleMessage = "it is older than the last change to the ports"

// Seal ties a record to the moment at which it was true. The zero value is none.
type Seal uint64

// Record is a bridge as an agent left it.
type Record struct {
	Seal   Seal
	Device Device
	Ports  []Port
	// Batch has the VLAN map, the handling of PVST+, the unattended ports and the open ports.
	Batch *stp.Batch
}

// Lease makes a bridge fail safe. Unless it is renewed in time, every port that
// is not unattended closes by itself, with no process alive.
type Lease interface {
	// Renew makes the lease last for d from now. There is none until the first
	// call. If it had lapsed, the ports that it closed stay closed: their links
	// are reported as fallen, and at the next call as risen.
	Renew(d time.Duration) error
	// SetSeal marks the bridge, so that a record with the same seal can be resumed
	// from. To remove the mark is free: that takes effect with the next change or frame.
	SetSeal(seal Seal) error
	// SetUnattended says which ports stay open without a lease. None does at first.
	SetUnattended(ports []stp.Unattended) error
}

// Source reports what happens on a bridge.
type Source interface {
	// Ready receives a value after Next has gained something to return.
	Ready() <-chan struct{}
	// Next takes an event, without waiting. It returns nil if there is none.
	Next() Event
	// NextFrame is Next for frames alone. It passes over the ports that other waiting events concern.
	NextFrame() Event
	// Backlog describes the waiting events other than frames.
	Backlog() Backlog
	// SetAlarm asks for an Alarm after d, in place of any that is still to come.
	SetAlarm(d time.Duration)
	// SetShortcut names a function that the bridge may call on the goroutine that has just
	// got an event, which spares the waking of a thread. It may take events and use the
	// bridge, but must be quick. Ready signals whatever it leaves.
	SetShortcut(take func())
}

// Backlog is what a reader that is behind must allow for.
type Backlog struct {
	// Unheard are the ports whose frames wait behind a change.
	Unheard []stp.PortNumber
	// Urgent is set if a link has fallen, or the bridge itself has changed or failed.
	Urgent bool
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
	// SetPVST says whether PVST+ frames are also data, as they are at first.
	SetPVST(handling stp.Handling) error
	// Admit says that the states of a port allow for the VLANs that were last
	// reported for it. Until then, a bridge with several trees or which drops
	// PVST+ frames may hold back a VLAN that is new on the port.
	Admit(port stp.PortNumber, vlans *stp.VLANSet) error
	// Flush removes the addresses learned on each port for the VLANs of its
	// tree. It may remove that port's other learned addresses too.
	Flush(ports []stp.TreePort) error
	// Send transmits frames in order, whatever their ports' states.
	Send(frames ...stp.Frame) error
	// TakeDown takes a port's link down. It is the last resort when a port
	// cannot be closed.
	TakeDown(port stp.PortNumber) error
}

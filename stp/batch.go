package stp

// Batch is what the caller must do after an input, in the order of the fields.
//
// Every change in Close must be confirmed by the data plane before anything
// else in the batch is done: the frames may tell a neighbour that those ports
// are closed, and the neighbour then opens its own at once. If a close fails,
// the rest must not happen.
//
// A Batch and the frames in it are valid until the next input.
type Batch struct {
	// Unattended says which ports may stay open if the engine stops. A port starts as one that may not.
	Unattended []Unattended
	// Close lowers port states. A port starts as discarding in every tree.
	Close []StateChange
	// VLANs, unless nil, is a new VLAN map. It stays valid after the next input.
	VLANs *VLANMap
	// PVST says what the data plane must do with PVST+ frames from now on. It passes them at first.
	PVST Handling
	// Flush removes the addresses learned on a port for the VLANs of a tree.
	Flush []TreePort
	// Open raises port states.
	Open []StateChange
	// Send holds whole Ethernet frames.
	Send   []Frame
	Events []Event

	// Moved is set if a Checkpoint from before this input no longer describes the bridge.
	// The caller must make sure that it is not resumed from, before it does anything else.
	Moved bool
}

// Unattended says whether a port is Safe with no engine behind it: it faces no bridge, or is outside the protocol.
type Unattended struct {
	Port PortNumber
	Safe bool
}

// Handling is what a data plane does with some frames, beside handing them to the engine.
type Handling uint8

// The ways to handle frames.
const (
	Unchanged Handling = iota
	Pass               // treat them as data
	Drop
)

// TreePort names one port in one tree.
type TreePort struct {
	Tree TreeID
	Port PortNumber
}

// StateChange gives a port a new state in one tree.
type StateChange struct {
	TreePort
	State State
}

// Frame is an Ethernet frame, without its check sequence, on a port.
type Frame struct {
	Port PortNumber
	Data []byte
}

// Package stp is the spanning tree protocol of IEEE 802.1Q clause 13 as a pure
// engine. STP and RSTP are the same machines with a forced version, and Rapid
// PVST+ is one set of them for each VLAN.
//
// A Bridge has no goroutine, socket, lock or clock. Frames, link events,
// configuration and the current time go in; a Batch of effects comes out. It
// knows nothing of Linux, and nothing of YANG.
//
// Each state machine has a file, and keeps the standard's names for its states
// (in comments) and variables:
//
//	port_receive.go       Port Receive
//	port_migration.go     Port Protocol Migration
//	bridge_detection.go   Bridge Detection
//	port_transmit.go      Port Transmit
//	port_information.go   Port Information
//	role_selection.go     Port Role Selection
//	role_*.go             Port Role Transitions
//	state_transition.go   Port State Transition
//	topology_change.go    Topology Change
//	timer.go              Port Timers, as deadlines
//
// settle.go runs them. boundary.go ties the instances to the CIST at a region's
// edge. Where the engine is stricter than the standard, a comment that begins
// "Stricter:" says how and why. checkpoint.go saves the machines for a restart.
//
// What the standard lacks is in files of its own. frames.go is the way of each
// frame to and from the machines, and guard.go lists the other points at which
// the machines call on these:
//
//	pvst.go               Rapid PVST+
//	pvst_consistency.go   PVID and port-type inconsistency
//	pvst_simulation.go    an MST region beside PVST+
//	guard_*.go            the guards, filters and restrictions
//	chassis.go            two chassis as one bridge
//	compatibility.go      pre-standard frames, digest snooping, the agreement check
//	relay.go              BPDUs that are passed on, and TC snooping
//	cost.go, root.go      cost methods; root primary and secondary, and the diameter
package stp

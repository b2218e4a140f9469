package agent

import (
	"time"

	"coppice/hal"
	"coppice/stp"
)

// Snapshot is the state of one bridge at one moment. It never changes, so any
// goroutine may read it for as long as it likes.
type Snapshot struct {
	// Name is the bridge's interface name.
	Name   string
	Device hal.Device
	// Status is the engine's state. While the bridge is absent it has no ports.
	Status *stp.Status
	// Ports has an entry for each of Status.Ports, in the same order.
	Ports []*hal.Port
	// Started is when the engine's clock read zero, with a monotonic reading.
	Started time.Time
	// Superseded is closed as soon as anything has changed, a counter included.
	Superseded <-chan struct{}
}

// WallTime converts a time of the engine's clock.
func (s *Snapshot) WallTime(t stp.Time) time.Time { return s.Started.Add(t.Sub(0)) }

// Package agent joins the engine to a bridge: one loop for each bridge, which
// feeds the engine its inputs and carries out its batches. Everyone else reads
// snapshots. It knows nothing of YANG or of any management protocol.
package agent

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync/atomic"
	"time"

	"coppice/hal"
	"coppice/stp"
)

// ErrStopped is returned for a request to a bridge whose loop has ended.
var ErrStopped = errors.New("the agent has stopped")

// Bridge runs spanning tree on one bridge. Its methods are safe for concurrent use.
type Bridge struct {
	name     string
	log      *journal
	requests chan func()
	done     chan struct{}
	// current is the snapshot of the present state, or nil until one is asked for.
	current atomic.Pointer[Snapshot]
	// err is why the loop ended. It may be read once done is closed.
	err error

	// The rest belongs to the loop.
	plane   hal.Bridge
	engine  *stp.Bridge
	started time.Time
	// wall reads the wall clock, which serves only to report times.
	wall       func() time.Time
	device     hal.Device
	ports      map[stp.PortNumber]*hal.Port
	superseded chan struct{}
	// repairAt, unless zero, is when to write every state again after a failed write.
	repairAt stp.Time
}

// Start begins the loop on an open bridge, with config in force before the
// first BPDU. The loop ends with ctx, or when the bridge fails; it then closes
// the ports that could carry a loop, and closes plane.
func Start(ctx context.Context, name string, plane hal.Bridge, config stp.Config, logger *slog.Logger) (*Bridge, error) {
	b := &Bridge{
		name: name, requests: make(chan func()), done: make(chan struct{}),
		plane: plane, engine: stp.New(stp.Address{}), started: time.Now(), wall: time.Now, ports: map[stp.PortNumber]*hal.Port{},
		log: newJournal(logger.With("bridge", name)),
	}
	err := b.configure(config)
	if b.takeEvents(); err != nil || b.err != nil {
		b.err = errors.Join(err, b.err)
		b.stop()
		return nil, b.err
	}
	go b.run(ctx)
	return b, nil
}

// Wait returns when the loop has ended: nil if its context ended it, and otherwise why.
func (b *Bridge) Wait() error {
	<-b.done
	return b.err
}

// inLoop runs do between two inputs, and waits for it.
func (b *Bridge) inLoop(do func() error) error {
	result := make(chan error, 1)
	select {
	case b.requests <- func() { result <- do() }:
		return <-result
	case <-b.done:
		return ErrStopped
	}
}

// Check returns why Configure would refuse config, or nil.
func (b *Bridge) Check(config stp.Config) error {
	return Fits(&config, b.Snapshot().Device)
}

// Fits returns a *stp.ConfigError unless config is valid and the device can enforce it.
func Fits(config *stp.Config, device hal.Device) error {
	if err := config.Validate(); err != nil || device.SingleTree == "" {
		return err
	}
	for vlan, tree := range config.VLANMap() {
		if tree != stp.CIST {
			return &stp.ConfigError{
				Setting: stp.SettingVLANs, Tree: tree, Value: fmt.Sprint(vlan),
				Accepted: "in the CIST on this bridge, because " + device.SingleTree,
			}
		}
	}
	return nil
}

// Configure puts a whole configuration in force, and returns once the bridge
// has acted on it. After a *stp.ConfigError nothing has changed.
func (b *Bridge) Configure(config stp.Config) error {
	return b.inLoop(func() error { return b.configure(config) })
}

func (b *Bridge) configure(config stp.Config) error {
	if err := Fits(&config, b.device); err != nil {
		return err
	}
	batch, err := b.engine.Configure(b.now(), config)
	if err != nil {
		return err
	}
	b.carryOut(batch)
	return b.err
}

// CheckMigration makes the named ports, or all, try the rapid protocol again.
func (b *Bridge) CheckMigration(names ...stp.PortName) error {
	return b.inLoop(func() error {
		status := b.engine.Status()
		var numbers []stp.PortNumber
		for _, name := range names {
			i, found := status.PortIndex(name)
			if !found {
				return fmt.Errorf("bridge %s has no port %s", b.name, name)
			}
			numbers = append(numbers, status.Ports[i].Number)
		}
		b.carryOut(b.engine.CheckMigration(b.now(), numbers...))
		return b.err
	})
}

// Package agent joins the engine to a bridge: one loop for each bridge, which
// feeds the engine its inputs and carries out its batches. Everyone else reads
// snapshots. It knows nothing of YANG or of any management protocol.
package agent

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"coppice/hal"
	"coppice/stp"
)

var (
	// ErrStopped is returned for a request to a bridge whose loop has ended.
	ErrStopped = errors.New("the agent has stopped")
	// ErrNoSuchPort is returned for an action on a port that is not in the bridge.
	ErrNoSuchPort = errors.New("no such port")
	// ErrHandOver as the cause of a context's end leaves the ports as they are
	// for the length of the lease, so that another agent can resume.
	ErrHandOver = errors.New("the agent is making way for another")
)

// Bridge runs spanning tree on one bridge. Its methods are safe for concurrent use.
type Bridge struct {
	name     string
	log      *journal
	requests chan func()
	// asking counts the requests that wait.
	asking atomic.Int32
	done   chan struct{}
	// current is the snapshot of the present state, or nil until one is asked for.
	current atomic.Pointer[Snapshot]
	// device is written by the loop alone.
	device  atomic.Pointer[hal.Device]
	notices notices
	pacer   *pacer
	// rehearsing keeps to one copy of the engine at a time.
	rehearsing sync.Mutex
	// err is why the loop ended. It may be read once done is closed.
	err error

	// unfinished wakes the loop after a shortcut that has left it something to do.
	unfinished chan struct{}

	// The rest belongs to the loop, which is whoever holds looping.
	looping sync.Mutex
	plane   hal.Bridge
	engine  *stp.Bridge
	started time.Time
	// wall reads the wall clock, which serves only to report times.
	wall              func() time.Time
	ports             map[stp.PortNumber]*hal.Port
	superseded, moved chan struct{}
	// repairAt, unless zero, is when to write every state again after a failed write.
	repairAt stp.Time
	// unattended is what the engine last said of each port.
	unattended map[stp.PortNumber]bool
	// alarmAt is when the alarm is set for, and logAt, unless zero, when to flush the log.
	alarmAt, logAt stp.Time
	shares
	lease
	gathered gathered
	keeper   *keeper
	health   Health
	vlans    *VLANs
	// treeVLANs are VLAN 1, and those that the configuration gives a tree.
	treeVLANs stp.VLANSet
}

// Options say how to run a bridge.
type Options struct {
	Name string
	// Plane is open, and not yet started.
	Plane  hal.Bridge
	Config stp.Config
	Logger *slog.Logger
	// Checkpoint is the path of the file that makes a restart hitless. Without one every start is cold.
	Checkpoint string
	// Mark is the path of a small file that makes a fail-over quicker. It is used only if its folder is in memory.
	Mark string
}

// Start begins the loop, with the configuration in force before the first BPDU.
// The loop ends with ctx, or when the bridge fails. It then closes the ports that
// could carry a loop, unless the context's cause is ErrHandOver, and closes the plane.
func Start(ctx context.Context, options Options) (*Bridge, error) {
	b := &Bridge{
		name: options.Name, requests: make(chan func()), done: make(chan struct{}), unfinished: make(chan struct{}, 1),
		plane: options.Plane, started: time.Now(), wall: time.Now,
		log: newJournal(options.Logger.With("bridge", options.Name)),
	}
	b.notices.ready, b.notices.rootOf, b.vlans = make(chan struct{}, 1), map[stp.TreeID]bool{}, &VLANs{}
	b.gathered.opened = map[stp.TreePort]bool{}
	b.pacer = newPacer(b.started)
	b.device.Store(&hal.Device{})
	b.helloTime = stp.DefaultHelloTime
	b.forget()
	b.keeper = newKeeper(options.Checkpoint, openMark(options.Mark), b.log)
	err := options.Config.Validate()
	if err == nil && !b.resume(options.Config) {
		if err = b.plane.Start(); err == nil {
			err = b.configure(options.Config)
			// The first reader should find the ports there.
			for end := b.now().Add(time.Second); err == nil && b.turn() && b.now() < end; {
				continue
			}
		}
	}
	if b.err = cmp.Or(err, b.err); b.err != nil {
		b.stop(false)
		return nil, b.err
	}
	go b.run(ctx)
	return b, nil
}

func (b *Bridge) forget() {
	b.engine, b.ports, b.unattended = stp.New(stp.Address{}), map[stp.PortNumber]*hal.Port{}, map[stp.PortNumber]bool{}
}

// Wait returns when the loop has ended: nil if its context ended it, and otherwise why.
func (b *Bridge) Wait() error {
	<-b.done
	return b.err
}

// inLoop runs do between two inputs, and waits for it.
func (b *Bridge) inLoop(do func() error) error {
	result := make(chan error, 1)
	request := func() {
		b.asking.Add(-1)
		began := b.now()
		err := do()
		b.pacer.noteRequest(began, b.now())
		result <- err
	}
	b.pacer.awaitRequest()
	b.asking.Add(1)
	select {
	case b.requests <- request:
		return <-result
	case <-b.done:
		return ErrStopped
	}
}

// Check returns why Configure would refuse a config that is valid, or nil.
func (b *Bridge) Check(config stp.Config) error {
	return Fits(&config, *b.device.Load())
}

// Fits returns a *stp.ConfigError unless the device can enforce config.
func Fits(config *stp.Config, device hal.Device) error {
	if device.SingleTree == "" {
		return nil
	}
	if config.Protocol == stp.RapidPVST {
		return &stp.ConfigError{
			Place: stp.Place{Setting: stp.SettingProtocol}, Value: config.Protocol.String(),
			Accepted: "one with a single tree on this bridge, because " + device.SingleTree,
		}
	}
	for vlan, tree := range config.VLANMap() {
		if tree != stp.CIST {
			return &stp.ConfigError{
				Place: stp.Place{Setting: stp.SettingVLANs, Tree: tree}, Value: fmt.Sprint(vlan),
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
	if err := b.Check(config); err != nil {
		return err
	}
	batch, err := b.engine.Configure(b.now(), config)
	if err != nil {
		return err
	}
	b.carryOut(batch)
	b.followConfig(&config)
	return b.err
}

// Act carries out an operator's action on the named ports, or on all if none is named.
func (b *Bridge) Act(action stp.Action, names ...stp.PortName) error {
	return b.inLoop(func() error {
		status := b.engine.Status()
		var numbers []stp.PortNumber
		for _, name := range names {
			i, found := status.PortIndex(name)
			if !found {
				return fmt.Errorf("%w: bridge %s has none named %q", ErrNoSuchPort, b.name, name)
			}
			numbers = append(numbers, status.Ports[i].Number)
		}
		b.carryOut(action(b.engine, b.now(), numbers...))
		return b.err
	})
}

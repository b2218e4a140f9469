package agent

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"math/rand/v2"
	"os"
	"time"

	"coppice/hal"
	"coppice/stp"
)

// A checkpoint is good for as long as the bridge bears its seal. The loop removes
// the seal before it changes anything, and seals a new checkpoint once the tree
// is quiet. The file is written later and by another goroutine, so the disk never
// holds up a BPDU; and with no sync, since the seal does not outlive the machine.

// checkpoint is the content of the file, after a SHA-256 digest of it.
type checkpoint struct {
	Seal    hal.Seal
	Written time.Time
	Device  hal.Device
	Ports   []hal.Port
	Engine  []byte
	// Mark, unless empty, is the path of a file that must bear the seal too.
	Mark string

	// These are for while it is taken. moves is the bridge's count when that began.
	draft *stp.Draft
	moves uint64
	cost  time.Duration
}

// minQuiet is how long the tree must be quiet before a checkpoint. A large one
// waits longer, so that checkpoints take at most a twentieth of the loop's time.
const (
	minQuiet    = 50 * time.Millisecond
	quietFactor = 20
	// leastCost is what one port in one tree is taken to add to the time of a checkpoint.
	leastCost = time.Microsecond
)

// keeper writes checkpoints.
type keeper struct {
	path    string
	mark    *mark
	waiting chan *checkpoint
	done    chan struct{}

	// These belong to the loop. saveAt, unless zero, is when to take the next one.
	// marked is set if to clear the mark is enough to unseal.
	sealed, marked bool
	saveAt         stp.Time
	cost           time.Duration
	taking         *checkpoint
	// moves counts the changes that outdate a checkpoint.
	moves uint64
}

func newKeeper(path string, mark *mark, log *journal) *keeper {
	k := &keeper{path: path, mark: mark, waiting: make(chan *checkpoint, 1), done: make(chan struct{})}
	go func() {
		defer close(k.done)
		failing := false
		for c := range k.waiting {
			err := k.write(c)
			if err != nil && !failing {
				log.add(slog.LevelWarn, "a restart will not be hitless, because the checkpoint cannot be written: "+err.Error())
				log.flush()
			}
			failing = err != nil
		}
	}()
	return k
}

func (k *keeper) close() {
	close(k.waiting)
	<-k.done
	k.mark.close()
}

func (k *keeper) write(c *checkpoint) error {
	content, err := json.Marshal(c)
	if err != nil {
		return err
	}
	digest := sha256.Sum256(content)
	return os.WriteFile(k.path, append(digest[:], content...), 0o600)
}

func (k *keeper) read() (*checkpoint, error) {
	file, err := os.ReadFile(k.path)
	if err != nil {
		return nil, err
	}
	var c checkpoint
	content := file[min(sha256.Size, len(file)):]
	if digest := sha256.Sum256(content); !bytes.HasPrefix(file, digest[:]) || json.Unmarshal(content, &c) != nil {
		return nil, errors.New("it is damaged")
	}
	return &c, nil
}

// unseal precedes anything that outdates the checkpoint.
func (b *Bridge) unseal() {
	k := b.keeper
	if k.moves, k.taking = k.moves+1, nil; k.path == "" {
		return
	}
	cost := max(k.cost, time.Duration(b.engine.Size())*leastCost)
	if k.saveAt = b.now().Add(max(minQuiet, quietFactor*cost)); k.sealed {
		if k.sealed = false; !k.marked || !k.mark.set(0) {
			b.retryIf("unsealing the checkpoint", b.plane.SetSeal(0))
		}
	}
}

// save works on a checkpoint for a turn, unless the last is still good. It leaves saveAt set until that is whole.
func (b *Bridge) save(turn time.Duration) {
	k := b.keeper
	if k.path == "" || k.sealed {
		k.saveAt = 0
		return
	}
	if b.repairAt != 0 { // the bridge does not match the engine
		b.unseal()
		return
	}
	if k.taking == nil {
		k.taking = b.beginCheckpoint()
	}
	c := k.taking
	if !c.fill(turn) {
		return
	}
	k.saveAt, k.taking, k.cost, k.sealed = 0, nil, c.cost, true
	if k.marked = k.mark.set(c.Seal); k.marked {
		c.Mark = k.mark.path
	}
	if err := b.plane.SetSeal(c.Seal); err != nil {
		b.log.add(slog.LevelError, "sealing the checkpoint: "+err.Error())
		return
	}
	select {
	case <-k.waiting: // One that is yet to be written is of no use now.
	default:
	}
	k.waiting <- c
}

func (b *Bridge) beginCheckpoint() *checkpoint {
	c := &checkpoint{Written: b.wall(), Device: *b.device.Load(), draft: b.engine.BeginCheckpoint(), moves: b.keeper.moves}
	c.Seal = hal.Seal(rand.Uint64() | 1) //nolint:gosec // It is no secret.
	for _, port := range b.ports {
		c.Ports = append(c.Ports, *port)
	}
	return c
}

// fill reports whether the checkpoint is whole after another turn's work.
func (c *checkpoint) fill(turn time.Duration) bool {
	began := time.Now()
	for c.Engine == nil && time.Since(began) < turn {
		c.Engine = c.draft.Continue()
	}
	c.cost += time.Since(began)
	return c.Engine != nil
}

// restore fills a new engine.
func (c *checkpoint) restore(engine *stp.Bridge, config stp.Config, now stp.Time, age time.Duration) (left, first *stp.Batch, err error) {
	if _, err := engine.Configure(now, config); err != nil {
		return nil, nil, err
	}
	engine.SetAddress(now, c.Device.Address)
	for _, port := range c.Ports {
		engine.SetPort(now, port.Link)
	}
	engine.StartAll(now)
	return engine.Resume(now, c.Engine, age)
}

// resume reports whether the agent has taken over from a checkpoint. If not, nothing has changed.
func (b *Bridge) resume(config stp.Config) bool {
	if b.keeper.path == "" {
		return false
	}
	first, err := b.recall(config)
	if err != nil {
		if b.forget(); !errors.Is(err, fs.ErrNotExist) {
			b.log.add(slog.LevelInfo, fmt.Sprintf("starting cold, with every port closed; the checkpoint cannot be used: %v", err))
		}
		return false
	}
	b.log.add(slog.LevelInfo, "resumed from the checkpoint; the ports have kept their states")
	b.health.Resumed, b.keeper.sealed = true, true
	b.followConfig(&config)
	b.carryOut(first)
	// Nothing is known of the last agent's BPDUs but what its lease says, so that must last until each port has spoken.
	for resumed := b.now(); b.lateness() >= b.now().Sub(resumed) && b.err == nil; {
		b.runTimers()
	}
	b.vouch()
	b.renew()
	b.unseal()
	return true
}

func (b *Bridge) recall(config stp.Config) (first *stp.Batch, err error) {
	c, err := b.keeper.read()
	if err != nil {
		return nil, err
	}
	if b.keeper.marked = c.Mark != ""; b.keeper.marked && !b.keeper.mark.bears(c.Mark, c.Seal) {
		return nil, errors.New(hal.StaleMessage)
	}
	if err := Fits(&config, c.Device); err != nil {
		return nil, err
	}
	for i, port := range c.Ports {
		b.ports[port.Number] = &c.Ports[i]
	}
	left, first, err := c.restore(b.engine, config, b.now(), max(b.wall().Sub(c.Written), 0))
	if err != nil {
		return nil, err
	}
	for _, u := range left.Unattended {
		b.unattended[u.Port] = u.Safe
	}
	if err := b.plane.Resume(&hal.Record{Seal: c.Seal, Device: c.Device, Ports: c.Ports, Batch: left}); err != nil {
		return nil, err
	}
	b.device.Store(&c.Device)
	return first, nil
}

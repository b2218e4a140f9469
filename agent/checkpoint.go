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
}

// minQuiet is how long the tree must be quiet before a checkpoint. A large one
// waits longer, so that checkpoints take at most a twentieth of the loop's time.
const (
	minQuiet    = 50 * time.Millisecond
	quietFactor = 20
)

// keeper writes checkpoints.
type keeper struct {
	path    string
	waiting chan *checkpoint
	done    chan struct{}

	// These belong to the loop. saveAt, unless zero, is when to take the next one.
	sealed bool
	saveAt stp.Time
	cost   time.Duration
}

func newKeeper(path string, log *journal) *keeper {
	k := &keeper{path: path, waiting: make(chan *checkpoint, 1), done: make(chan struct{})}
	go func() {
		defer close(k.done)
		failing := false
		for c := range k.waiting {
			err := k.write(c)
			if err != nil && !failing {
				log.add(slog.LevelWarn, "a restart will not be hitless, because the checkpoint cannot be written: "+err.Error())
			}
			failing = err != nil
		}
	}()
	return k
}

func (k *keeper) close() {
	close(k.waiting)
	<-k.done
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
	if k.path == "" {
		return
	}
	if k.saveAt = b.now().Add(max(minQuiet, quietFactor*k.cost)); k.sealed {
		k.sealed = false
		b.retryIf("unsealing the checkpoint", b.plane.SetSeal(0))
	}
}

// save takes a checkpoint, unless the last is still good.
func (b *Bridge) save() {
	k := b.keeper
	if k.saveAt = 0; k.path == "" || k.sealed {
		return
	}
	if b.repairAt != 0 { // the bridge does not match the engine
		b.unseal()
		return
	}
	began := time.Now()
	c := b.takeCheckpoint()
	k.cost, k.sealed = time.Since(began), true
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

func (b *Bridge) takeCheckpoint() *checkpoint {
	c := &checkpoint{Seal: hal.Seal(rand.Uint64() | 1), Written: b.wall(), Device: b.device, Engine: b.engine.Checkpoint()} //nolint:gosec // It is no secret.
	for _, port := range b.ports {
		c.Ports = append(c.Ports, *port)
	}
	return c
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
	// This finds out whether the lease has lasted until now.
	b.renew()
	b.followConfig(&config)
	b.carryOut(first)
	b.unseal()
	return true
}

func (b *Bridge) recall(config stp.Config) (first *stp.Batch, err error) {
	c, err := b.keeper.read()
	if err != nil {
		return nil, err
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
	b.device = c.Device
	return first, nil
}

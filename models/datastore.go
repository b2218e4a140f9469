package models

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"sync"

	"coppice/agent"
	"coppice/stp"
)

// Bridge is what a datastore needs of a running bridge. *agent.Bridge is one.
type Bridge interface {
	Check(stp.Config) error
	Configure(stp.Config) error
	Act(stp.Action, ...stp.PortName) error
	Snapshot() *agent.Snapshot
}

// Datastore holds the configuration of one bridge, and is the only way to
// change it. A change is checked as a whole, stored durably, and then applied;
// if any step fails, nothing has changed. It is safe for concurrent use.
type Datastore struct {
	name  string
	store *store
	// writing is held through a change. mu is held only while it takes effect,
	// so that readers neither wait for the disk nor see half of it.
	writing sync.Mutex
	mu      sync.RWMutex
	current stored
	bridge  Bridge
}

// OpenDatastore loads a bridge's stored configuration from dir, or starts with the
// defaults if there is none. If it cannot be used, the error is a *DamageError.
func OpenDatastore(dir, bridge string) (*Datastore, error) {
	s, err := openStore(dir, bridge)
	if err != nil {
		return nil, err
	}
	d := &Datastore{name: bridge, store: s}
	if d.current, err = s.load(); err == nil {
		_, err = translate(d.current.config)
	}
	if err == nil {
		return d, nil
	}
	damage := &DamageError{Path: s.path, Cause: err, Replacement: d}
	if damage.Copy, err = s.keepAside(); err != nil {
		return nil, errors.Join(fmt.Errorf("the stored configuration %s cannot be used: %w", s.path, damage.Cause), err, d.Close())
	}
	d.current = stored{config: emptyConfig()}
	return nil, damage
}

// DamageError says that the stored configuration cannot be used. The file is as
// it was, so that no later start takes its absence for the defaults.
type DamageError struct {
	// Copy is where the file has been kept.
	Path, Copy string
	Cause      error
	// Replacement has the defaults, and is for a caller that has a whole
	// configuration to put in the file's place. It must be closed in any case.
	Replacement *Datastore
}

// Summary says what has happened, without a remedy.
func (e *DamageError) Summary() string {
	return fmt.Sprintf("the stored configuration %s cannot be used, and is kept as %s: %v", e.Path, e.Copy, e.Cause)
}

func (e *DamageError) Error() string {
	return e.Summary() + "; mend it, give a configuration file, or remove it to start with the defaults"
}

// Close lets another agent use the stored configuration.
func (d *Datastore) Close() error { return d.store.lock.Close() }

// Name returns the bridge's name.
func (d *Datastore) Name() string { return d.name }

// Attach calls start with the configuration, and from then on applies every change to the bridge that it returns.
func (d *Datastore) Attach(start func(stp.Config) (Bridge, error)) error {
	d.writing.Lock()
	defer d.writing.Unlock()
	t, err := translate(d.current.config)
	if err != nil {
		return err
	}
	bridge, err := start(t.config)
	if err != nil {
		return t.locate(err)
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.bridge = bridge
	return nil
}

// Edit makes the edits in order, as one change. A refusal is an *Error.
func (d *Datastore) Edit(edits []Edit) error {
	d.writing.Lock()
	defer d.writing.Unlock()
	return d.edit(edits)
}

func (d *Datastore) edit(edits []Edit) error {
	config, err := applyEdits(d.current.config, edits)
	if err != nil {
		return err
	}
	return d.commit(stored{config, d.current.fileDigest})
}

// Preview returns the configuration that would be in force after ApplyFile,
// or now if content is nil, and why ApplyFile would refuse it. It changes nothing.
func (d *Datastore) Preview(content []byte) (stp.Config, error) {
	d.writing.Lock()
	defer d.writing.Unlock()
	next, err := d.afterFile(content)
	if err != nil {
		return stp.Config{}, err
	}
	t, err := d.check(next)
	if err != nil {
		return stp.Config{}, err
	}
	return t.config, nil
}

// ApplyFile replaces the configuration with the content of a configuration
// file, unless that content is what was last applied. Later edits then stand.
func (d *Datastore) ApplyFile(content []byte) (applied bool, err error) {
	d.writing.Lock()
	defer d.writing.Unlock()
	next, err := d.afterFile(content)
	if err != nil || next == d.current {
		return false, err
	}
	err = d.commit(next)
	return err == nil, err
}

func (d *Datastore) afterFile(content []byte) (stored, error) {
	sum := sha256.Sum256(content)
	digest := hex.EncodeToString(sum[:])
	if content == nil || digest == d.current.fileDigest {
		return d.current, nil
	}
	config, err := parseFile(content)
	return stored{config, digest}, err
}

func (d *Datastore) check(next stored) (*translation, error) {
	t, err := translate(next.config)
	if err == nil && d.bridge != nil {
		err = t.locate(d.bridge.Check(t.config))
	}
	return t, err
}

func (d *Datastore) commit(next stored) error {
	t, err := d.check(next)
	if err != nil {
		return err
	}
	if err = d.store.save(next); err != nil {
		err = fmt.Errorf("storing the configuration: %w", err)
	} else if err = d.apply(next, t); err == nil {
		return nil
	}
	if onDisk, damage := d.store.load(); damage == nil && !onDisk.differs(next) && onDisk.differs(d.current) {
		if again := d.store.save(d.current); again != nil {
			return errors.Join(err, fmt.Errorf("%s may hold the refused configuration: %w", d.store.path, again))
		}
	}
	return err
}

func (s stored) differs(other stored) bool {
	return s.fileDigest != other.fileDigest || string(s.config.JSON(RFC7951)) != string(other.config.JSON(RFC7951))
}

func (d *Datastore) apply(next stored, t *translation) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.bridge != nil {
		if err := d.bridge.Configure(t.config); err != nil {
			return t.locate(err)
		}
	}
	d.current = next
	return nil
}

// View is the configuration and state of a bridge at one moment. One goroutine at a time may read it.
type View struct {
	// All has both, and Config the configuration alone. Each has the schema's defaults that are in use.
	All, Config *Node
	// Superseded is closed once anything may have changed.
	Superseded <-chan struct{}
}

// View returns the present data. A bridge must have been attached.
func (d *Datastore) View() View {
	d.mu.RLock()
	defer d.mu.RUnlock()
	config, snapshot := withDefaults(d.current.config), d.bridge.Snapshot()
	return View{All: merge(config, stateTree(snapshot)), Config: config, Superseded: snapshot.Superseded}
}

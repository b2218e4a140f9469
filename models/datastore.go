package models

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"coppice/agent"
	"coppice/stp"
)

// Bridge is what a datastore needs of a running bridge. *agent.Bridge is one.
type Bridge interface {
	Check(stp.Config) error
	Configure(stp.Config) error
	Rehearse(stp.Config) ([]stp.Disturbance, error)
	Act(stp.Action, ...stp.PortName) error
	Snapshot() *agent.Snapshot
}

// Datastore holds the configuration of one bridge, and is the only way to
// change it. A change is checked as a whole, stored durably, and then applied;
// if any step fails, nothing has changed. It is safe for concurrent use.
type Datastore struct {
	name   string
	store  *store
	logger *slog.Logger
	// writing is held through a change. mu is held only while it takes effect,
	// so that readers neither wait for the disk nor see half of it.
	writing sync.Mutex
	mu      sync.RWMutex
	current stored
	draft   *draft
	bridge  Bridge

	// These belong to whoever holds writing.
	locks   [Candidate + 1]Author
	alarm   *time.Timer
	entries []entry
	// translated is the last configuration that was found valid.
	translated *translation
}

// OpenDatastore loads a bridge's stored configuration from dir, or starts with the
// defaults if there is none. If it cannot be used, the error is a *DamageError.
// Each change and action is logged, with its author.
func OpenDatastore(dir, bridge string, logger *slog.Logger) (*Datastore, error) {
	s, err := openStore(dir, bridge)
	if err != nil {
		return nil, err
	}
	d := &Datastore{name: bridge, store: s, logger: logger}
	if d.current, err = s.load(); err == nil {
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
func (d *Datastore) Close() error {
	defer d.begin()()
	d.stopAlarm()
	return d.store.lock.Close()
}

// Name returns the bridge's name.
func (d *Datastore) Name() string { return d.name }

// Attach calls start with the configuration, and from then on applies every change to the bridge that it returns.
func (d *Datastore) Attach(start func(stp.Config) (Bridge, error)) error {
	defer d.begin()()
	d.resumeTrial()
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
func (d *Datastore) Edit(by Author, edits []Edit) error {
	defer d.begin()()
	return d.edit(by, edits)
}

func (d *Datastore) edit(by Author, edits []Edit) error {
	if err := d.mayChange(by); err != nil || len(edits) == 0 {
		return err
	}
	config, err := applyEdits(d.current.config, edits)
	if err != nil {
		return err
	}
	return d.commit(by, stored{config: config, fileDigest: d.current.fileDigest})
}

// Preview returns the configuration that would be in force after ApplyFile,
// or now if content is nil, and why ApplyFile would refuse it. It changes nothing.
func (d *Datastore) Preview(content []byte) (stp.Config, error) {
	defer d.begin()()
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
func (d *Datastore) ApplyFile(name string, content []byte) (applied bool, err error) {
	defer d.begin()()
	next, err := d.afterFile(content)
	if err != nil || next == d.current {
		return false, err
	}
	err = d.commit(Author{Name: "the configuration file", Via: name}, next)
	return err == nil, err
}

func (d *Datastore) afterFile(content []byte) (stored, error) {
	sum := sha256.Sum256(content)
	digest := hex.EncodeToString(sum[:])
	if content == nil || digest == d.current.fileDigest {
		return d.current, nil
	}
	// At the start a new file also ends a trial, since to refuse it would keep the agent from running.
	if err := d.mayChange(itself); err != nil && d.bridge != nil {
		return stored{}, err
	}
	config, err := parseFile(content)
	return stored{config: config, fileDigest: digest}, err
}

func (d *Datastore) check(next stored) (*translation, error) {
	t, err := translateAfter(d.translated, next.config)
	if err != nil {
		return nil, err
	}
	if d.translated = t; d.bridge != nil {
		err = t.locate(d.bridge.Check(t.config))
	}
	return t, err
}

func (d *Datastore) commit(by Author, next stored) error {
	was := d.current
	t, err := d.check(next)
	if err != nil {
		return err
	}
	if err = d.store.save(next); err != nil {
		err = fmt.Errorf("storing the configuration: %w", err)
	} else if err = d.apply(next, t); err == nil {
		d.watchTrial()
		d.dropSpentDraft()
		d.noteChanges(by, was.config, next.config)
		if u := next.unconfirmed; u != nil {
			d.note(by, fmt.Sprintf("the commit will be rolled back unless it is confirmed within %s", u.Within))
		} else if was.unconfirmed != nil {
			d.note(by, "the commit no longer awaits confirmation")
		}
		return nil
	}
	if onDisk, damage := d.store.load(); damage == nil && !onDisk.differs(next) && onDisk.differs(d.current) {
		if again := d.store.save(d.current); again != nil {
			return errors.Join(err, fmt.Errorf("%s may hold the refused configuration: %w", d.store.path, again))
		}
	}
	return err
}

func (d *Datastore) apply(next stored, t *translation) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.bridge != nil && next.config != d.current.config {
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
	// Explicit is All without those defaults.
	Explicit *Node
	// Time is when it was taken.
	Time time.Time
	// Superseded is closed once anything may have changed, and Moved once more than counters and timers have.
	Superseded, Moved <-chan struct{}
}

// View returns the present data. A bridge must have been attached.
func (d *Datastore) View() View {
	d.mu.RLock()
	defer d.mu.RUnlock()
	config, snapshot := withDefaults(d.current.config), d.bridge.Snapshot()
	state := stateTree(snapshot)
	return View{All: merge(config, state), Config: config, Explicit: merge(d.current.config, state), Time: time.Now(), Superseded: snapshot.Superseded, Moved: snapshot.Moved}
}

package models

import (
	"bytes"
	"cmp"
	"fmt"
)

// Store is one of a datastore's configurations.
type Store uint8

// The stores. All sessions share the candidate, which follows the running configuration until it is edited.
const (
	Running Store = iota
	Candidate
)

func (s Store) String() string { return [...]string{"running", "candidate"}[s] }

// draft is a candidate that has been edited, and what was running then.
type draft struct{ config, base *Node }

func (d *Datastore) configOf(store Store) *Node {
	if store == Candidate && d.draft != nil {
		return d.draft.config
	}
	return d.current.config
}

// Read returns what is configured in a store, with no defaults.
func (d *Datastore) Read(store Store) *Node {
	d.mu.RLock()
	defer d.mu.RUnlock()
	return d.configOf(store)
}

func (d *Datastore) setDraft(next *draft) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.draft = next
}

// EditCandidate makes all the edits or none. It checks each value, and leaves the whole to Commit.
func (d *Datastore) EditCandidate(by Author, edits []Edit) error {
	if err := by.MayWrite(); err != nil {
		return err
	}
	// A large edit is worked out with no lock, since a rollback may fall due meanwhile.
	for {
		from := d.Read(Candidate)
		config, err := applyEdits(from, edits)
		if err != nil {
			return err
		}
		whole := len(edits) > 0 && len(edits[0].Path) == 0 && edits[0].Op == Delete
		if done, err := d.redraft(by, from, config, whole); done {
			return err
		}
	}
}

// redraft is not done if the candidate is no longer the one that was edited. One that is whole rests on nothing.
func (d *Datastore) redraft(by Author, from, config *Node, whole bool) (done bool, err error) {
	defer d.begin()()
	if err := d.mayWrite(by, Candidate); err != nil || from != d.configOf(Candidate) {
		return err != nil, err
	}
	next := &draft{config, d.current.config}
	if d.draft != nil && !whole {
		next.base = d.draft.base
	}
	d.setDraft(next)
	d.dropSpentDraft()
	return true, nil
}

// dropSpentDraft makes a candidate that equals the running configuration follow it again.
func (d *Datastore) dropSpentDraft() {
	if d.draft != nil && same(d.draft.config, d.current.config) {
		d.setDraft(nil)
	}
}

func same(a, b *Node) bool { return a == b || bytes.Equal(a.JSON(RFC7951), b.JSON(RFC7951)) }

// Validate returns why a store, after the edits, could not run. It changes nothing.
func (d *Datastore) Validate(store Store, edits []Edit) error {
	config, err := applyEdits(d.Read(store), edits)
	if err == nil {
		_, err = d.check(stored{config: config})
	}
	return err
}

// Discard makes the candidate follow the running configuration again.
func (d *Datastore) Discard(by Author) error {
	defer d.begin()()
	err := d.mayWrite(by, Candidate)
	if err == nil {
		d.setDraft(nil)
	}
	return err
}

// Commit runs the candidate, on trial unless trial is nil. If a change is on
// trial already, it must be this session's or have the ID given.
func (d *Datastore) Commit(by Author, id string, trial *Trial) error {
	defer d.begin()()
	var err error
	if d.current.unconfirmed != nil || id != "" {
		err = d.mayDecide(by, id)
	}
	if err = cmp.Or(err, d.mayWrite(by, Candidate), d.mayWrite(by, Running)); err != nil {
		return err
	}
	if d.draft != nil && !same(d.draft.base, d.current.config) {
		return &Error{Kind: Conflict, Message: "the running configuration has changed since the candidate was edited, and a commit would undo that; discard the changes, and edit again"}
	}
	next := stored{config: d.configOf(Candidate), fileDigest: d.current.fileDigest}
	if trial != nil {
		next, err = d.onTrial(by, next.config, *trial), trial.check(by)
	}
	if err == nil {
		err = d.commit(by, next)
	}
	if err == nil {
		d.setDraft(nil)
	}
	return err
}

func (d *Datastore) mayWrite(by Author, store Store) error {
	if holder := d.locks[store]; by.MayWrite() == nil && holder.Session != 0 && holder.Session != by.Session {
		return lockedBy(holder, store)
	}
	return by.MayWrite()
}

func lockedBy(holder Author, store Store) error {
	return &Error{Kind: Locked, Holder: holder.Session, Message: fmt.Sprintf(
		"the %s configuration is locked by %s, in session %d", store, quote(holder.Name), holder.Session)}
}

// Lock keeps every other author from changing a store, until Unlock or EndSession.
func (d *Datastore) Lock(by Author, store Store) error {
	defer d.begin()()
	switch u := d.current.unconfirmed; {
	case by.MayWrite() != nil:
		return by.MayWrite()
	case d.locks[store].Session != 0:
		return lockedBy(d.locks[store], store)
	case store == Candidate && d.draft != nil:
		return &Error{Kind: Locked, Message: "the candidate has changes; commit or discard them first"}
	case store == Running && u != nil && u.session != by.Session:
		return u.inTheWay()
	}
	d.locks[store] = by
	return nil
}

// Unlock frees a store that the author's session has locked. The candidate's changes go with its lock.
func (d *Datastore) Unlock(by Author, store Store) error {
	defer d.begin()()
	if err := d.mayWrite(by, store); err != nil {
		return err
	}
	if d.locks[store].Session == 0 {
		return &Error{Kind: Conflict, Message: fmt.Sprintf("the %s configuration is not locked", store)}
	}
	d.unlock(store)
	return nil
}

func (d *Datastore) unlock(store Store) {
	if d.locks[store] = (Author{}); store == Candidate {
		d.setDraft(nil)
	}
}

// EndSession frees a session's locks, and rolls back a change that only it could confirm.
func (d *Datastore) EndSession(session SessionID) {
	defer d.begin()()
	for store, holder := range d.locks {
		if holder.Session == session {
			d.unlock(Store(store))
		}
	}
	if u := d.current.unconfirmed; u != nil && u.ID == "" && u.session == session {
		_ = d.rollBack(itself, "has lost its session") // It is logged.
	}
}

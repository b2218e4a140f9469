package models

import (
	"fmt"
	"time"
)

// A change of spanning tree can cut off whoever made it. So it can be made on
// trial: unless it is confirmed in time, the configuration from before returns.
// That one is stored beside it, and so outlasts a restart.

// DefaultTrial is how long a change awaits confirmation if its author does not say.
const DefaultTrial = 10 * time.Minute

const maxTrial = 7 * 24 * time.Hour

// Trial makes a change one that must be confirmed.
type Trial struct {
	// ID lets anyone who knows it confirm or cancel. Without one only the
	// author's session can, and the change is rolled back when that ends.
	ID     string
	Within time.Duration
}

// unconfirmed is a change on trial.
type unconfirmed struct {
	Trial
	deadline time.Time
	session  SessionID
	before   *Node
}

const maxTrialID = 256

func (t Trial) check(by Author) error {
	switch {
	case t.ID == "" && by.Session == 0 || len(t.ID) > maxTrialID || Printable(t.ID) != t.ID:
		return invalid(nil, 0, fmt.Sprintf("a confirmed commit needs an ID: printable text of 1..%d bytes", maxTrialID))
	case t.Within <= 0 || t.Within > maxTrial:
		return invalid(nil, 0, fmt.Sprintf("%s is refused as the time until a rollback: it must be above 0, and at most a week", t.Within))
	}
	return nil
}

// onTrial returns the stored form of a change. One that follows another on trial goes back with it.
func (d *Datastore) onTrial(by Author, config *Node, trial Trial) stored {
	u := &unconfirmed{Trial: trial, deadline: time.Now().Add(trial.Within), before: d.current.config, session: by.Session}
	if earlier := d.current.unconfirmed; earlier != nil {
		u.before = earlier.before
	}
	return stored{config, d.current.fileDigest, u}
}

// mayChange checks the role and the lock, and that no change awaits confirmation.
func (d *Datastore) mayChange(by Author) error {
	if err := d.mayWrite(by, Running); err != nil || d.current.unconfirmed == nil {
		return err
	}
	return d.current.unconfirmed.inTheWay()
}

func (u *unconfirmed) inTheWay() error {
	return &Error{Kind: Locked, Holder: u.session, Message: fmt.Sprintf(
		"a commit awaits confirmation until %s; confirm or cancel it first", u.deadline.UTC().Format(time.RFC3339))}
}

// mayDecide checks that a change is on trial, and is the author's to confirm or cancel. A
// lock does not stand in the way, or its holder could force a rollback or a confirmation.
func (d *Datastore) mayDecide(by Author, id string) error {
	switch u := d.current.unconfirmed; {
	case by.MayWrite() != nil:
		return by.MayWrite()
	case u == nil:
		return &Error{Kind: Conflict, Message: "no commit awaits confirmation"}
	case id == "" && (u.ID != "" || u.session != by.Session):
		return u.inTheWay()
	case id != u.ID:
		return invalid(nil, 0, quote(id)+" is not the ID of the commit that awaits confirmation")
	}
	return nil
}

// EditOnTrial is Edit for a change that must be confirmed.
func (d *Datastore) EditOnTrial(by Author, edits []Edit, trial Trial) error {
	defer d.begin()()
	if err := d.mayChange(by); err != nil {
		return err
	}
	if err := trial.check(by); err != nil {
		return err
	}
	config, err := applyEdits(d.current.config, edits)
	if err != nil {
		return err
	}
	return d.commit(by, d.onTrial(by, config, trial))
}

// Confirm makes the change on trial last.
func (d *Datastore) Confirm(by Author, id string) error {
	defer d.begin()()
	if err := d.mayDecide(by, id); err != nil {
		return err
	}
	return d.commit(by, stored{config: d.current.config, fileDigest: d.current.fileDigest})
}

// Prolong counts the time until the rollback afresh.
func (d *Datastore) Prolong(by Author, trial Trial) error {
	defer d.begin()()
	if err := d.mayDecide(by, trial.ID); err != nil {
		return err
	}
	if err := trial.check(by); err != nil {
		return err
	}
	return d.commit(by, d.onTrial(by, d.current.config, trial))
}

// Cancel rolls the change on trial back at once.
func (d *Datastore) Cancel(by Author, id string) error {
	defer d.begin()()
	if err := d.mayDecide(by, id); err != nil {
		return err
	}
	return d.rollBack(by, "was cancelled")
}

// itself is the author of what the agent does unasked.
var itself = Author{Name: "coppice", Via: "commit-confirmed", Role: ReadWrite}

// retryRollback is the pause before another try, after the bridge has refused the old configuration.
const retryRollback = 10 * time.Second

// rollBack takes effect before it is stored, since a full disk is no reason to stay cut off.
func (d *Datastore) rollBack(by Author, why string) error {
	was, next := d.current, stored{config: d.current.unconfirmed.before, fileDigest: d.current.fileDigest}
	t, err := d.check(next)
	if err == nil {
		err = d.apply(next, t)
	}
	if err != nil {
		d.setAlarm(retryRollback)
		d.entries = append(d.entries, entry{by, fmt.Sprintf("the commit %s, but cannot be rolled back yet: %v", why, err), true})
		return err
	}
	d.watchTrial()
	d.note(by, "the commit "+why+", and is rolled back")
	d.noteChanges(by, was.config, next.config)
	d.dropSpentDraft()
	if err = d.store.fallBack(next); err != nil {
		err = fmt.Errorf("the rollback is in force, but cannot be stored: %w", err)
		d.entries = append(d.entries, entry{by, err.Error(), true})
	}
	return err
}

// resumeTrial follows the loading of a stored change on trial. One that was a session's has lost that.
func (d *Datastore) resumeTrial() {
	switch u := d.current.unconfirmed; {
	case u == nil:
	case u.ID == "":
		_ = d.rollBack(itself, "has lost its session") // It is logged.
	case time.Until(u.deadline) > u.Within:
		_ = d.rollBack(itself, "has met a clock that was set back")
	case !time.Now().Before(u.deadline):
		_ = d.rollBack(itself, "was not confirmed in time")
	default:
		d.watchTrial()
	}
}

// watchTrial follows each change.
func (d *Datastore) watchTrial() {
	if u := d.current.unconfirmed; u != nil {
		d.setAlarm(time.Until(u.deadline))
	} else {
		d.stopAlarm()
	}
}

func (d *Datastore) setAlarm(after time.Duration) {
	d.stopAlarm()
	var alarm *time.Timer
	alarm = time.AfterFunc(after, func() {
		defer d.begin()()
		if d.alarm == alarm {
			_ = d.rollBack(itself, "was not confirmed in time") // It is logged.
		}
	})
	d.alarm = alarm
}

func (d *Datastore) stopAlarm() {
	if d.alarm != nil {
		d.alarm.Stop()
		d.alarm = nil
	}
}

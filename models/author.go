package models

import (
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
)

// Role is what an author may do.
type Role uint8

// The roles.
const (
	ReadOnly Role = iota
	ReadWrite
)

func (r Role) String() string { return [...]string{"read-only", "read-write"}[r] }

// ParseRole is the inverse of String.
func ParseRole(text string) (Role, error) {
	for _, role := range []Role{ReadOnly, ReadWrite} {
		if text == role.String() {
			return role, nil
		}
	}
	return ReadOnly, fmt.Errorf("the role %s is unknown; choose read-only or read-write", quote(text))
}

// SessionID identifies a session that can hold a lock. 0 is none.
type SessionID uint32

// Author is whoever asks for a change or an action. The zero value may only read.
type Author struct {
	// Name and Via, the protocol and the address, are for the log.
	Name, Via string
	Role      Role
	Session   SessionID
	// Ended, if set, is true once the session has been killed. What it has in hand is then refused.
	Ended *atomic.Bool
}

// MayWrite returns an *Error unless the author has the role for it.
func (a Author) MayWrite() error {
	if a.Ended != nil && a.Ended.Load() {
		return &Error{Kind: Conflict, Message: "the session has ended"}
	}
	if a.Role != ReadWrite {
		return &Error{Kind: Denied, Message: fmt.Sprintf("%s has the role %s, and this needs %s", quote(a.Name), a.Role, ReadWrite)}
	}
	return nil
}

// entry is a line of the log.
type entry struct {
	by      Author
	message string
	failure bool
}

// begin starts a change, and returns its end. The log is written then, so that a stalled one holds up no other change.
func (d *Datastore) begin() (end func()) {
	d.writing.Lock()
	return func() {
		entries := d.entries
		d.entries = nil
		d.writing.Unlock()
		for _, e := range entries {
			d.write(e)
		}
	}
}

func (d *Datastore) write(e entry) {
	logger := d.logger.With("bridge", d.name, "user", Printable(e.by.Name), "via", Printable(e.by.Via))
	if e.failure {
		logger.Error(e.message)
	} else {
		logger.Info(e.message)
	}
}

func (d *Datastore) note(by Author, message string) {
	d.entries = append(d.entries, entry{by: by, message: message})
}

const changesPerEntry = 25

func (d *Datastore) noteChanges(by Author, before, after *Node) {
	for part := range slices.Chunk(listChanges(nil, nil, before, after), changesPerEntry) {
		lines := make([]string, len(part))
		for i, change := range part {
			lines[i] = change.String()
		}
		d.note(by, "changed: "+strings.Join(lines, "; "))
	}
}

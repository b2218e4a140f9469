package models

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

func priorityEdit(priority string) []Edit {
	return []Edit{{Op: Update, Path: stpPath.with("rstp", "config", "bridge-priority"), Input: &Input{Kind: InputText, Text: priority}}}
}

// onTrial runs a test in virtual time, with the priority 0 on trial for a minute in place of 4096.
func onTrial(t *testing.T, by Author, id string, test func(*testing.T, *Datastore, *fakeBridge)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		d, b := open(t, t.TempDir())
		if err := errors.Join(setPriority(d, "4096"), d.EditOnTrial(by, priorityEdit("0"), Trial{id, time.Minute})); err != nil {
			t.Fatal(err)
		}
		test(t, d, b)
	})
}

func (b *fakeBridge) expectAfter(t *testing.T, d time.Duration, want uint16) {
	t.Helper()
	time.Sleep(d)
	if synctest.Wait(); uint16(b.priority()) != want {
		t.Errorf("after %s the priority is %d, want %d", d, b.priority(), want)
	}
}

func TestARollbackOutlastsARestart(t *testing.T) {
	onTrial(t, writer, "a", func(t *testing.T, d *Datastore, _ *fakeBridge) {
		t.Helper()
		time.Sleep(40 * time.Second)
		d, b := reopen(t, d)
		b.expectAfter(t, 19*time.Second, 0)
		b.expectAfter(t, time.Second, 4096)
		_, b = reopen(t, d)
		b.expectAfter(t, 0, 4096)
	})
	onTrial(t, writer, "a", func(t *testing.T, d *Datastore, _ *fakeBridge) {
		t.Helper()
		d, _ = reopen(t, d)
		if err := d.Confirm(writer, "a"); err != nil {
			t.Error(err)
		}
		_, b := reopen(t, d)
		b.expectAfter(t, time.Hour, 0)
	})
}

func TestASessionsTrialEndsWithARestart(t *testing.T) {
	onTrial(t, Author{Role: ReadWrite, Session: 1}, "", func(t *testing.T, d *Datastore, _ *fakeBridge) {
		t.Helper()
		_, b := reopen(t, d)
		b.expectAfter(t, 0, 4096)
	})
}

func TestAFullDiskDoesNotStopARollback(t *testing.T) {
	onTrial(t, writer, "a", func(t *testing.T, d *Datastore, b *fakeBridge) {
		t.Helper()
		fill := func() { _ = os.Symlink("/dev/full", b.path+".new") }
		if fill(); d.Confirm(writer, "a") == nil {
			t.Error("a confirmation that cannot be stored is acknowledged")
		}
		fill()
		b.expectAfter(t, time.Minute, 4096)
		_, b = reopen(t, d)
		b.expectAfter(t, 0, 4096)
	})
}

func TestACancellationOnAFullDiskOutlastsARestart(t *testing.T) {
	onTrial(t, writer, "a", func(t *testing.T, d *Datastore, b *fakeBridge) {
		t.Helper()
		if err := errors.Join(os.Symlink("/dev/full", b.path+".new"), d.Cancel(writer, "a")); err != nil {
			t.Error(err)
		}
		_, b = reopen(t, d)
		b.expectAfter(t, 0, 4096)
	})
}

func TestAClockThatWasSetBackEndsATrial(t *testing.T) {
	onTrial(t, writer, "a", func(t *testing.T, d *Datastore, _ *fakeBridge) {
		t.Helper()
		d.current.unconfirmed.deadline = time.Now().Add(time.Hour)
		if err := d.store.save(d.current); err != nil {
			t.Fatal(err)
		}
		_, b := reopen(t, d)
		b.expectAfter(t, 0, 4096)
	})
}

func TestAKilledSessionChangesNothing(t *testing.T) {
	d, b := open(t, t.TempDir())
	by := Author{Role: ReadWrite, Session: 1, Ended: new(atomic.Bool)}
	if by.Ended.Store(true); d.Edit(by, priorityEdit("0")) == nil || b.priority() == 0 {
		t.Error("its edit is made")
	}
}

func TestAChangedFileWaitsForATrial(t *testing.T) {
	onTrial(t, writer, "a", func(t *testing.T, d *Datastore, b *fakeBridge) {
		t.Helper()
		if _, err := d.ApplyFile("file", []byte("{}")); err == nil || !strings.Contains(err.Error(), "awaits confirmation") {
			t.Errorf("got %v", err)
		}
		b.expectAfter(t, time.Minute, 4096)
	})
}

// Its deadline has passed, so the bridge never runs the change.
func TestStoredFormat1WithARollback(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "br0.json"), must(os.ReadFile("testdata/format-1-rollback.json")), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, b := open(t, dir); b.priority() != 4096 || strings.Contains(string(must(os.ReadFile(b.path))), "rollback") {
		t.Errorf("the priority is %d, and the file %s", b.priority(), must(os.ReadFile(b.path)))
	}
}

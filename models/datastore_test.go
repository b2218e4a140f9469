package models

import (
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"coppice/agent"
	"coppice/stp"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var (
	discard = slog.New(slog.DiscardHandler)
	writer  = Author{Name: "alice", Role: ReadWrite}
)

// fakeBridge takes configurations, and notes what was on disk when it did.
type fakeBridge struct {
	path        string
	config      stp.Config
	onDisk      string
	check, fail error
	// mu guards config against a rollback's timer.
	mu sync.Mutex
}

func (b *fakeBridge) Check(stp.Config) error                { return b.check }
func (b *fakeBridge) Act(stp.Action, ...stp.PortName) error { return b.fail }
func (b *fakeBridge) Snapshot() *agent.Snapshot             { return nil }

func (b *fakeBridge) Rehearse(stp.Config) ([]stp.Disturbance, error) { return nil, b.fail }

func (b *fakeBridge) Configure(config stp.Config) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.fail == nil {
		b.config, b.onDisk = config, string(must(os.ReadFile(b.path)))
	}
	return b.fail
}

func open(t *testing.T, dir string) (*Datastore, *fakeBridge) {
	t.Helper()
	d, b := must(OpenDatastore(dir, "br0", discard)), &fakeBridge{path: filepath.Join(dir, "br0.json")}
	t.Cleanup(func() { _ = d.Close() })
	if err := d.Attach(func(config stp.Config) (Bridge, error) { b.config = config; return b, nil }); err != nil {
		t.Fatal(err)
	}
	return d, b
}

func reopen(t *testing.T, d *Datastore) (*Datastore, *fakeBridge) {
	t.Helper()
	if err := d.Close(); err != nil {
		t.Fatal(err)
	}
	return open(t, filepath.Dir(d.store.path))
}

func setPriority(d *Datastore, priority string) error {
	return d.Edit(writer, priorityEdit(priority))
}

func (b *fakeBridge) priority() stp.BridgePriority {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.config.Tree(stp.CIST).Priority
}

func TestAChangeIsOnDiskBeforeItIsApplied(t *testing.T) {
	d, b := open(t, t.TempDir())
	if err := setPriority(d, "4096"); err != nil || !strings.Contains(b.onDisk, `"bridge-priority": 4096`) {
		t.Errorf("got %v, with this on disk:\n%s", err, b.onDisk)
	}
	if _, b = reopen(t, d); b.priority() != 4096 {
		t.Errorf("after a restart the priority is %d", b.priority())
	}
}

func TestAFailureAtAnyStepChangesNothing(t *testing.T) {
	for want, breakIt := range map[string]func(*fakeBridge){
		"/stp/rstp/config/bridge-priority: 0 is refused: it must be higher": func(b *fakeBridge) {
			b.check = &stp.ConfigError{Place: stp.Place{Setting: stp.SettingBridgePriority}, Value: "0", Accepted: "higher"}
		},
		"no space left":         func(b *fakeBridge) { _ = os.Symlink("/dev/full", b.path+".new") },
		"the agent has stopped": func(b *fakeBridge) { b.fail = agent.ErrStopped },
	} {
		d, b := open(t, t.TempDir())
		if err := setPriority(d, "4096"); err != nil {
			t.Fatal(err)
		}
		breakIt(b)
		if err := setPriority(d, "0"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		held := d.current.config.at("stp", "rstp", "config", "bridge-priority").Value.Uint
		if _, restarted := reopen(t, d); b.priority() != 4096 || held != 4096 || restarted.priority() != 4096 {
			t.Errorf("%s: the priority is %d in force, %d in the datastore and %d on disk", want, b.priority(), held, restarted.priority())
		}
	}
}

func TestAFileIsAppliedOnlyWhenItHasChanged(t *testing.T) {
	const first, second = "stp: {rstp: {config: {bridge-priority: 4096}}}", "stp: {rstp: {config: {hello-time: 1}}}"
	d, b := open(t, t.TempDir())
	step := func(content string, wantApplied bool, want stp.BridgePriority) {
		t.Helper()
		if applied, _ := d.ApplyFile("file", []byte(content)); applied != wantApplied || b.priority() != want {
			t.Errorf("%q: applied is %t and the priority %d; want %t and %d", content, applied, b.priority(), wantApplied, want)
		}
	}
	step(first, true, 4096)
	if err := setPriority(d, "8192"); err != nil {
		t.Fatal(err)
	}
	d, b = reopen(t, d)
	step(first, false, 8192)
	step("stp: {rstp: {config: {bridge-priority: 12}}}", false, 8192)
	step(first, false, 8192)
	step(second, true, 32768)
}

// Each format that was ever written must keep opening.
func TestStoredFormat1(t *testing.T) {
	dir, want := t.TempDir(), must(os.ReadFile("testdata/format-1.json"))
	if err := os.WriteFile(filepath.Join(dir, "br0.json"), want, 0o600); err != nil {
		t.Fatal(err)
	}
	d, b := open(t, dir)
	if applied := must(d.ApplyFile("file", []byte("{}"))); applied || b.config.Protocol != stp.STP || b.priority() != 4096 {
		t.Errorf("applied is %t, and the configuration %+v", applied, b.config)
	}
	if err := setPriority(d, "4096"); err != nil || b.onDisk != string(want) {
		t.Errorf("got %v, and the file is written as\n%s", err, b.onDisk)
	}
}

func TestAStoredFileThatCannotBeUsedIsLeftAloneAndKeptAside(t *testing.T) {
	for content, want := range map[string]string{
		"":                         "unexpected end",
		`{"format":2,"config":{}}`: "it has format 2",
		`{"format":1}`:             "not valid JSON",
		`{"format":1,"config":{"stp":{"rstp":{"config":{"max-age":40}}}}}`: "max-age: 40 is refused",
	} {
		dir := t.TempDir()
		path := filepath.Join(dir, "br0.json")
		err := os.WriteFile(path, []byte(content), 0o600)
		_, refusal := OpenDatastore(dir, "br0", discard)
		if err != nil || refusal == nil || !strings.Contains(refusal.Error(), want) || string(must(os.ReadFile(path))) != content {
			t.Errorf("%q: got %v, want %q and the file as it was", content, errors.Join(err, refusal), want)
		}
		damage, _ := errors.AsType[*DamageError](refusal)
		if string(must(os.ReadFile(damage.Copy))) != content {
			t.Errorf("%q is not kept in %s", content, damage.Copy)
		}
		// A configuration that cannot be stored must not leave the defaults in its place.
		err = os.Symlink("/dev/full", path+".new")
		if _, failure := damage.Replacement.ApplyFile("file", []byte("{}")); err != nil || failure == nil || string(must(os.ReadFile(path))) != content {
			t.Errorf("%q: got %v, and the file is now %q", content, errors.Join(err, failure), must(os.ReadFile(path)))
		}
		if err := damage.Replacement.Close(); err != nil {
			t.Error(err)
		}
	}
}

func TestOneAgentAtATimeKeepsAConfiguration(t *testing.T) {
	dir := t.TempDir()
	open(t, dir)
	for bridge, want := range map[string]string{"br0": "another agent", "../br0": "not a bridge's name"} {
		if _, err := OpenDatastore(dir, bridge, discard); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

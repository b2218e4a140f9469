package integration

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"coppice/hal/rig/veth"
)

var (
	// noNamespaces says why real bridges cannot be had, if they cannot.
	noNamespaces error
	// program is the coppice that TestMain builds.
	program string
	// scratch holds every file of the tests.
	scratch string
	// starts runs functions on one lasting thread. A child that is started there dies with the tests.
	starts = make(chan func())
)

func TestMain(m *testing.M) {
	noNamespaces = veth.Acquire()
	go func() {
		runtime.LockOSThread()
		for start := range starts {
			start()
		}
	}()
	var err error
	if scratch, err = os.MkdirTemp("", "coppice-test-"); err == nil {
		err = os.Chmod(scratch, 0o755) // other users run the program too
	}
	// A guest is given the program.
	if program = os.Getenv("COPPICE_PROGRAM"); err == nil && program == "" {
		program = filepath.Join(scratch, "coppice")
		build := exec.Command("go", "build", "-buildvcs=false", "-o", program, "../cmd/coppice")
		build.Stderr = os.Stderr
		err = build.Run()
	}
	status := 1
	if err != nil {
		fmt.Println(err)
	} else {
		status = m.Run()
	}
	_ = os.RemoveAll(scratch)
	os.Exit(status)
}

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func need(tb testing.TB, programs ...string) {
	tb.Helper()
	for _, name := range programs {
		if _, err := exec.LookPath(name); err != nil {
			tb.Skipf("%s is not on PATH", name)
		}
	}
}

// needRoot skips a test for which being root of the tests' own user namespace is not enough.
func needRoot(tb testing.TB, why string) {
	tb.Helper()
	if users, err := os.ReadFile("/proc/self/uid_map"); err != nil || os.Geteuid() != 0 || strings.Fields(string(users))[2] == "1" {
		tb.Skip(why)
	}
}

// tempDir has a short path, since it must hold Unix sockets.
func tempDir(tb testing.TB) string {
	tb.Helper()
	dir, err := os.MkdirTemp(scratch, "") //nolint:usetesting // tb.TempDir is too long, and closed to other users.
	check(tb, err)
	return dir
}

// patience is longer than legacy STP takes with the tests' timers.
const patience = time.Minute

// eventually waits until condition returns nil.
func eventually(tb testing.TB, condition func() error) {
	tb.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(50 * time.Millisecond) {
		err := condition()
		if err == nil {
			return
		}
		if time.Now().After(deadline) {
			tb.Fatal(err)
		}
	}
}

// contains takes any run of white space for one space.
func contains(text string, parts ...string) error {
	squeezed := strings.Join(strings.Fields(text), " ")
	for _, part := range parts {
		if !strings.Contains(squeezed, part) {
			return fmt.Errorf("%q is not in:\n%s", part, text)
		}
	}
	return nil
}

// process is a running program, whose output is kept.
type process struct {
	t     testing.TB
	cmd   *exec.Cmd
	ended chan struct{}

	mu     sync.Mutex
	output bytes.Buffer
}

// in returns the command that runs args in a namespace.
func in(ns *veth.Namespace, args ...string) []string {
	return append([]string{"nsenter", "--net=" + ns.Path()}, args...)
}

// start runs a program until it ends or the test does.
func start(tb testing.TB, args ...string) *process {
	tb.Helper()
	p := &process{t: tb, cmd: exec.CommandContext(tb.Context(), args[0], args[1:]...), ended: make(chan struct{})}
	p.cmd.Stdout, p.cmd.Stderr, p.cmd.WaitDelay = p, p, time.Second
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	started := make(chan error)
	starts <- func() { started <- p.cmd.Start() }
	check(tb, <-started)
	go func() {
		_ = p.cmd.Wait()
		close(p.ended)
	}()
	tb.Cleanup(func() { <-p.ended })
	return p
}

func (p *process) Write(data []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.Write(data)
}

func (p *process) String() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.String()
}

// await waits until the output has each part.
func (p *process) await(parts ...string) {
	p.t.Helper()
	eventually(p.t, func() error { return contains(p.String(), parts...) })
}

// wait checks the exit status, and returns the output.
func (p *process) wait(want int) string {
	p.t.Helper()
	select {
	case <-p.ended:
	case <-time.After(2 * patience):
		p.t.Fatalf("%s has not ended:\n%s", p.cmd, p)
	}
	if got := p.cmd.ProcessState.ExitCode(); got != want {
		p.t.Fatalf("%s ended with status %d, want %d:\n%s", p.cmd, got, want, p)
	}
	return p.String()
}

func (p *process) signal(signal syscall.Signal) *process {
	p.t.Helper()
	check(p.t, p.cmd.Process.Signal(signal))
	return p
}

// run runs a program that must succeed.
func run(tb testing.TB, args ...string) string {
	tb.Helper()
	return start(tb, args...).wait(0)
}

// refused runs a program that must fail and say why.
func refused(tb testing.TB, why string, args ...string) {
	tb.Helper()
	check(tb, contains(start(tb, args...).wait(1), why))
}

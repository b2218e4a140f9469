package veth

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"syscall"
)

// insideVariable marks a process that runPrivileged started.
const insideVariable = "COPPICE_IN_USER_NAMESPACE"

// available tries each thing that a network needs of the kernel.
func available() error {
	var n Network
	s, err := n.AddSwitch([6]byte{0x02, 0, 0, 0, 0, 1})
	if err == nil {
		_, err = s.Host("probe")
	}
	if err == nil {
		if bridge, opening := s.Open(); opening == nil {
			err = errors.Join(bridge.Start(), bridge.Close())
		} else {
			err = opening
		}
	}
	return errors.Join(err, n.Close())
}

// Acquire returns nil if this process can build a network. If only a user
// namespace can, it runs this program again in one, with the same arguments, and
// exits with its status; so call it before anything else is done. Otherwise it
// says why no network can be had.
func Acquire() error {
	err := available()
	if !errors.Is(err, os.ErrPermission) || os.Getenv(insideVariable) != "" {
		return err
	}
	status, err := runPrivileged()
	if err == nil {
		os.Exit(status)
	}
	return err
}

// runPrivileged runs this program again, with the same arguments, as root of a
// new user namespace, and returns its exit status. Interrupts are passed on.
func runPrivileged() (status int, err error) {
	cmd := exec.Command("/proc/self/exe", os.Args[1:]...) //nolint:gosec // It is this program, with its own arguments.
	cmd.Args[0] = os.Args[0]
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	cmd.Env = append(os.Environ(), insideVariable+"=1")
	cmd.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:  syscall.CLONE_NEWUSER,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getegid(), Size: 1}},
		Pdeathsig:   syscall.SIGTERM,
	}
	runtime.LockOSThread() // Pdeathsig follows the thread that starts the child
	defer runtime.UnlockOSThread()
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer signal.Stop(signals)
	if err := cmd.Start(); err != nil {
		return 0, fmt.Errorf("making a user namespace: %w", err)
	}
	ended := make(chan struct{})
	go func() {
		_ = cmd.Wait() // The exit status says the same.
		close(ended)
	}()
	for {
		select {
		case s := <-signals:
			_ = cmd.Process.Signal(s) // It may have just ended.
		case <-ended:
			if status := cmd.ProcessState.ExitCode(); status >= 0 {
				return status, nil
			}
			return 1, nil // killed by a signal
		}
	}
}

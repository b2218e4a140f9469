package linux

import (
	"errors"
	"os"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// alarm is a timer of the kernel's. One of the runtime's wakes several threads, both when it is set and when it rings.
type alarm struct {
	*os.File
	conn syscall.RawConn
}

func openAlarm() (*alarm, error) {
	fd, err := unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_NONBLOCK|unix.TFD_CLOEXEC)
	if err != nil {
		return nil, err
	}
	a := &alarm{File: os.NewFile(uintptr(fd), "alarm")}
	if a.conn, err = a.SyscallConn(); err != nil {
		return nil, errors.Join(err, a.Close())
	}
	return a, nil
}

// set can fail only once the alarm is closed.
func (a *alarm) set(d time.Duration) {
	setting := unix.ItimerSpec{Value: unix.NsecToTimespec(int64(max(d, 1)))} // 0 would stop it.
	_ = a.conn.Control(func(fd uintptr) {
		_, _, _ = unix.RawSyscall6(unix.SYS_TIMERFD_SETTIME, fd, 0, uintptr(unsafe.Pointer(&setting)), 0, 0, 0) //nolint:gosec // It takes a pointer.
	})
}

// watch calls ring each time, until the alarm is closed.
func (a *alarm) watch(ring func()) {
	_ = a.conn.Read(func(fd uintptr) bool {
		var times uint64
		if _, _, errno := unix.RawSyscall(unix.SYS_READ, fd, uintptr(unsafe.Pointer(&times)), unsafe.Sizeof(times)); errno == 0 { //nolint:gosec // As above.
			ring()
		}
		return false
	})
}

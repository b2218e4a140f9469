package linux

import (
	"encoding/binary"
	"errors"
	"sync/atomic"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// direct writes the netlink messages of the fail-over path, many in a call and with no
// allocation. The kernel carries each out within that call, and so need answer only a failure.
type direct struct {
	conn   syscall.RawConn
	data   []byte
	answer [256]byte
}

// begin starts a message, and returns where for end.
func (d *direct) begin(kind, flags uint16) (at int) {
	at = len(d.data)
	d.data = append(d.data, make([]byte, unix.SizeofNlMsghdr)...)
	binary.NativeEndian.PutUint16(d.data[at+4:], kind)
	binary.NativeEndian.PutUint16(d.data[at+6:], flags|unix.NLM_F_REQUEST)
	return at
}

func (d *direct) end(at int) { binary.NativeEndian.PutUint32(d.data[at:], uint32(len(d.data)-at)) }

// open starts an attribute, and returns where for close.
func (d *direct) open(kind uint16) (at int) {
	at = len(d.data)
	d.data = binary.NativeEndian.AppendUint16(append(d.data, 0, 0), kind)
	return at
}

func (d *direct) close(at int) {
	binary.NativeEndian.PutUint16(d.data[at:], uint16(len(d.data)-at))
	d.data = append(d.data, make([]byte, -len(d.data)&(unix.NLA_ALIGNTO-1))...)
}

func (d *direct) text(kind uint16, text string) {
	at := d.open(kind)
	d.data = append(append(d.data, text...), 0)
	d.close(at)
}

// send returns the failures, but for the harmless ones.
func (d *direct) send(harmless ...error) (err error) {
	closed := d.conn.Control(func(fd uintptr) {
		for err = request(fd, d.data); ; {
			size, failure := receive(fd, d.answer[:])
			switch {
			case failure == unix.ENOBUFS:
				err = errors.Join(err, failure)
			case failure != 0:
				err = errors.Join(err, ignore(failure, unix.EAGAIN))
				return
			default:
				err = errors.Join(err, ignore(refusal(d.answer[:size]), harmless...))
			}
		}
	})
	d.data = d.data[:0]
	return errors.Join(closed, err)
}

// ask sends a message that has one short answer, which is valid until the next call.
func (d *direct) ask() (answer []byte, err error) {
	closed := d.conn.Control(func(fd uintptr) {
		if err = request(fd, d.data); err == nil {
			if size, failure := receive(fd, d.answer[:]); failure != 0 {
				err = failure
			} else if answer = d.answer[:size]; refusal(answer) != nil {
				err = refusal(answer)
			}
		}
	})
	d.data = d.data[:0]
	return answer, errors.Join(closed, err)
}

// refusal returns the failure that an answer tells of, if any.
func refusal(answer []byte) error {
	if len(answer) < unix.SizeofNlMsghdr+4 || binary.NativeEndian.Uint16(answer[4:]) != unix.NLMSG_ERROR {
		return nil
	}
	if code := int32(binary.NativeEndian.Uint32(answer[unix.SizeofNlMsghdr:])); code != 0 {
		return unix.Errno(-code)
	}
	return nil
}

// To tell the scheduler of a system call wakes another of its threads, which adds a third to the time of a fail-over.

// bridges counts those that the process has open.
var bridges atomic.Int32

// request can wait for a lock of the kernel's. Unless the scheduler knows, that may hold up the whole process.
func request(fd uintptr, messages []byte) error {
	if bridges.Load() > 1 {
		_, err := unix.Write(int(fd), messages)
		return err
	}
	if _, _, errno := unix.RawSyscall(unix.SYS_WRITE, fd, uintptr(unsafe.Pointer(&messages[0])), uintptr(len(messages))); errno != 0 { //nolint:gosec // It takes a pointer.
		return errno
	}
	return nil
}

// receive never waits. A datagram that is not from the kernel has the size 0.
func receive(fd uintptr, buffer []byte) (size int, failure unix.Errno) {
	var from unix.RawSockaddrNetlink
	room := uint32(unix.SizeofSockaddrNetlink)
	n, _, failure := unix.RawSyscall6(unix.SYS_RECVFROM, fd, uintptr(unsafe.Pointer(&buffer[0])), uintptr(len(buffer)), unix.MSG_DONTWAIT, //nolint:gosec // It takes pointers.
		uintptr(unsafe.Pointer(&from)), uintptr(unsafe.Pointer(&room))) //nolint:gosec // As above.
	if failure != 0 || from.Pid != 0 {
		return 0, failure
	}
	return int(n), 0
}

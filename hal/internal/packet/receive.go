package packet

import (
	"context"
	"encoding/binary"
	"errors"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"coppice/hal"
)

const (
	// Burst is how many frames move in one call.
	Burst = 64
	// maxFrame holds a tagged frame of the usual MTU; longer ones are cut.
	maxFrame = 1522
	tagSize  = 4
)

// Frame is a frame on an interface.
type Frame struct {
	Index hal.IfIndex
	Data  []byte
}

// header is struct mmsghdr.
type header struct {
	unix.Msghdr
	size uint32
}

// envelope is what a header points to.
type envelope struct {
	address unix.RawSockaddrLinklayer
	vector  unix.Iovec
	control struct {
		unix.Cmsghdr
		unix.TpacketAuxdata
	}
}

func (e *envelope) seal(h *header, data []byte) {
	e.vector.Base = &data[0]
	e.vector.SetLen(len(data))
	h.Name, h.Namelen, h.Iov, h.Iovlen = (*byte)(unsafe.Pointer(&e.address)), unix.SizeofSockaddrLinklayer, &e.vector, 1 //nolint:gosec // The kernel takes pointers.
}

// transfer is recvmmsg or sendmmsg. Neither waits, so the scheduler need not be told.
func transfer(call, fd uintptr, headers []header) (int, unix.Errno) {
	n, _, errno := unix.RawSyscall6(call, fd, uintptr(unsafe.Pointer(&headers[0])), uintptr(len(headers)), unix.MSG_DONTWAIT, 0, 0) //nolint:gosec // As above.
	if errno != 0 {
		return 0, errno
	}
	return int(n), 0
}

type inbox struct {
	headers   [Burst]header
	envelopes [Burst]envelope
	buffers   [][tagSize + maxFrame]byte
	frames    []Frame
	// spent counts the headers that have to be set before the next call.
	spent int
	errno unix.Errno
	// read and poll are kept, so that a call allocates nothing.
	read func(fd uintptr)
	poll func(fd uintptr) bool
}

// Receive waits for frames, and returns up to Burst. They are valid until the next call. One goroutine at a time may call it.
func (s *Socket) Receive(ctx context.Context) ([]Frame, error) {
	in := s.emptyInbox()
	if ctx.Done() != nil {
		if err := errors.Join(ctx.Err(), s.bell.SetReadDeadline(time.Time{})); err != nil {
			return nil, err
		}
		ended := make(chan struct{})
		stop := context.AfterFunc(ctx, func() { _ = s.bell.SetReadDeadline(time.Now()); close(ended) }) // It may be closed.
		defer func() {
			if !stop() {
				<-ended
				_ = s.bell.SetReadDeadline(time.Time{})
			}
		}()
	}
	if err := s.ringing.Read(in.poll); err != nil {
		return nil, errors.Join(ctx.Err(), err)
	} else if in.errno != 0 {
		return nil, in.errno
	}
	return in.frames, nil
}

// Poll is Receive without the wait.
func (s *Socket) Poll() ([]Frame, error) {
	in := s.emptyInbox()
	if in.poll(0) && in.errno != 0 {
		return nil, in.errno
	}
	return in.frames, nil
}

// Await calls done at once, and again whenever frames come, until it returns true. It must empty the socket before it returns false.
func (s *Socket) Await(done func() bool) error {
	return s.ringing.Read(func(uintptr) bool { return done() })
}

func (s *Socket) emptyInbox() *inbox {
	in := &s.in
	if in.read == nil {
		in.buffers, in.read, in.spent = make([][tagSize + maxFrame]byte, Burst), in.fill, Burst
		in.poll = func(uintptr) bool { return s.conn.Control(in.read) != nil || in.errno != unix.EAGAIN }
	}
	in.frames, in.errno = in.frames[:0], unix.EBADF
	return in
}

func (in *inbox) fill(fd uintptr) {
	for i := range in.spent {
		h, e := &in.headers[i], &in.envelopes[i]
		e.seal(h, in.buffers[i][tagSize:])
		h.Control = (*byte)(unsafe.Pointer(&e.control)) //nolint:gosec // As above.
		h.SetControllen(int(unsafe.Sizeof(e.control)))
	}
	count := 0
	// ENETDOWN is said once each time that the interface is set down.
	for in.errno = unix.ENETDOWN; in.errno == unix.ENETDOWN || in.errno == unix.EINTR; {
		count, in.errno = transfer(unix.SYS_RECVMMSG, fd, in.headers[:])
	}
	in.spent = count
	const addresses = 12
	for i, h := range in.headers[:count] {
		aux, whole := &in.envelopes[i].control, in.buffers[i][:tagSize+h.size]
		data := whole[tagSize:]
		// The kernel takes the tag out of the frame, and reports it beside it.
		if h.Controllen != 0 && aux.Status&unix.TP_STATUS_VLAN_VALID != 0 && len(data) >= addresses {
			copy(whole, data[:addresses])
			binary.BigEndian.PutUint32(whole[addresses:], uint32(aux.Vlan_tpid)<<16|uint32(aux.Vlan_tci))
			data = whole
		}
		in.frames = append(in.frames, Frame{hal.IfIndex(in.envelopes[i].address.Ifindex), data})
	}
}

// Hush says whether the arrival of frames is to wake nobody, which spares their sender too.
func (s *Socket) Hush(hushed bool) {
	event := unix.EpollEvent{Events: unix.EPOLLIN}
	if hushed {
		event.Events = 0
	}
	_ = control(s.ringing, func(bell int) error { // It can fail only once it is closed, which Receive reports.
		return control(s.conn, func(fd int) error { return unix.EpollCtl(bell, unix.EPOLL_CTL_MOD, fd, &event) })
	})
}

package packet

import (
	"os"
	"sync"

	"golang.org/x/sys/unix"
)

type outbox struct {
	sync.Mutex
	headers   [Burst]header
	envelopes [Burst]envelope
	frames    []Frame
	errno     unix.Errno
	write     func(fd uintptr)
}

// Send transmits frames in order, without waiting. As on a cable, a frame that the
// link cannot take, because it is down, gone or full, is lost without an error.
func (s *Socket) Send(frames ...Frame) error {
	out := &s.out
	out.Lock()
	defer out.Unlock()
	if out.write == nil {
		out.write = out.empty
	}
	out.frames, out.errno = frames, 0
	if err := s.conn.Control(out.write); err != nil || out.errno == 0 {
		return err
	}
	return os.NewSyscallError("sendmmsg", out.errno)
}

func (out *outbox) empty(fd uintptr) {
	for len(out.frames) > 0 {
		count := min(len(out.frames), Burst)
		for i, frame := range out.frames[:count] {
			out.envelopes[i].address = unix.RawSockaddrLinklayer{Family: unix.AF_PACKET, Ifindex: int32(frame.Index)}
			out.envelopes[i].seal(&out.headers[i], frame.Data)
		}
		// The call stops at a frame that fails, and gives its error only if that is the first.
		sent, errno := transfer(unix.SYS_SENDMMSG, fd, out.headers[:count])
		switch out.frames = out.frames[max(sent, 1):]; errno {
		case 0, unix.ENETDOWN, unix.ENXIO, unix.ENODEV, unix.ENOBUFS, unix.EAGAIN:
		default:
			out.errno = errno
		}
	}
}

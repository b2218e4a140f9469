// Package packet is a packet socket that keeps VLAN tags in their frames, and moves many frames in one call.
package packet

import (
	"encoding/binary"
	"errors"
	"os"
	"syscall"

	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"

	"coppice/hal"
	"coppice/stp"
)

// AllInterfaces makes Listen capture on every interface of the namespace.
const AllInterfaces hal.IfIndex = 0

const (
	bufferSize = 16 << 20
	// Capacity is no fewer frames than can wait. The kernel doubles the buffer, and counts over 512 bytes for each.
	Capacity = 2 * bufferSize / 512
	// controlPriority is TC_PRIO_CONTROL, the queue that empties first.
	controlPriority = 7
)

// Socket receives frames as they arrive, before any bridge or firewall sees them.
//
// The runtime does not watch it, because that would wake a thread for each frame
// that is sent, and for each that arrives while it is hushed. It watches bell instead.
type Socket struct {
	file, bell    *os.File
	conn, ringing syscall.RawConn
	in            inbox
	out           outbox
}

// Listen opens a socket in the calling thread's network namespace. Only frames
// that pass filter, if there is one, are received.
func Listen(index hal.IfIndex, filter []bpf.Instruction) (*Socket, error) {
	// Protocol 0 receives nothing until the filter is in place.
	fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, os.NewSyscallError("socket", err)
	}
	s := &Socket{file: os.NewFile(uintptr(fd), "packet")}
	if s.conn, err = s.file.SyscallConn(); err == nil && filter != nil {
		err = s.SetFilter(filter)
	}
	err = errors.Join(err, s.openBell(fd),
		unix.SetsockoptInt(fd, unix.SOL_PACKET, unix.PACKET_AUXDATA, 1),
		unix.SetsockoptInt(fd, unix.SOL_PACKET, unix.PACKET_IGNORE_OUTGOING, 1),
		unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_PRIORITY, controlPriority),
		enlarge(fd, unix.SO_RCVBUFFORCE, unix.SO_RCVBUF), enlarge(fd, unix.SO_SNDBUFFORCE, unix.SO_SNDBUF),
		unix.Bind(fd, &unix.SockaddrLinklayer{Protocol: networkOrder(unix.ETH_P_ALL), Ifindex: int(index)}))
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// enlarge makes do with the system's limit in a user namespace.
func enlarge(fd, forced, limited int) error {
	if unix.SetsockoptInt(fd, unix.SOL_SOCKET, forced, bufferSize) == nil {
		return nil
	}
	return unix.SetsockoptInt(fd, unix.SOL_SOCKET, limited, bufferSize)
}

func (s *Socket) openBell(socket int) error {
	fd, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return err
	}
	err = errors.Join(unix.SetNonblock(fd, true), unix.EpollCtl(fd, unix.EPOLL_CTL_ADD, socket, &unix.EpollEvent{Events: unix.EPOLLIN}))
	if s.bell = os.NewFile(uintptr(fd), "bell"); err == nil {
		s.ringing, err = s.bell.SyscallConn()
	}
	return err
}

func control(conn syscall.RawConn, do func(fd int) error) (err error) {
	if closed := conn.Control(func(fd uintptr) { err = do(int(fd)) }); closed != nil {
		return closed
	}
	return err
}

// SetFilter replaces the filter.
func (s *Socket) SetFilter(filter []bpf.Instruction) error {
	raw, err := bpf.Assemble(filter)
	if err != nil {
		return err
	}
	program := make([]unix.SockFilter, len(raw))
	for i, r := range raw {
		program[i] = unix.SockFilter{Code: r.Op, Jt: r.Jt, Jf: r.Jf, K: r.K}
	}
	return control(s.conn, func(fd int) error {
		return unix.SetsockoptSockFprog(fd, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &unix.SockFprog{Len: uint16(len(program)), Filter: &program[0]})
	})
}

func networkOrder(value uint16) uint16 {
	return binary.NativeEndian.Uint16(binary.BigEndian.AppendUint16(nil, value))
}

// Join makes an interface accept a multicast address even if it is not promiscuous.
func (s *Socket) Join(index hal.IfIndex, group stp.Address) error {
	return s.membership(unix.PACKET_ADD_MEMBERSHIP, index, group)
}

// Leave undoes Join.
func (s *Socket) Leave(index hal.IfIndex, group stp.Address) error {
	return s.membership(unix.PACKET_DROP_MEMBERSHIP, index, group)
}

func (s *Socket) membership(option int, index hal.IfIndex, group stp.Address) error {
	request := unix.PacketMreq{Ifindex: int32(index), Type: unix.PACKET_MR_MULTICAST, Alen: uint16(len(group))}
	copy(request.Address[:], group[:])
	return control(s.conn, func(fd int) error { return unix.SetsockoptPacketMreq(fd, unix.SOL_PACKET, option, &request) })
}

// Overflowed reports whether frames were dropped for want of room since the last call.
func (s *Socket) Overflowed() (dropped bool) {
	_ = control(s.conn, func(fd int) error { // A socket that is closed drops none that matter.
		stats, err := unix.GetsockoptTpacketStats(fd, unix.SOL_PACKET, unix.PACKET_STATISTICS)
		dropped = err == nil && stats.Drops > 0
		return err
	})
	return dropped
}

// Close ends any Receive.
func (s *Socket) Close() error {
	if s.bell == nil {
		return s.file.Close()
	}
	return errors.Join(s.bell.Close(), s.file.Close())
}

package linux

import (
	"errors"
	"syscall"

	"github.com/mdlayher/socket"
	"golang.org/x/sys/unix"
)

// monitor receives the kernel's events of one netlink family.
type monitor struct {
	*socket.Conn
	raw    syscall.RawConn
	buffer []byte
}

const (
	monitorQueue = 1 << 20
	// largestEvent has room for a port with 4,094 separate VLANs.
	largestEvent = 1 << 17
)

func openMonitor(family int, groups ...int) (*monitor, error) {
	conn, err := socket.Socket(unix.AF_NETLINK, unix.SOCK_RAW, family, "netlink", nil)
	if err != nil {
		return nil, err
	}
	err = errors.Join(conn.SetReadBuffer(monitorQueue), conn.Bind(&unix.SockaddrNetlink{Family: unix.AF_NETLINK}))
	for _, group := range groups {
		// A kernel that does not know a group has nothing to say in it.
		err = errors.Join(err, ignore(conn.SetsockoptInt(unix.SOL_NETLINK, unix.NETLINK_ADD_MEMBERSHIP, group), unix.EINVAL))
	}
	raw, failure := conn.SyscallConn()
	if err = errors.Join(err, failure); err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return &monitor{conn, raw, make([]byte, largestEvent)}, nil
}

func openLinkMonitor() (*monitor, error) {
	return openMonitor(unix.NETLINK_ROUTE, unix.RTNLGRP_LINK, unix.RTNLGRP_BRVLAN)
}

// taker handles events, which are valid during the call, or the loss of some.
type taker func(messages []syscall.NetlinkMessage, lost bool) error

// poll hands over what is waiting in one datagram, and reports whether there was none.
func (m *monitor) poll(take taker) (empty bool, err error) {
	var (
		size    int
		failure unix.Errno
	)
	switch closed := m.raw.Control(func(fd uintptr) { size, failure = receive(fd, m.buffer) }); {
	case closed != nil:
		return false, closed
	case failure == unix.ENOBUFS:
		return false, take(nil, true)
	case failure != 0:
		return failure == unix.EAGAIN, ignore(failure, unix.EAGAIN, unix.EINTR)
	}
	messages, err := syscall.ParseNetlinkMessage(m.buffer[:size])
	if err != nil {
		return false, err
	}
	return false, take(messages, false)
}

// discard drops the waiting events, which a fresh look is about to outdate.
func (m *monitor) discard() (err error) {
	closed := m.raw.Control(func(fd uintptr) {
		for ignore(err, unix.ENOBUFS) == nil {
			_, _, err = unix.Recvfrom(int(fd), nil, unix.MSG_DONTWAIT)
		}
	})
	return errors.Join(closed, ignore(err, unix.EAGAIN))
}

// follow hands a monitor's events to take until the bridge is closed or fails. They
// leave the socket under the lock, so none is on its way while another holds that.
func (b *Bridge) follow(m *monitor, take taker) {
	step := func() (empty, ended bool) {
		b.mu.Lock()
		defer b.mu.Unlock()
		return b.poll(m, take), b.ended
	}
	_ = m.raw.Read(func(uintptr) bool { // It fails only when the bridge is closed.
		for {
			if empty, ended := step(); empty || ended {
				return ended
			}
		}
	})
}

func (b *Bridge) poll(m *monitor, take taker) (empty bool) {
	if b.ended {
		return false
	}
	empty, err := m.poll(take)
	if err != nil {
		b.fail(err)
	}
	return empty
}

// catchUp takes the waiting link events, and reports whether that was all of them.
func (b *Bridge) catchUp() bool {
	const most = 256
	for range most {
		if b.poll(b.monitor, b.followLinks) {
			return true
		}
	}
	return false
}

func (b *Bridge) followLinks(messages []syscall.NetlinkMessage, lost bool) (err error) {
	if lost {
		links, err := b.dump()
		if err != nil {
			return err
		}
		return b.reconcile(links)
	}
	for _, message := range messages {
		switch kind := message.Header.Type; kind {
		case unix.RTM_NEWLINK, unix.RTM_DELLINK:
			l := parseLink(message.Data)
			l.deleted = kind == unix.RTM_DELLINK
			err = errors.Join(err, b.observe(&l))
		case rtmNewVLAN:
			err = errors.Join(err, b.observeVLANs(message.Data))
		}
	}
	return err
}

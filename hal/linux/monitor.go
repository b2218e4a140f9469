package linux

import (
	"context"
	"errors"
	"syscall"

	"github.com/mdlayher/socket"
	"golang.org/x/sys/unix"
)

// monitor receives the kernel's events of one netlink family.
type monitor struct {
	*socket.Conn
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
	if err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return &monitor{conn, make([]byte, largestEvent)}, nil
}

func openLinkMonitor() (*monitor, error) {
	return openMonitor(unix.NETLINK_ROUTE, unix.RTNLGRP_LINK, unix.RTNLGRP_BRVLAN)
}

// receive waits for events, which are valid until the next call. ENOBUFS means that some were lost.
func (m *monitor) receive() ([]syscall.NetlinkMessage, error) {
	size, from, err := m.Recvfrom(context.Background(), m.buffer, 0)
	if sender, ok := from.(*unix.SockaddrNetlink); err != nil || !ok || sender.Pid != 0 {
		return nil, err
	}
	return syscall.ParseNetlinkMessage(m.buffer[:size])
}

// discard drops the waiting events, which a fresh look is about to outdate.
func (m *monitor) discard() error {
	return m.ReadFunc(context.Background(), "recvfrom", func(fd int) error {
		for {
			if _, _, err := unix.Recvfrom(fd, nil, unix.MSG_DONTWAIT); ignore(err, unix.ENOBUFS) != nil {
				return ignore(err, unix.EAGAIN)
			}
		}
	})
}

// follow hands a monitor's events to take, under the lock, until the bridge is closed or fails.
func (b *Bridge) follow(m *monitor, take func(messages []syscall.NetlinkMessage, lost bool) error) {
	for ended := false; !ended; {
		messages, err := m.receive()
		b.mu.Lock()
		if lost := errors.Is(err, unix.ENOBUFS); !b.ended && (err == nil || lost) {
			err = take(messages, lost)
		}
		if err != nil {
			b.fail(err)
		}
		ended = b.ended
		b.mu.Unlock()
	}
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

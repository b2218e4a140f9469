package linux

import (
	"context"
	"errors"
	"fmt"
	"syscall"

	"github.com/mdlayher/socket"
	"golang.org/x/sys/unix"
)

// monitor receives the kernel's link events.
type monitor struct {
	*socket.Conn
	buffer []byte
}

const (
	monitorQueue = 1 << 20
	// largestEvent has room for a port with 4,094 separate VLANs.
	largestEvent = 1 << 17
)

func openMonitor() (*monitor, error) {
	conn, err := socket.Socket(unix.AF_NETLINK, unix.SOCK_RAW, unix.NETLINK_ROUTE, "netlink", nil)
	if err != nil {
		return nil, err
	}
	err = errors.Join(conn.SetReadBuffer(monitorQueue), conn.Bind(&unix.SockaddrNetlink{Family: unix.AF_NETLINK, Groups: unix.RTMGRP_LINK}))
	if err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return &monitor{conn, make([]byte, largestEvent)}, nil
}

// receive waits for events. ENOBUFS means that some were lost.
func (m *monitor) receive() ([]link, error) {
	size, from, err := m.Recvfrom(context.Background(), m.buffer, 0)
	if sender, ok := from.(*unix.SockaddrNetlink); err != nil || !ok || sender.Pid != 0 {
		return nil, err
	}
	messages, err := syscall.ParseNetlinkMessage(m.buffer[:size])
	var links []link
	for _, message := range messages {
		if kind := message.Header.Type; kind == unix.RTM_NEWLINK || kind == unix.RTM_DELLINK {
			l := parseLink(message.Data)
			l.deleted = kind == unix.RTM_DELLINK
			links = append(links, l)
		}
	}
	return links, err
}

// discard drops the waiting events, which a dump is about to outdate.
func (m *monitor) discard() error {
	return m.ReadFunc(context.Background(), "recvfrom", func(fd int) error {
		for {
			if _, _, err := unix.Recvfrom(fd, m.buffer, unix.MSG_DONTWAIT); ignore(err, unix.ENOBUFS) != nil {
				return ignore(err, unix.EAGAIN)
			}
		}
	})
}

// watchLinks follows link events until the bridge is closed or fails.
func (b *Bridge) watchLinks() {
	for ended := false; !ended; {
		links, err := b.monitor.receive()
		b.mu.Lock()
		if !b.ended {
			if err := b.follow(links, err); err != nil {
				b.fail(fmt.Errorf("bridge %s: %w", b.name, err))
			}
		}
		ended = b.ended
		b.mu.Unlock()
	}
}

func (b *Bridge) follow(links []link, err error) error {
	if errors.Is(err, unix.ENOBUFS) {
		if err := b.monitor.discard(); err != nil {
			return err
		}
		return b.refresh()
	}
	for i := range links {
		err = errors.Join(err, b.observe(&links[i]))
	}
	return err
}

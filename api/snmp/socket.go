package snmp

import (
	"context"
	"errors"
	"net"
	"syscall"

	"golang.org/x/sys/unix"
)

// Listen opens a socket that learns which of the host's addresses each request
// came to. A manager, or a firewall before it, drops an answer from another.
func Listen(ctx context.Context, address string) (*net.UDPConn, error) {
	config := net.ListenConfig{Control: func(network, _ string, raw syscall.RawConn) (err error) {
		level, option := unix.IPPROTO_IPV6, unix.IPV6_RECVPKTINFO
		if network == "udp4" {
			level, option = unix.IPPROTO_IP, unix.IP_PKTINFO
		}
		return errors.Join(raw.Control(func(fd uintptr) { err = unix.SetsockoptInt(int(fd), level, option, 1) }), err)
	}}
	conn, err := config.ListenPacket(ctx, "udp", address)
	if err != nil {
		return nil, err
	}
	return conn.(*net.UDPConn), nil
}

// replyFrom turns what the kernel said of a request into the source of its answer. The routes choose the interface.
func replyFrom(control []byte) []byte {
	messages, _ := unix.ParseSocketControlMessage(control) // Without it the kernel chooses.
	for _, m := range messages {
		switch {
		case m.Header.Level == unix.IPPROTO_IP && len(m.Data) == unix.SizeofInet4Pktinfo:
			return unix.PktInfo4(&unix.Inet4Pktinfo{Spec_dst: [4]byte(m.Data[4:])})
		case m.Header.Level == unix.IPPROTO_IPV6 && len(m.Data) == unix.SizeofInet6Pktinfo:
			return unix.PktInfo6(&unix.Inet6Pktinfo{Addr: [16]byte(m.Data)})
		}
	}
	return nil
}

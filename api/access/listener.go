package access

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	osuser "os/user"
	"strconv"
	"sync"
	"syscall"

	"golang.org/x/sys/unix"
)

// How many connections one listener keeps open, and how many of those from one host.
const (
	MaxConnections = 512
	MaxPerHost     = 128
)

// Listener closes each connection beyond the limits at once. The remote address of the others is a *Client.
func Listener(inner net.Listener, logger *slog.Logger) net.Listener {
	return &listener{Listener: inner, log: NewLog(logger), hosts: map[string]int{}}
}

type listener struct {
	net.Listener
	log *Log

	mu    sync.Mutex
	open  int
	hosts map[string]int
}

// count reports whether the connections are then within the limits. A Unix socket has no hosts.
func (l *listener) count(host string, step int) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.open += step
	if l.hosts[host] += step; l.hosts[host] == 0 {
		delete(l.hosts, host)
	}
	return l.open <= MaxConnections && (host == "" || l.hosts[host] <= MaxPerHost)
}

func (l *listener) Accept() (net.Conn, error) {
	for {
		inner, err := l.Listener.Accept()
		if err != nil {
			return nil, err
		}
		var host string
		if far, isTCP := inner.RemoteAddr().(*net.TCPAddr); isTCP {
			host = far.IP.String()
		}
		release := sync.OnceFunc(func() { l.count(host, -1) })
		if l.count(host, 1) {
			return &connection{inner, describe(inner), release}, nil
		}
		release()
		l.log.Warn(fmt.Sprintf("refused %s: %s takes %d connections, and %d from one host", inner.RemoteAddr(), l.Addr(), MaxConnections, MaxPerHost))
		_ = inner.Close() // Nothing was sent.
	}
}

type connection struct {
	net.Conn
	client  *Client
	release func()
}

func (c *connection) RemoteAddr() net.Addr { return c.client }

func (c *connection) Close() error {
	c.release()
	return c.Conn.Close()
}

// Client is the far end of a connection.
type Client struct {
	conn    net.Conn
	address string
	// user is set on a Unix socket, where the kernel vouches for it.
	user string
}

// Network implements net.Addr.
func (c *Client) Network() string { return c.conn.LocalAddr().Network() }

func (c *Client) String() string { return c.address }

func describe(conn net.Conn) *Client {
	c := &Client{conn: conn, address: conn.RemoteAddr().String()}
	if c.Network() == "unix" {
		_ = c.control(func(fd int) error { // If it fails, the client stays nameless.
			far, err := unix.GetsockoptUcred(fd, unix.SOL_SOCKET, unix.SO_PEERCRED)
			if err == nil {
				c.address, c.user = fmt.Sprintf("process %d", far.Pid), nameOf(far.Uid)
			}
			return err
		})
	}
	return c
}

func nameOf(uid uint32) string {
	id := strconv.FormatUint(uint64(uid), 10)
	if known, err := osuser.LookupId(id); err == nil {
		return known.Username
	}
	return "uid " + id
}

func (c *Client) control(do func(fd int) error) (failure error) {
	socket, ok := c.conn.(syscall.Conn)
	if !ok {
		return errors.ErrUnsupported
	}
	raw, err := socket.SyscallConn()
	if err == nil {
		err = raw.Control(func(fd uintptr) { failure = do(int(fd)) })
	}
	return errors.Join(err, failure)
}

// DSCP is the mark by which a network gives packets their class of service.
type DSCP uint8

// MaxDSCP is the highest.
const MaxDSCP DSCP = 63

// Mark sets the mark of all that the connection sends from now on. A Unix socket has no packets.
func (c *Client) Mark(mark DSCP) error {
	local, isTCP := c.conn.LocalAddr().(*net.TCPAddr)
	if !isTCP {
		return nil
	}
	return c.control(func(fd int) error {
		if local.IP.To4() == nil {
			return unix.SetsockoptInt(fd, unix.IPPROTO_IPV6, unix.IPV6_TCLASS, int(mark)<<2)
		}
		return unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_TOS, int(mark)<<2)
	})
}

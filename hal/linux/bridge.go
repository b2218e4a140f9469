// Package linux controls a bridge of the Linux kernel. It owns netlink, packet
// sockets and nftables, and knows nothing of the protocol.
//
// It works with the kernel's own STP off, because that is the only mode that
// every network namespace offers. docs/linux.md gives the kernel facts that
// the design rests on.
package linux

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"sync"

	"golang.org/x/sys/unix"

	"coppice/hal"
	"coppice/hal/internal/packet"
	"coppice/hal/internal/queue"
	"coppice/stp"
)

// Bridge is a hal.Bridge on the kernel's bridge of a given name.
type Bridge struct {
	*queue.Queue
	name    string
	route   *route
	monitor *monitor
	packets *packet.Socket
	ethtool *ethtool
	gate    *gate
	closers []io.Closer
	tasks   sync.WaitGroup

	// mu guards what follows, and the use of route and gate.
	mu       sync.Mutex
	ended    bool
	link     link // the bridge's own; its index is 0 while it is absent
	ports    map[hal.IfIndex]*port
	byNumber map[stp.PortNumber]*port
}

// ErrTopologyChange means that a bridge cannot be opened just yet. The kernel
// shortens the life of learned addresses while its STP signals a change, and
// would leave it short for good if that were turned off meanwhile.
var ErrTopologyChange = errors.New("the kernel's STP is signalling a topology change")

// Probe describes the named bridge, or says why Open would refuse it. It changes nothing.
func Probe(name string) (hal.Device, error) {
	b, links, err := prepare(name)
	if err != nil {
		return hal.Device{}, err
	}
	own, _ := b.pick(links)
	return own.device(), b.Close()
}

// Open takes control of the named bridge in the calling thread's network
// namespace, and closes all its ports. The bridge need not exist yet. If the
// kernel's STP runs on it, that is turned off once the ports are closed.
func Open(name string) (*Bridge, error) {
	b, links, err := prepare(name)
	if err != nil {
		return nil, err
	}
	if err := b.start(links); err != nil {
		return nil, b.abandon(err)
	}
	b.tasks.Go(b.watchLinks)
	b.tasks.Go(b.watchFrames)
	return b, nil
}

// prepare does all of Open that changes nothing, and returns a dump of the links.
func prepare(name string) (b *Bridge, links []link, err error) {
	b = &Bridge{Queue: queue.New(), name: name, ports: map[hal.IfIndex]*port{}, byNumber: map[stp.PortNumber]*port{}}
	if err = b.open(); err == nil {
		links, err = b.route.links()
	}
	own, _ := b.pick(links)
	if err = cmp.Or(err, own.usable()); err == nil && own.stp == stpKernel && own.changing {
		err = ErrTopologyChange
	}
	if err != nil {
		return nil, nil, b.abandon(err)
	}
	return b, links, nil
}

func (b *Bridge) abandon(err error) error {
	if errors.Is(err, os.ErrPermission) {
		err = fmt.Errorf("%w; run as root, or with CAP_NET_ADMIN and CAP_NET_RAW", err)
	}
	return errors.Join(fmt.Errorf("bridge %s: %w", b.name, err), b.Close())
}

func (b *Bridge) open() (err error) {
	if b.name == "" || len(b.name) >= unix.IFNAMSIZ {
		return fmt.Errorf("an interface name has 1 to %d bytes", unix.IFNAMSIZ-1)
	}
	if b.packets, err = keep(b, "opening a packet socket", listenForBPDUs); err != nil {
		return err
	}
	if _, err = keep(b, "claiming it", b.claim); err != nil {
		return err
	}
	if b.route, err = keep(b, "opening netlink", openRoute); err != nil {
		return err
	}
	if b.ethtool, err = keep(b, "opening a socket for ethtool", openEthtool); err != nil {
		return err
	}
	if b.gate, err = keep(b, "opening nftables", func() (*gate, error) { return openGate(b.name) }); err != nil {
		return err
	}
	// Subscribing before the dump leaves no gap in which a change could be missed.
	b.monitor, err = keep(b, "subscribing to link events", openMonitor)
	return err
}

// keep opens something that Close will close.
func keep[T io.Closer](b *Bridge, doing string, open func() (T, error)) (T, error) {
	resource, err := open()
	if err != nil {
		return resource, fmt.Errorf("%s: %w", doing, err)
	}
	b.closers = append(b.closers, resource)
	return resource, nil
}

// claim binds an abstract socket. Its name belongs to the network namespace,
// as the bridge's does, and is freed however the process ends.
func (b *Bridge) claim() (*net.UnixConn, error) {
	conn, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: "@coppice/" + b.name})
	if errors.Is(err, unix.EADDRINUSE) {
		return nil, errors.New("another agent controls the bridge; stop it first")
	}
	return conn, err
}

// start installs the gate, shut on every port that the bridge has, and then reports them.
func (b *Bridge) start(links []link) error {
	own, members := b.pick(links)
	for _, member := range members {
		b.gate.ports[member.index] = true
	}
	if err := b.gate.install(); err != nil {
		return fmt.Errorf("installing the nftables table, which needs a kernel with NF_TABLES_BRIDGE: %w", err)
	}
	if err := b.gate.evictFromOthers(); err != nil {
		return err
	}
	if own.index == 0 {
		b.Put(hal.BridgeChanged{})
	}
	return b.reconcile(links)
}

// Close implements hal.Bridge. The nftables table stays, and with it the port states.
func (b *Bridge) Close() error {
	b.mu.Lock()
	b.ended = true
	closers := b.closers
	b.closers = nil
	b.mu.Unlock()
	var err error
	for _, closer := range closers {
		err = errors.Join(err, closer.Close())
	}
	b.tasks.Wait()
	return err
}

// fail reports, under the lock, that events can no longer be followed.
func (b *Bridge) fail(err error) {
	if !b.ended {
		b.ended = true
		b.Put(hal.Failed{Err: err})
	}
}

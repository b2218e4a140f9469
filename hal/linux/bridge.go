// Package linux controls a bridge of the Linux kernel. It owns netlink, packet
// sockets and nftables, and knows nothing of the protocol.
//
// The kernel's own STP is off, because that is the only mode that every network
// namespace offers, unless the kernel can hand it to user space. docs/linux.md
// gives the kernel facts that the design rests on.
package linux

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"slices"
	"sync"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"coppice/hal"
	"coppice/hal/internal/queue"
	"coppice/stp"
)

// Bridge is a hal.Bridge on the kernel's bridge of a given name.
type Bridge struct {
	*queue.Queue
	name    string
	route   *route
	monitor *monitor
	// rulesets hears what other programs do to nftables.
	rulesets *monitor
	capture  *capture
	ethtool  *ethtool
	gate     *gate
	// alarm is the caller's, and lagEnds brings the gate up to date.
	alarm, lagEnds *alarm
	surveyor
	closers []io.Closer
	tasks   sync.WaitGroup

	// mu guards what follows, and the use of route and gate.
	mu       sync.Mutex
	ended    bool
	link     link // the bridge's own; its index is 0 while it is absent
	userSTP  userSTP
	ports    map[hal.IfIndex]*port
	byNumber map[stp.PortNumber]*port
	// bondLinks are the links of every bond in the namespace.
	bondLinks map[hal.IfIndex]bondLink
	trees     trees
	dropsPVST bool
	// evicting is set while another bridge's gate may still hold one of the ports.
	evicting bool
	// caughtUp is set during a write before which every link event was taken.
	caughtUp bool
	// changed is room for SetStates.
	changed []*port
	// lags is set while lagEnds is.
	lags bool
}

// ErrTopologyChange means that a bridge cannot be opened just yet. The kernel
// shortens the life of learned addresses while its STP signals a change, and
// would leave it short for good if that were turned off meanwhile.
var ErrTopologyChange = errors.New("the kernel's STP is signalling a topology change")

// Probe describes the named bridge, or says why Open would refuse it.
func Probe(name string) (hal.Device, error) {
	b, own, err := open(name)
	if err != nil {
		return hal.Device{}, err
	}
	return own.device(), b.Close()
}

// Open claims the named bridge in the calling thread's network namespace. It need not exist yet.
func Open(name string) (*Bridge, error) {
	b, _, err := open(name)
	return b, err
}

func open(name string) (b *Bridge, own link, err error) {
	b = &Bridge{Queue: queue.New(), name: name}
	b.forget()
	var links []link
	if err = b.openSockets(); err == nil {
		err = b.offerUserSTP()
	}
	if err == nil {
		links, err = b.route.links()
	}
	own, _ = b.pick(links)
	if err = cmp.Or(err, b.usable(&own)); err == nil && own.stp == stpKernel && own.changing {
		err = ErrTopologyChange
	}
	if err != nil {
		return nil, own, errors.Join(b.blame(err), b.Close())
	}
	return b, own, nil
}

func (b *Bridge) forget() {
	b.link, b.trees, b.dropsPVST = link{}, newTrees(&stp.VLANMap{}), false
	b.ports, b.byNumber, b.bondLinks = map[hal.IfIndex]*port{}, map[stp.PortNumber]*port{}, map[hal.IfIndex]bondLink{}
}

func (b *Bridge) blame(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("bridge %s: %w", b.name, err)
}

func (b *Bridge) openSockets() (err error) {
	if b.name == "" || len(b.name) >= unix.IFNAMSIZ {
		return fmt.Errorf("an interface name has 1 to %d bytes", unix.IFNAMSIZ-1)
	}
	if err = checkCapabilities(); err != nil {
		return err
	}
	if _, err = keep(b, "claiming it", func() (*net.UnixConn, error) { return claim("@coppice/" + b.name) }); err != nil {
		return err
	}
	bridges.Add(1)
	b.closers = append(b.closers, counted{})
	if b.capture, err = keep(b, "opening a packet socket", openCapture); err != nil {
		return needing(err, "packet sockets", "af_packet", "CONFIG_PACKET")
	}
	if b.route, err = keep(b, "opening netlink", openRoute); err != nil {
		return err
	}
	if b.route.direct.conn, err = b.openDirect(); err != nil {
		return err
	}
	if b.surveys, err = keep(b, "opening netlink", openRoute); err != nil {
		return err
	}
	if b.ethtool, err = keep(b, "opening a socket for ethtool", openEthtool); err != nil {
		return err
	}
	if b.gate, err = keep(b, "opening nftables", func() (*gate, error) { return openGate(b.name) }); err != nil {
		return needingNftables(err)
	}
	if b.rulesets, err = keep(b, "subscribing to nftables", b.gate.openMonitor); err != nil {
		return err
	}
	for _, a := range []**alarm{&b.alarm, &b.lagEnds} {
		if *a, err = keep(b, "opening a timer", openAlarm); err != nil {
			return err
		}
	}
	// Subscribing before the dump leaves no gap in which a change could be missed.
	b.monitor, err = keep(b, "subscribing to link events", openLinkMonitor)
	return err
}

// openDirect opens a socket that the runtime does not watch, since nothing waits on it.
func (b *Bridge) openDirect() (syscall.RawConn, error) {
	file, err := keep(b, "opening netlink", func() (*os.File, error) {
		fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC, unix.NETLINK_ROUTE)
		return os.NewFile(uintptr(fd), "netlink"), err
	})
	if err != nil {
		return nil, err
	}
	return file.SyscallConn()
}

// counted is a bridge's part in the count of those that are open.
type counted struct{}

func (counted) Close() error {
	bridges.Add(-1)
	return nil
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
func claim(name string) (*net.UnixConn, error) {
	conn, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: name})
	if errors.Is(err, unix.EADDRINUSE) {
		return nil, errors.New("another agent controls the bridge; stop it first")
	}
	return conn, err
}

// Start implements hal.Bridge. If the kernel's STP runs on the bridge, that is
// turned off once the ports are closed.
func (b *Bridge) Start() error {
	b.mu.Lock()
	defer b.mu.Unlock()
	links, err := b.dump()
	if err != nil {
		return b.blame(err)
	}
	own, members := b.pick(links)
	b.gate.reset()
	for _, found := range b.gate.read(foundSet) {
		b.gate.put(foundSet, found, true)
	}
	// The kernel's states hold the ports while one gate replaces another.
	for i := range members {
		b.gate.put(portsSet, element(members[i].index), true)
		err = cmp.Or(err, b.closeInKernel(&own, &members[i]))
	}
	if err = cmp.Or(err, needingNftables(b.install())); err != nil {
		return b.blame(err)
	}
	if own.index == 0 {
		b.Put(hal.BridgeChanged{})
	}
	b.evicting = true
	if err := b.reconcile(links); err != nil {
		return b.blame(err)
	}
	b.watch()
	return nil
}

// dump returns every link, and drops the events from before.
func (b *Bridge) dump() ([]link, error) {
	if err := b.monitor.discard(); err != nil {
		return nil, err
	}
	return b.route.links()
}

func (b *Bridge) watch() {
	b.tasks.Go(func() { b.follow(b.monitor, b.followLinks) })
	b.tasks.Go(func() { b.follow(b.rulesets, b.followRulesets) })
	b.tasks.Go(b.watchFrames)
	b.tasks.Go(func() { b.lagEnds.watch(b.followLag) })
	b.tasks.Go(func() {
		b.alarm.watch(func() { b.Deliver(func() bool { b.Put(hal.Alarm{}); return true }) })
	})
}

// SetAlarm implements hal.Source.
func (b *Bridge) SetAlarm(d time.Duration) { b.alarm.set(d) }

// Close implements hal.Bridge. The nftables table stays, and with it the port states and the lease.
func (b *Bridge) Close() error {
	b.mu.Lock()
	var err error
	if b.lags && b.closers != nil {
		err = b.endLag()
	}
	b.ended = true
	closers := b.closers
	b.closers = nil
	b.mu.Unlock()
	for _, closer := range slices.Backward(closers) {
		err = errors.Join(err, closer.Close())
	}
	b.tasks.Wait()
	return err
}

// fail reports, under the lock, that events can no longer be followed.
func (b *Bridge) fail(err error) {
	if !b.ended {
		b.ended = true
		b.Put(hal.Failed{Err: b.blame(err)})
	}
}

func (b *Bridge) repaired(format string, values ...any) {
	b.Put(hal.Repaired{Message: fmt.Sprintf(format, values...)})
}

package linux

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"time"

	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"
	"golang.org/x/time/rate"

	"coppice/hal"
	"coppice/hal/internal/packet"
	"coppice/hal/internal/thread"
	"coppice/stp"
	"coppice/stp/bpdu"
)

// capture receives BPDUs before the bridge does, because a socket for LLC frames
// never sees one that the bridge takes for data.
//
// The ports share one socket, since each socket takes milliseconds to close. One
// that floods is moved to a socket of its own, which is read at a bounded rate,
// so that the kernel drops its frames and no others.
type capture struct {
	shared *packet.Socket
	// namespace is that of the bridge, if the process is in another.
	namespace *os.File
	ports     map[hal.IfIndex]*tap
	// all counts the frames of the shared socket.
	all      tally
	incoming []stp.Frame
	outgoing []packet.Frame
}

// tap is one port's part in the capture.
type tap struct {
	own   *packet.Socket
	limit *rate.Limiter
	tally
}

func newTap() *tap { return &tap{limit: rate.NewLimiter(maxRate, maxBurst)} }

// tally counts the frames of the present second.
type tally struct {
	since time.Time
	count int
}

// maxRate is how many BPDUs of one port are read in a second: three in each VLAN.
// maxBurst is how many are read at once: the largest hold count in each.
const maxRate, maxBurst = 3 * 4096, 10 * 4096

// On a slow machine the shared socket overflows below maxRate. A port takes the blame
// for that if it has sent busyRate frames within the second, three for each tree, and one in busyShare of all.
const busyRate, busyShare = 256, 8

// While frames come faster than busyRate a second, the reader lets them gather, so as to wake less often.
const gathering = time.Millisecond

var groups = [...]stp.Address{bpdu.GroupAddress, bpdu.PVSTAddress}

func openCapture() (*capture, error) {
	shared, err := packet.Listen(packet.AllInterfaces, bpduFilter(nil))
	if err != nil {
		return nil, err
	}
	c := &capture{shared: shared, ports: map[hal.IfIndex]*tap{}}
	ours, _ := os.Readlink("/proc/thread-self/ns/net") // Without /proc they are taken to be the same.
	if usual, _ := os.Readlink("/proc/self/ns/net"); ours != usual {
		if c.namespace, err = os.Open("/proc/thread-self/ns/net"); err != nil {
			return nil, errors.Join(err, shared.Close())
		}
	}
	return c, nil
}

// bpduFilter passes the BPDUs that arrive on the given ports.
func bpduFilter(ports []hal.IfIndex) []bpf.Instruction {
	pass, drop := bpf.RetConstant{Val: math.MaxUint16}, bpf.RetConstant{Val: 0}
	var program []bpf.Instruction
	for i, group := range groups {
		program = append(program,
			bpf.LoadAbsolute{Off: 0, Size: 4},
			bpf.JumpIf{Cond: bpf.JumpNotEqual, Val: binary.BigEndian.Uint32(group[:]), SkipTrue: 2},
			bpf.LoadAbsolute{Off: 4, Size: 2},
			bpf.JumpIf{Cond: bpf.JumpEqual, Val: uint32(binary.BigEndian.Uint16(group[4:])), SkipTrue: uint8(4*(len(groups)-1-i) + 1)})
	}
	program = append(program, drop, bpf.LoadExtension{Num: bpf.ExtInterfaceIndex})
	for part := range slices.Chunk(ports, math.MaxUint8) { // as far as one test can jump
		for i, port := range part {
			program = append(program, bpf.JumpIf{Cond: bpf.JumpEqual, Val: uint32(port), SkipTrue: uint8(len(part) - i)})
		}
		program = append(program, bpf.Jump{Skip: 1}, pass)
	}
	return append(program, drop)
}

func (c *capture) refilter() error {
	var sharing []hal.IfIndex
	for index, t := range c.ports {
		if t.own == nil {
			sharing = append(sharing, index)
		}
	}
	return c.shared.SetFilter(bpduFilter(sharing))
}

func (c *capture) add(index hal.IfIndex) (err error) {
	c.ports[index] = newTap()
	for _, group := range groups {
		err = errors.Join(err, ignore(c.shared.Join(index, group), unix.ENODEV))
	}
	return errors.Join(err, c.refilter())
}

func (c *capture) remove(index hal.IfIndex) (err error) {
	if own := c.ports[index].own; own != nil {
		err = own.Close()
	}
	delete(c.ports, index)
	for _, group := range groups {
		err = errors.Join(err, ignore(c.shared.Leave(index, group), unix.EADDRNOTAVAIL))
	}
	return errors.Join(err, c.refilter())
}

func (c *capture) Close() error {
	err := c.shared.Close()
	for _, t := range c.ports {
		if t.own != nil {
			err = errors.Join(err, t.own.Close())
		}
	}
	if c.namespace != nil {
		err = errors.Join(err, c.namespace.Close())
	}
	return err
}

func (t *tally) countFrame(now time.Time) {
	if now.Sub(t.since) >= time.Second {
		t.since, t.count = now, 0
	}
	t.count++
}

// watchFrames passes on the BPDUs of the shared socket until the bridge is closed or fails. They
// leave the socket under the lock, so none is on its way when a link falls.
func (b *Bridge) watchFrames() {
	var (
		ended, busy bool
		count       int
	)
	c := b.capture
	take := func() (quick bool) {
		b.mu.Lock()
		defer b.mu.Unlock()
		count, ended = b.pollFrames(), b.ended
		busy = count > 0 && c.all.count > busyRate || count == packet.Burst
		return count > 0 && !busy
	}
	step := func() bool {
		b.Deliver(take)
		return ended || busy
	}
	for !ended && c.shared.Await(step) == nil { // It fails only when the bridge is closed.
		c.shared.Hush(true)
		for ; busy && !ended; b.Deliver(take) {
			if count < packet.Burst {
				time.Sleep(gathering)
			}
		}
		c.shared.Hush(false)
	}
}

// pollFrames passes on a burst from the shared socket, and returns its size.
func (b *Bridge) pollFrames() int {
	if b.ended {
		return 0
	}
	frames, err := b.capture.shared.Poll()
	if len(frames) > 0 {
		err = b.takeFrames(frames)
	}
	if err != nil {
		b.fail(fmt.Errorf("receiving BPDUs: %w", err))
	}
	return len(frames)
}

func (b *Bridge) takeFrames(frames []packet.Frame) (err error) {
	c, now := b.capture, time.Now()
	c.incoming = c.incoming[:0]
	for _, frame := range frames {
		if t, p := c.ports[frame.Index], b.ports[frame.Index]; t != nil && t.own == nil {
			c.incoming = append(c.incoming, stp.Frame{Port: p.Number, Data: frame.Data})
			c.all.countFrame(now)
			t.countFrame(now)
			if !t.limit.AllowN(now, 1) || t.count%busyRate == 0 && t.count > 3*len(b.trees.vlans) && t.count*busyShare > c.all.count && c.shared.Overflowed() {
				err = errors.Join(err, b.isolate(p, t))
			}
		}
	}
	b.PutFrames(c.incoming...)
	return err
}

// isolate gives a port a socket of its own, until its link falls.
func (b *Bridge) isolate(p *port, t *tap) error {
	err := thread.Spare(func() (err error) {
		if ns := b.capture.namespace; ns != nil {
			err = unix.Setns(int(ns.Fd()), unix.CLONE_NEWNET)
		}
		if err == nil {
			t.own, err = packet.Listen(p.Index, bpduFilter([]hal.IfIndex{p.Index}))
		}
		return err
	})
	if err != nil {
		return ignore(err, unix.ENODEV)
	}
	b.Put(hal.Warning{Message: fmt.Sprintf("port %s is flooded with BPDUs; at most %d of them are read in a second", p.Name, maxRate)})
	number := p.Number
	b.tasks.Go(func() { b.watchIsolated(number, t) })
	return b.capture.refilter()
}

// voidFrames precedes the report of a fall, which drops the port's frames from the queue. It moves those of
// the shared socket there, and closes the port's own. An old agreement would otherwise open the port again.
func (b *Bridge) voidFrames(p *port) error {
	c := b.capture
	for range packet.Capacity / packet.Burst {
		if b.pollFrames() < packet.Burst {
			break
		}
	}
	t := c.ports[p.Index]
	if t == nil || t.own == nil {
		return nil
	}
	c.ports[p.Index] = newTap()
	b.tasks.Go(func() { _ = t.own.Close() }) // That takes milliseconds.
	return c.refilter()
}

// watchIsolated ends when the port's socket is closed.
func (b *Bridge) watchIsolated(number stp.PortNumber, t *tap) {
	for {
		frames, err := t.own.Receive(context.Background())
		if err != nil {
			return
		}
		for _, frame := range frames {
			b.mu.Lock()
			if b.capture.ports[frame.Index] == t && !b.ended {
				b.PutFrames(stp.Frame{Port: number, Data: frame.Data})
			}
			b.mu.Unlock()
		}
		time.Sleep(t.limit.ReserveN(time.Now(), len(frames)).Delay())
	}
}

// Send implements hal.Plane. It lets go of the lock between bursts, so that thousands of frames hold up no link event.
func (b *Bridge) Send(frames ...stp.Frame) (err error) {
	for burst := range slices.Chunk(frames, packet.Burst) {
		if failure := b.sendBurst(burst); failure != nil {
			err = failure
		}
	}
	return err
}

func (b *Bridge) sendBurst(frames []stp.Frame) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if err := b.commit(); err != nil { // the removal of a seal
		return err
	}
	c := b.capture
	c.outgoing = c.outgoing[:0]
	for _, frame := range frames {
		// What the frame says was meant for the link that has fallen.
		if p := b.byNumber[frame.Port]; p != nil && !b.FallWaiting(frame.Port) {
			c.outgoing = append(c.outgoing, packet.Frame{Index: p.Index, Data: frame.Data})
		}
	}
	return c.shared.Send(c.outgoing...)
}

package integration

import (
	"cmp"
	"context"
	"fmt"
	"sync"
	"time"

	"coppice/hal/rig"
	"coppice/stp"
)

var streamVLANs = [...]stp.VLAN{rig.Untagged, 10, 20, 30}

// broadcasts is a stream of numbered frames that the hosts send in turn, one in each VLAN at every tick.
type broadcasts struct {
	hosts []rig.Host
	// onDuplicate is called once, with the first.
	onDuplicate func(error)
	once        sync.Once

	mu             sync.Mutex
	sent, received uint32
	// latest has the number after the last that came by each path.
	latest map[path]uint32
}

type path struct {
	from, to int
	vlan     stp.VLAN
}

func (b *broadcasts) pathOf(number uint32, to int) path {
	return path{int(number) / len(streamVLANs) % len(b.hosts), to, streamVLANs[int(number)%len(streamVLANs)]}
}

// run returns when ctx ends.
func (b *broadcasts) run(ctx context.Context) error {
	var receiving sync.WaitGroup
	defer receiving.Wait()
	for to := range b.hosts {
		receiving.Go(func() { b.receive(ctx, to) })
	}
	ticker := time.NewTicker(cmp.Or(frameInterval, time.Millisecond))
	defer ticker.Stop()
	for ; ctx.Err() == nil; <-ticker.C {
		for range streamVLANs {
			b.mu.Lock()
			number := b.sent
			b.sent++
			b.mu.Unlock()
			p := b.pathOf(number, 0)
			packet := rig.Packet{To: rig.Broadcast, From: stp.Address{0x0a, 0, 0, 0, 0, byte(p.from)}, VLAN: p.vlan, Number: number}
			if err := b.hosts[p.from].Send(packet.Frame()); err != nil {
				return err
			}
		}
	}
	return nil
}

func (b *broadcasts) receive(ctx context.Context, to int) {
	var seen []uint64
	for frame, err := b.hosts[to].Receive(ctx); err == nil; frame, err = b.hosts[to].Receive(ctx) {
		packet, ok := rig.ParsePacket(frame)
		if !ok {
			continue
		}
		p, word, bit := b.pathOf(packet.Number, to), int(packet.Number/64), uint64(1)<<(packet.Number%64)
		seen = append(seen, make([]uint64, max(0, word+1-len(seen)))...)
		if seen[word]&bit != 0 || p.from == to {
			b.once.Do(func() {
				b.onDuplicate(fmt.Errorf("frame %d of host %d in VLAN %s came again to host %d", packet.Number, p.from+1, p.vlan, to+1))
			})
		}
		seen[word] |= bit
		b.mu.Lock()
		b.latest[p], b.received = packet.Number+1, b.received+1
		b.mu.Unlock()
	}
}

// connected returns a test of whether frames that were sent from now on have come by every path.
func (b *broadcasts) connected() func() error {
	b.mu.Lock()
	defer b.mu.Unlock()
	since := b.sent
	return func() error {
		b.mu.Lock()
		defer b.mu.Unlock()
		for to := range b.hosts {
			for number := range uint32(len(b.hosts) * len(streamVLANs)) {
				if p := b.pathOf(number, to); p.from != to && b.latest[p] <= since {
					return fmt.Errorf("nothing gets from host %d to host %d in VLAN %s", p.from+1, to+1, p.vlan)
				}
			}
		}
		return nil
	}
}

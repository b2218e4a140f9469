package linux

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"

	"golang.org/x/net/bpf"

	"coppice/hal"
	"coppice/hal/internal/packet"
	"coppice/stp"
	"coppice/stp/bpdu"
)

// listenForBPDUs captures on every interface, because a socket for LLC frames
// never sees a BPDU that the bridge takes for data.
func listenForBPDUs() (*packet.Socket, error) {
	group := bpdu.GroupAddress
	return packet.Listen(packet.AllInterfaces, []bpf.Instruction{
		bpf.LoadAbsolute{Off: 0, Size: 4},
		bpf.JumpIf{Cond: bpf.JumpNotEqual, Val: binary.BigEndian.Uint32(group[:]), SkipTrue: 3},
		bpf.LoadAbsolute{Off: 4, Size: 2},
		bpf.JumpIf{Cond: bpf.JumpNotEqual, Val: uint32(binary.BigEndian.Uint16(group[4:])), SkipTrue: 1},
		bpf.RetConstant{Val: math.MaxUint16},
		bpf.RetConstant{Val: 0},
	})
}

// watchFrames passes on the BPDUs of the bridge's ports until it is closed or fails.
func (b *Bridge) watchFrames() {
	for ended := false; !ended; {
		frame, from, err := b.packets.Receive(context.Background())
		b.mu.Lock()
		if err != nil {
			b.fail(fmt.Errorf("bridge %s: receiving BPDUs: %w", b.name, err))
		}
		if p := b.ports[from]; p != nil && !b.ended {
			b.Put(hal.FrameReceived{Frame: stp.Frame{Port: p.Number, Data: frame}})
		}
		ended = b.ended
		b.mu.Unlock()
	}
}

// Send implements hal.Plane.
func (b *Bridge) Send(frame stp.Frame) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	// What the frame says was meant for the link that has fallen.
	if p := b.byNumber[frame.Port]; p != nil && !b.FallWaiting(frame.Port) {
		return b.packets.Send(p.Index, frame.Data)
	}
	return nil
}

// Package packet is a packet socket that keeps VLAN tags in their frames.
package packet

import (
	"context"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/mdlayher/socket"
	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"

	"coppice/hal"
	"coppice/stp"
)

// AllInterfaces makes Listen capture on every interface of the namespace.
const AllInterfaces hal.IfIndex = 0

const (
	bufferSize = 16 << 20
	// maxFrame holds a tagged frame of the usual MTU; longer ones are cut.
	maxFrame = 1522
	// controlPriority is TC_PRIO_CONTROL, the queue that empties first.
	controlPriority = 7
)

// Socket receives frames as they arrive, before any bridge or firewall sees them.
type Socket struct {
	conn      *socket.Conn
	data, oob []byte
}

// Listen opens a socket in the calling thread's network namespace. Only frames
// that pass filter, if there is one, are received.
func Listen(index hal.IfIndex, filter []bpf.Instruction) (*Socket, error) {
	// Protocol 0 receives nothing until the filter is in place.
	conn, err := socket.Socket(unix.AF_PACKET, unix.SOCK_RAW, 0, "packet", nil)
	if err != nil {
		return nil, err
	}
	if filter != nil {
		err = (&Socket{conn: conn}).SetFilter(filter)
	}
	err = errors.Join(err,
		conn.SetsockoptInt(unix.SOL_PACKET, unix.PACKET_AUXDATA, 1),
		conn.SetsockoptInt(unix.SOL_PACKET, unix.PACKET_IGNORE_OUTGOING, 1),
		conn.SetsockoptInt(unix.SOL_SOCKET, unix.SO_PRIORITY, controlPriority),
		conn.SetReadBuffer(bufferSize), conn.SetWriteBuffer(bufferSize),
		conn.Bind(&unix.SockaddrLinklayer{Protocol: networkOrder(unix.ETH_P_ALL), Ifindex: int(index)}))
	if err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return &Socket{conn: conn, data: make([]byte, maxFrame), oob: make([]byte, unix.CmsgSpace(binary.Size(unix.TpacketAuxdata{})))}, nil
}

// SetFilter replaces the filter.
func (s *Socket) SetFilter(filter []bpf.Instruction) error {
	program, err := bpf.Assemble(filter)
	if err != nil {
		return err
	}
	return s.conn.SetBPF(program)
}

func networkOrder(value uint16) uint16 {
	return binary.NativeEndian.Uint16(binary.BigEndian.AppendUint16(nil, value))
}

// Join makes an interface accept a multicast address even if it is not promiscuous.
func (s *Socket) Join(index hal.IfIndex, group stp.Address) error {
	return s.membership(unix.PACKET_ADD_MEMBERSHIP, index, group)
}

// Leave undoes Join.
func (s *Socket) Leave(index hal.IfIndex, group stp.Address) error {
	return s.membership(unix.PACKET_DROP_MEMBERSHIP, index, group)
}

func (s *Socket) membership(option int, index hal.IfIndex, group stp.Address) error {
	request := unix.PacketMreq{Ifindex: int32(index), Type: unix.PACKET_MR_MULTICAST, Alen: uint16(len(group))}
	copy(request.Address[:], group[:])
	return s.conn.SetsockoptPacketMreq(unix.SOL_PACKET, option, &request)
}

// Receive waits for a frame. One goroutine at a time may call it.
func (s *Socket) Receive(ctx context.Context) (frame []byte, from hal.IfIndex, err error) {
	size, oobSize, _, address, err := s.conn.Recvmsg(ctx, s.data, s.oob, 0)
	for errors.Is(err, unix.ENETDOWN) { // said once each time that the interface is set down
		size, oobSize, _, address, err = s.conn.Recvmsg(ctx, s.data, s.oob, 0)
	}
	if err != nil {
		return nil, 0, err
	}
	frame = slices.Clone(s.data[:size])
	// The kernel takes the tag out of the frame, and reports it beside it.
	var aux unix.TpacketAuxdata
	if oobSize >= unix.CmsgLen(0) && size >= 12 {
		_, err = binary.Decode(s.oob[unix.CmsgLen(0):oobSize], binary.NativeEndian, &aux)
	}
	if aux.Status&unix.TP_STATUS_VLAN_VALID != 0 {
		frame = slices.Insert(frame, 12, binary.BigEndian.AppendUint32(nil, uint32(aux.Vlan_tpid)<<16|uint32(aux.Vlan_tci))...)
	}
	return frame, hal.IfIndex(address.(*unix.SockaddrLinklayer).Ifindex), err
}

// Overflowed reports whether frames were dropped for want of room since the last call.
func (s *Socket) Overflowed() bool {
	stats, err := s.conn.GetsockoptTpacketStats(unix.SOL_PACKET, unix.PACKET_STATISTICS)
	return err == nil && stats.Drops > 0
}

// Send transmits a frame without waiting. As on a cable, a frame that the link
// cannot take, because it is down, gone or full, is lost without an error.
func (s *Socket) Send(index hal.IfIndex, frame []byte) error {
	return s.conn.WriteFunc(context.Background(), "sendto", func(fd int) error {
		err := unix.Sendto(fd, frame, unix.MSG_DONTWAIT, &unix.SockaddrLinklayer{Ifindex: int(index)})
		for _, lost := range []error{unix.ENETDOWN, unix.ENXIO, unix.ENODEV, unix.ENOBUFS, unix.EAGAIN} {
			if errors.Is(err, lost) {
				return nil
			}
		}
		return err
	})
}

// Close ends any Receive.
func (s *Socket) Close() error { return s.conn.Close() }

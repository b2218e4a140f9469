package veth

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/vishvananda/netlink"

	"coppice/hal"
	"coppice/hal/internal/packet"
	"coppice/hal/linux"
	"coppice/hal/rig"
	"coppice/stp"
)

// Network is a rig.Network. The zero value is ready. One goroutine builds it.
type Network struct {
	namespaces []*Namespace
	sockets    []io.Closer
	hosts      *Namespace
	pairs      int
}

// Switch is a rig.Switch, and the namespace that holds its bridge.
type Switch struct {
	*Namespace
	network *Network
	bridge  netlink.Link
}

// NewNamespace returns an empty namespace that ends with the network.
func (n *Network) NewNamespace() (*Namespace, error) {
	ns, err := newNamespace()
	if err == nil {
		n.namespaces = append(n.namespaces, ns)
	}
	return ns, err
}

// AddSwitch implements rig.Network. The result is a *Switch.
func (n *Network) AddSwitch(address stp.Address) (rig.Switch, error) {
	ns, err := n.NewNamespace()
	if err != nil {
		return nil, err
	}
	s := &Switch{Namespace: ns, network: n}
	return s, s.AddBridge(address)
}

// AddBridge makes the switch's bridge, which AddSwitch has done unless it was deleted since.
func (s *Switch) AddBridge(address stp.Address) error {
	s.bridge = &netlink.Bridge{
		LinkAttrs:         netlink.LinkAttrs{Name: rig.BridgeName, HardwareAddr: address[:], TxQLen: -1},
		MulticastSnooping: new(false), // It would send frames of its own.
	}
	if err := s.Links.LinkAdd(s.bridge); err != nil {
		return fmt.Errorf("making a bridge: %w", err)
	}
	return s.Links.LinkSetUp(s.bridge)
}

// Close implements rig.Network.
func (n *Network) Close() error {
	var err error
	for _, socket := range n.sockets {
		err = errors.Join(err, socket.Close())
	}
	for _, ns := range n.namespaces {
		err = errors.Join(err, ns.close())
	}
	*n = Network{}
	return err
}

// Open implements rig.Switch.
func (s *Switch) Open() (bridge hal.Bridge, err error) {
	err = s.Do(func() error {
		opened, err := linux.Open(rig.BridgeName)
		if err == nil {
			bridge = opened
		}
		return err
	})
	return bridge, err
}

// firstIndex is above any index that the kernel will choose for a far end. It
// delays the carrier events of a veth whose index equals its peer's.
const firstIndex = 100_000

// Wire makes a port whose far end is a plain interface in another namespace.
// The far end is up, and the port down.
func (s *Switch) Wire(port stp.PortName, far *Namespace, farName string) (netlink.Link, error) {
	s.network.pairs++
	near := netlink.NewVeth(netlink.LinkAttrs{Name: string(port), Index: firstIndex + s.network.pairs, TxQLen: -1})
	near.PeerName, near.PeerNamespace = farName, netlink.NsFd(far.handle)
	if err := s.Links.LinkAdd(near); err != nil {
		return nil, fmt.Errorf("making port %s: %w", port, err)
	}
	farEnd, err := far.Links.LinkByName(farName)
	if err != nil {
		return nil, err
	}
	return farEnd, errors.Join(s.Links.LinkSetMaster(near, s.bridge), far.Links.LinkSetUp(farEnd))
}

// Cable implements rig.Switch.
func (s *Switch) Cable(port stp.PortName, peer rig.Switch, peerPort stp.PortName) error {
	far := peer.(*Switch)
	farEnd, err := s.Wire(port, far.Namespace, string(peerPort))
	if err != nil {
		return err
	}
	return far.Links.LinkSetMaster(farEnd, far.bridge)
}

// Host implements rig.Switch.
func (s *Switch) Host(port stp.PortName) (host rig.Host, err error) {
	n := s.network
	if n.hosts == nil {
		if n.hosts, err = n.NewNamespace(); err != nil {
			return nil, err
		}
	}
	end, err := s.Wire(port, n.hosts, fmt.Sprint("host", n.pairs))
	if err != nil {
		return nil, err
	}
	return n.Attach(n.hosts, end.Attrs().Name)
}

// Attach returns a host that sends and receives on an interface.
func (n *Network) Attach(ns *Namespace, name string) (rig.Host, error) {
	link, err := ns.Links.LinkByName(name)
	if err != nil {
		return nil, err
	}
	h := &host{index: hal.IfIndex(link.Attrs().Index)}
	err = ns.Do(func() (err error) {
		h.socket, err = packet.Listen(h.index, nil)
		return err
	})
	if err != nil {
		return nil, err
	}
	n.sockets = append(n.sockets, h.socket)
	return h, nil
}

func (s *Switch) onPort(port stp.PortName, do func(netlink.Link) error) error {
	link, err := s.Links.LinkByName(string(port))
	if err != nil {
		return fmt.Errorf("port %s: %w", port, err)
	}
	return do(link)
}

// SetLink implements rig.Switch.
func (s *Switch) SetLink(port stp.PortName, up bool) error {
	if up {
		return s.onPort(port, s.Links.LinkSetUp)
	}
	return s.onPort(port, s.Links.LinkSetDown)
}

// RemovePort implements rig.Switch.
func (s *Switch) RemovePort(port stp.PortName) error { return s.onPort(port, s.Links.LinkDel) }

type host struct {
	socket  *packet.Socket
	index   hal.IfIndex
	waiting []packet.Frame
}

func (h *host) Send(frame []byte) error {
	return h.socket.Send(packet.Frame{Index: h.index, Data: frame})
}

func (h *host) Receive(ctx context.Context) (_ []byte, err error) {
	for len(h.waiting) == 0 {
		if h.waiting, err = h.socket.Receive(ctx); err != nil {
			return nil, err
		}
	}
	return h.Poll(), nil
}

func (h *host) Poll() (frame []byte) {
	if len(h.waiting) == 0 {
		if h.waiting, _ = h.socket.Poll(); len(h.waiting) == 0 { // A socket that fails has none.
			return nil
		}
	}
	frame, h.waiting = bytes.Clone(h.waiting[0].Data), h.waiting[1:]
	return frame
}

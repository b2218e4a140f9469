package linux

import (
	"errors"
	"maps"
	"time"

	"github.com/google/nftables"
	"github.com/mdlayher/netlink"

	"coppice/stp"
)

// gate is an nftables table that lets a frame through a port only if the port's
// state allows it. Because it lists what is open, a port is shut before its link
// rises. gate_rules.go has the rules, and gate_sets.go the sets that they read.
//
// The fields are what the table should hold. After a write fails, it is built again from them.
type gate struct {
	conn   *nftables.Conn
	socket *netlink.Conn
	// direct changes elements on the same socket.
	direct     direct
	table      *nftables.Table
	canaryName string
	// owned is set if no other program can change the table while the socket is open.
	owned bool
	// err is the first failure to encode a part of the next transaction.
	err       error
	lastSetID uint32

	layout layout
	// chains has the trees with a chain of their own: the CIST, and each that the layout uses.
	chains map[stp.TreeID]bool
	sets   map[setName]map[element]bool
	// pending is what the kernel has yet to be told of sets.
	pending map[setName]map[element]bool
	// leaseEnd is no later than the end of the lease. It is zero until there is one.
	leaseEnd time.Time
	// renewsFor is the lease that the renewing rule gives, or 0 if there is no such rule.
	renewsFor time.Duration
}

// layout says how the gate treats frames.
type layout struct {
	vlans *stp.VLANMap
	// checksVLANs drops a tagged frame unless its VLAN is known on its ports.
	checksVLANs, dropsPVST bool
}

const (
	tablePrefix = "coppice_"
	gateBuffer  = 4 << 20
	gateTimeout = 5 * time.Second
)

func openGate(bridge string) (*gate, error) {
	g := &gate{table: &nftables.Table{Family: nftables.TableFamilyBridge, Name: tablePrefix + bridge}, canaryName: canaryPrefix + bridge}
	var err error
	g.conn, err = nftables.New(nftables.AsLasting(), nftables.WithSockOptions(func(socket *netlink.Conn) error {
		g.socket = socket
		return errors.Join(socket.SetReadBuffer(gateBuffer), socket.SetWriteBuffer(gateBuffer))
	}))
	if err != nil {
		return nil, err
	}
	// A kernel without nftables opens the socket, and only fails to answer.
	if _, err = g.conn.ListTablesOfFamily(nftables.TableFamilyBridge); err == nil {
		g.direct.conn, err = g.socket.SyscallConn()
	}
	if err != nil {
		return nil, errors.Join(err, g.conn.CloseLasting())
	}
	return g, nil
}

func (g *gate) Close() error { return errors.Join(g.removeCanary(), g.conn.CloseLasting()) }

// reset makes the fields those of an empty gate.
func (g *gate) reset() {
	g.layout, g.chains, g.leaseEnd = layout{vlans: &stp.VLANMap{}}, map[stp.TreeID]bool{stp.CIST: true}, time.Time{}
	g.renewsFor = 0
	g.sets, g.pending = map[setName]map[element]bool{}, map[setName]map[element]bool{}
}

// send sends the transaction, which the kernel applies whole or not at all.
func (g *gate) send() error {
	err := errors.Join(g.err, g.socket.SetDeadline(time.Now().Add(gateTimeout)), g.conn.Flush())
	if g.err = nil; err != nil {
		g.drain()
	}
	return errors.Join(err, g.socket.SetDeadline(time.Time{}))
}

// drain reads the answers that a failure has left, which would be taken for those of the next request.
func (g *gate) drain() {
	for g.socket.SetDeadline(time.Now().Add(time.Millisecond)) == nil {
		var failure *netlink.OpError
		if _, err := g.socket.Receive(); errors.As(err, &failure) && failure.Timeout() {
			return
		}
	}
}

// install replaces the table. Every port is shut until the lease is written, which is last.
func (g *gate) install() error {
	if err := g.replaceTable(); err != nil {
		return err
	}
	g.chains, g.renewsFor = map[stp.TreeID]bool{stp.CIST: true}, 0
	g.addSkeleton()
	g.writeHooks()
	clear(g.pending)
	g.addElements(portsSet, g.sets[portsSet], true)
	if err := g.send(); err != nil {
		return err
	}
	if err := g.route(); err != nil {
		return err
	}
	for _, name := range fixedSets {
		g.pending[name] = maps.Clone(g.sets[name])
	}
	if err := g.flush(); err != nil {
		return err
	}
	if left := time.Until(g.leaseEnd); left >= time.Millisecond {
		g.addLease(left)
	}
	g.addCanary()
	return g.send()
}

func (g *gate) setLayout(l layout) error {
	if *l.vlans == *g.layout.vlans && l.checksVLANs == g.layout.checksVLANs && l.dropsPVST == g.layout.dropsPVST {
		return nil
	}
	g.layout = l
	return g.route()
}

// wantedChains returns the trees that need a chain of their own.
func (g *gate) wantedChains() map[stp.TreeID]bool {
	wanted := map[stp.TreeID]bool{stp.CIST: true}
	for _, tree := range g.layout.vlans {
		if !sharesChain(tree) {
			wanted[tree] = true
		}
	}
	return wanted
}

// route adds the trees that the layout needs, switches to the layout in one
// step, and removes the trees that it leaves unused. Each tree has a transaction
// of its own, because a user namespace cannot enlarge the socket's buffers.
func (g *gate) route() error {
	wanted := g.wantedChains()
	for tree := range wanted {
		if !g.chains[tree] {
			g.chains[tree] = true
			g.addTree(tree)
			if err := g.send(); err != nil {
				return err
			}
		}
	}
	g.writeDispatch()
	err := g.send()
	for tree := range g.chains {
		if !wanted[tree] {
			delete(g.chains, tree)
			g.removeTree(tree)
			err = errors.Join(err, g.send())
		}
	}
	return err
}

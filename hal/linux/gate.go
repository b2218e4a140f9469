package linux

import (
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"strings"
	"time"

	"github.com/google/nftables"
	"github.com/mdlayher/netlink"

	"coppice/hal"
	"coppice/stp"
)

// gate is an nftables table that lets a frame through a port only if the port's
// state in the frame's tree allows it. Because it lists what is open, a port
// is shut before its link rises. gate_rules.go has the rules.
//
// The fields are what the table should hold. After a write fails, it is built again from them.
type gate struct {
	conn   *nftables.Conn
	socket *netlink.Conn
	table  *nftables.Table
	// err is the first failure to encode a part of the next transaction.
	err       error
	lastSetID uint32

	ports  map[hal.IfIndex]bool
	states map[hal.IfIndex]map[stp.TreeID]stp.State
	vlans  *stp.VLANMap
	// trees are those that have a chain: the CIST, and each that has a VLAN.
	trees map[stp.TreeID]bool
}

// cell is one port in one tree.
type cell struct {
	tree stp.TreeID
	port hal.IfIndex
}

const (
	tablePrefix = "coppice_"
	gateBuffer  = 4 << 20
	gateTimeout = 5 * time.Second
)

func openGate(bridge string) (*gate, error) {
	g := &gate{
		table: &nftables.Table{Family: nftables.TableFamilyBridge, Name: tablePrefix + bridge},
		ports: map[hal.IfIndex]bool{}, states: map[hal.IfIndex]map[stp.TreeID]stp.State{}, vlans: &stp.VLANMap{},
	}
	var err error
	g.conn, err = nftables.New(nftables.AsLasting(), nftables.WithSockOptions(func(socket *netlink.Conn) error {
		g.socket = socket
		return errors.Join(socket.SetReadBuffer(gateBuffer), socket.SetWriteBuffer(gateBuffer))
	}))
	return g, err
}

func (g *gate) Close() error { return g.conn.CloseLasting() }

// commit sends the transaction, which the kernel applies whole or not at all.
func (g *gate) commit() error {
	err := errors.Join(g.err, g.socket.SetDeadline(time.Now().Add(gateTimeout)), g.conn.Flush())
	if g.err = nil; err != nil {
		// Answers left unread would be taken for those of the next request.
		for g.socket.SetDeadline(time.Now().Add(time.Millisecond)) == nil {
			var failure *netlink.OpError
			if _, err := g.socket.Receive(); errors.As(err, &failure) && failure.Timeout() {
				break
			}
		}
	}
	return errors.Join(err, g.socket.SetDeadline(time.Time{}))
}

// orRebuild follows a write. One fails if something else has changed the table.
func (g *gate) orRebuild(err error) error {
	if err == nil {
		return nil
	}
	if again := g.install(); again != nil {
		return fmt.Errorf("writing the nftables table %s: %w", g.table.Name, errors.Join(err, again))
	}
	return nil
}

// install replaces the table. Every port is shut until the last step.
func (g *gate) install() error {
	g.conn.AddTable(g.table)
	g.conn.DelTable(g.table)
	g.addSkeleton()
	for port := range g.ports {
		g.setMember(portsSet, port, true)
	}
	g.trees = map[stp.TreeID]bool{stp.CIST: true}
	if err := g.commit(); err != nil {
		return err
	}
	if err := g.routeVLANs(); err != nil {
		return err
	}
	g.fillTree(stp.CIST)
	return g.commit()
}

func (g *gate) fillTree(tree stp.TreeID) {
	for port, states := range g.states {
		g.moveCell(cell{tree, port}, stp.Discarding, states[tree])
	}
}

func (g *gate) moveCell(c cell, from, to stp.State) {
	for _, level := range []stp.State{stp.Learning, stp.Forwarding} {
		if g.trees[c.tree] && (from >= level) != (to >= level) {
			g.setMember(stateSet(c.tree, level), c.port, to >= level)
		}
	}
}

func (g *gate) addPort(port hal.IfIndex) error {
	if g.ports[port] {
		return nil
	}
	g.ports[port] = true
	g.setMember(portsSet, port, true)
	return errors.Join(g.orRebuild(g.commit()), g.evictFromOthers())
}

// evictFromOthers takes this gate's ports out of the gates of the bridges that
// they have left. One whose agent has stopped would go on blocking them.
func (g *gate) evictFromOthers() error {
	tables, err := g.conn.ListTablesOfFamily(nftables.TableFamilyBridge)
	for _, table := range tables {
		if table.Name == g.table.Name || !strings.HasPrefix(table.Name, tablePrefix) {
			continue
		}
		// A step fails if a living agent has changed the table meanwhile, and it then lets go by itself.
		set := &nftables.Set{Table: table, Name: portsSet}
		elements, _ := g.conn.GetSetElements(set)
		for _, element := range elements {
			if g.ports[hal.IfIndex(binary.NativeEndian.Uint32(element.Key))] {
				g.note(g.conn.SetDeleteElements(set, []nftables.SetElement{{Key: element.Key}}))
				_ = g.commit()
			}
		}
	}
	return err
}

func (g *gate) removePort(port hal.IfIndex) error {
	delete(g.ports, port)
	g.setMember(portsSet, port, false)
	return g.shut(port)
}

// shut makes a port discarding in every tree.
func (g *gate) shut(port hal.IfIndex) error {
	for tree, state := range g.states[port] {
		g.moveCell(cell{tree, port}, state, stp.Discarding)
	}
	delete(g.states, port)
	return g.orRebuild(g.commit())
}

func (g *gate) setStates(cells map[cell]stp.State) error {
	for c, state := range cells {
		if g.states[c.port] == nil {
			g.states[c.port] = map[stp.TreeID]stp.State{}
		}
		g.moveCell(c, g.states[c.port][c.tree], state)
		g.states[c.port][c.tree] = state
	}
	return g.orRebuild(g.commit())
}

func (g *gate) highest(port hal.IfIndex) stp.State {
	highest := stp.Discarding
	for _, state := range g.states[port] {
		highest = max(highest, state)
	}
	return highest
}

func (g *gate) setVLANs(vlans *stp.VLANMap) error {
	g.vlans = vlans
	return g.orRebuild(g.routeVLANs())
}

// routeVLANs adds the trees that the map needs, switches to the map in one
// step, and removes the trees that it leaves unused. Each tree has a transaction
// of its own, because a user namespace cannot enlarge the socket's buffers.
func (g *gate) routeVLANs() error {
	unused := maps.Clone(g.trees)
	for _, tree := range g.vlans {
		delete(unused, tree)
		if !g.trees[tree] {
			g.trees[tree] = true
			g.addTree(tree)
			g.fillTree(tree)
			if err := g.commit(); err != nil {
				return err
			}
		}
	}
	g.replaceDispatch()
	err := g.commit()
	for tree := range unused {
		delete(g.trees, tree)
		g.removeTree(tree)
		err = errors.Join(err, g.commit())
	}
	return err
}

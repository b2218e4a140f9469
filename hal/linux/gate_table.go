package linux

import (
	"encoding/binary"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/google/nftables"
	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"

	"coppice/hal"
)

// From Linux 6.9 a table can belong to a socket and yet outlive it. While the
// agent runs, no other program can then change the gate, and "nft flush ruleset"
// passes over it. An empty second table, the canary, shows that a flush was tried.

const (
	// ownedAndLasting is NFT_TABLE_F_OWNER and NFT_TABLE_F_PERSIST.
	ownedAndLasting = 0x2 | 0x4
	canaryPrefix    = "coppice-canary_"
)

// tableMessage is one that the library cannot make, since it always clears a table's flags.
func (g *gate) tableMessage(kind uint16, flags uint32) netlink.Message {
	attrs, _ := netlink.MarshalAttributes([]netlink.Attribute{ // They are far below any limit.
		{Type: unix.NFTA_TABLE_NAME, Data: []byte(g.table.Name + "\x00")},
		{Type: unix.NFTA_TABLE_FLAGS, Data: binary.BigEndian.AppendUint32(nil, flags)},
	})
	return netlink.Message{
		Header: netlink.Header{Type: netlink.HeaderType(unix.NFNL_SUBSYS_NFTABLES<<8 | kind), Flags: netlink.Request | netlink.Acknowledge},
		Data:   append([]byte{unix.NFPROTO_BRIDGE, unix.NFNETLINK_V0, 0, 0}, attrs...),
	}
}

// sendRaw sends messages as one transaction.
func (g *gate) sendRaw(messages ...netlink.Message) error {
	mark := func(kind netlink.HeaderType) []netlink.Message {
		return []netlink.Message{{Header: netlink.Header{Type: kind, Flags: netlink.Request}, Data: []byte{0, 0, 0, unix.NFNL_SUBSYS_NFTABLES}}}
	}
	_, err := g.socket.SendMessages(slices.Concat(mark(unix.NFNL_MSG_BATCH_BEGIN), messages, mark(unix.NFNL_MSG_BATCH_END)))
	err = errors.Join(err, g.socket.SetDeadline(time.Now().Add(gateTimeout)))
	for i := 0; i < len(messages) && err == nil; i++ {
		_, err = g.socket.Receive()
	}
	if err != nil {
		g.drain()
	}
	return errors.Join(err, g.socket.SetDeadline(time.Time{}))
}

func (g *gate) exists() bool {
	_, err := g.conn.ListTableOfFamily(g.table.Name, g.table.Family)
	return err == nil
}

// replaceTable leaves an empty table. One that cannot be owned is only put in the next transaction.
func (g *gate) replaceTable() error {
	messages := []netlink.Message{g.tableMessage(unix.NFT_MSG_NEWTABLE, ownedAndLasting)}
	if g.exists() {
		messages = slices.Insert(messages, 0, g.tableMessage(unix.NFT_MSG_DELTABLE, 0))
	}
	err := g.sendRaw(messages...)
	if g.owned = err == nil; errors.Is(err, unix.EOPNOTSUPP) || errors.Is(err, unix.EINVAL) {
		g.conn.AddTable(g.table)
		g.conn.DelTable(g.table)
		g.conn.AddTable(g.table)
		return nil
	}
	return err
}

// adopt takes over the table that an earlier agent left, and writes its rules afresh. No frame is disturbed.
func (g *gate) adopt() error {
	g.owned = g.sendRaw(g.tableMessage(unix.NFT_MSG_NEWTABLE, ownedAndLasting)) == nil
	if !g.owned {
		g.conn.AddTable(g.table) // It may have been made dormant.
	}
	g.writeHooks()
	g.writeDispatch()
	g.addCanary()
	err := g.send()
	for tree := range g.chains {
		g.writeTree(tree)
		err = errors.Join(err, g.send())
	}
	return err
}

func (g *gate) canary() *nftables.Table {
	return &nftables.Table{Family: g.table.Family, Name: g.canaryName}
}

func (g *gate) lacksCanary() bool {
	d := &g.direct
	message := d.begin(unix.NFNL_SUBSYS_NFTABLES<<8|unix.NFT_MSG_GETTABLE, 0)
	d.data = append(d.data, unix.NFPROTO_BRIDGE, unix.NFNETLINK_V0, 0, 0)
	d.text(unix.NFTA_TABLE_NAME, g.canaryName)
	d.end(message)
	_, err := d.ask()
	return errors.Is(err, unix.ENOENT)
}

func (g *gate) addCanary() {
	if g.owned {
		g.conn.AddTable(g.canary())
	}
}

func (g *gate) removeCanary() error {
	if !g.owned {
		return nil
	}
	g.conn.DelTable(g.conn.AddTable(g.canary()))
	return g.send()
}

// evict takes the ports out of the gates of the bridges that they have left. One
// whose agent has stopped would go on blocking them. A living agent lets go by
// itself, so a gate with a lease is left until the next renewal.
func (b *Bridge) evict() error {
	g := b.gate
	tables, err := g.conn.ListTablesOfFamily(nftables.TableFamilyBridge)
	b.evicting = false
	for _, table := range tables {
		if table.Name == g.table.Name || !strings.HasPrefix(table.Name, tablePrefix) {
			continue
		}
		for _, e := range g.readFrom(table, portsSet) {
			if b.ports[hal.IfIndex(e)] == nil {
				continue
			}
			if len(g.readFrom(table, leaseSet)) > 0 {
				b.evicting = true
				break
			}
			g.note(g.conn.SetDeleteElements(&nftables.Set{Table: table, Name: string(portsSet)}, []nftables.SetElement{{Key: e.key(4)}}))
			b.evicting = g.send() != nil || b.evicting
		}
	}
	return err
}

package linux

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"syscall"

	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"

	"coppice/stp"
)

// openMonitor subscribes to the changes that other programs make to nftables.
func (g *gate) openMonitor() (*monitor, error) {
	m, err := openMonitor(unix.NETLINK_NETFILTER, unix.NFNLGRP_NFTABLES)
	if err != nil {
		return nil, err
	}
	// Each message names the socket that caused it, in the host's byte order.
	const senderAt = 12
	program, err := bpf.Assemble([]bpf.Instruction{
		bpf.LoadAbsolute{Off: senderAt, Size: 4},
		bpf.JumpIf{Cond: bpf.JumpEqual, Val: binary.BigEndian.Uint32(binary.NativeEndian.AppendUint32(nil, g.socket.PID())), SkipFalse: 1},
		bpf.RetConstant{Val: 0},
		bpf.RetConstant{Val: largestEvent},
	})
	if err = errors.Join(err, m.SetBPF(program)); err != nil {
		return nil, errors.Join(err, m.Close())
	}
	return m, nil
}

// tableOf returns the bridge table that an event is about. Every object has it as its first attribute.
func tableOf(message *syscall.NetlinkMessage) string {
	const headerSize = 4
	if len(message.Data) < headerSize || message.Data[0] != unix.NFPROTO_BRIDGE {
		return ""
	}
	return attributes(message.Data[headerSize:]).text(unix.NFTA_TABLE_NAME)
}

func (b *Bridge) followRulesets(messages []syscall.NetlinkMessage, lost bool) error {
	g := b.gate
	changed := func(m syscall.NetlinkMessage) bool { return tableOf(&m) == g.table.Name }
	if g.owned || !slices.ContainsFunc(messages, changed) && (!lost || g.setsMatch()) {
		return nil
	}
	return errors.Join(b.rulesets.discard(), b.rebuild())
}

// watchRulesets listens only for a table that others can change. While anyone
// listens, the kernel writes a message for each element, which doubles the time of a transaction.
func (b *Bridge) watchRulesets() error {
	option := unix.NETLINK_ADD_MEMBERSHIP
	if b.gate.owned {
		option = unix.NETLINK_DROP_MEMBERSHIP
	}
	return b.rulesets.SetsockoptInt(unix.SOL_NETLINK, option, unix.NFNLGRP_NFTABLES)
}

// checkCanary reports a flush of the ruleset that has spared the table.
func (b *Bridge) checkCanary() error {
	g := b.gate
	if !g.owned || !g.lacksCanary() {
		return nil
	}
	b.repaired("the nftables ruleset was flushed; the table %s was not touched, and the ports have kept their states", g.table.Name)
	g.addCanary()
	return g.send()
}

// install replaces the table, and misses no change to it from then on.
func (b *Bridge) install() error {
	if err := b.rulesets.SetsockoptInt(unix.SOL_NETLINK, unix.NETLINK_ADD_MEMBERSHIP, unix.NFNLGRP_NFTABLES); err != nil {
		return err
	}
	return errors.Join(b.gate.install(), b.watchRulesets())
}

func (b *Bridge) rebuild() error {
	// A table that is owned cannot be replaced in one step, so the kernel's states hold the ports meanwhile.
	var closing error
	wasOwned := b.gate.owned
	for _, p := range b.ports {
		if wasOwned {
			closing = errors.Join(closing, b.write(p, func() error { return b.closeInKernel(&b.link, &p.link) }))
		}
	}
	err := b.install()
	if err == nil && wasOwned {
		err = b.syncPorts(stp.Forwarding)
	}
	if err = errors.Join(closing, err); err != nil {
		return fmt.Errorf("writing the nftables table %s: %w", b.gate.table.Name, err)
	}
	b.repaired("the nftables table %s was changed or removed, and has been built again", b.gate.table.Name)
	return nil
}

// orRebuild follows a write. One fails if something else has changed the table.
func (b *Bridge) orRebuild(err error) error {
	if err == nil {
		return nil
	}
	if again := b.rebuild(); again != nil {
		return errors.Join(err, again)
	}
	return nil
}

// commit tells the kernel of the changes to the gate's sets.
func (b *Bridge) commit() error { return b.orRebuild(b.gate.flush()) }

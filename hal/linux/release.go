package linux

import (
	"errors"
	"slices"

	"golang.org/x/sys/unix"

	"coppice/hal"
	"coppice/stp"
)

// found is how a bridge was before any agent changed it. The gate keeps it,
// since both last until the machine restarts.
type found struct {
	index        hal.IfIndex
	kernelSTP    bool
	forwardDelay uint32
}

const kernelSTPBit = 1 << 31

func foundOf(e element) found {
	return found{hal.IfIndex(e), e>>32&kernelSTPBit != 0, uint32(e>>32) &^ kernelSTPBit}
}

// noteFound records a bridge's settings, unless an earlier agent has.
func (g *gate) noteFound(l *link) {
	for e := range g.sets[foundSet] {
		if foundOf(e).index == l.index {
			return
		}
	}
	word := l.forwardDelay &^ kernelSTPBit
	if l.stp == stpKernel {
		word |= kernelSTPBit
	}
	g.replace(foundSet, map[element]bool{element(word)<<32 | element(l.index): true})
}

// Release gives a bridge whose agent has stopped back to the kernel, with the
// settings that the first agent found. It reports whether the kernel's STP now
// runs, which withSTP makes sure of; if not, every port forwards.
func Release(name string, withSTP bool) (kernelSTP bool, err error) {
	b := &Bridge{name: name}
	b.forget()
	defer func() { err = errors.Join(b.blame(err), b.Close()) }()
	if err := b.openSockets(); err != nil {
		return false, err
	}
	if !b.gate.exists() {
		return false, errors.New("there is nothing to release: no agent has left its nftables table")
	}
	links, err := b.route.links()
	if err != nil {
		return false, err
	}
	own, members := b.pick(links)
	records := b.gate.read(foundSet)
	if at := slices.IndexFunc(records, func(e element) bool { return foundOf(e).index == own.index }); at >= 0 {
		was := foundOf(records[at])
		was.kernelSTP = was.kernelSTP || withSTP
		b.link, kernelSTP = own, was.kernelSTP
		if err := b.restore(members, was); err != nil {
			return false, err
		}
	}
	b.gate.conn.DelTable(b.gate.conn.AddTable(b.gate.canary()))
	b.gate.conn.DelTable(b.gate.table)
	return kernelSTP, b.gate.send()
}

// restore works behind the gate. The kernel's STP only starts a port from
// listening if it finds it disabled, so each is disabled first.
func (b *Bridge) restore(members []link, was found) error {
	index := b.link.index
	err := errors.Join(b.route.setBridge(index, unix.IFLA_BR_STP_STATE, 0), b.route.setBridge(index, unix.IFLA_BR_FORWARD_DELAY, was.forwardDelay))
	_, mapping := b.syncMSTIs()
	for i := range members {
		p := &port{link: members[i], Port: hal.Port{Index: members[i].index}}
		_, opening := b.syncVLANs(p, stp.Forwarding)
		state := stateForwarding
		if was.kernelSTP {
			state = stateDisabled
		}
		err = errors.Join(err, opening, b.route.setPortState(p.Index, state))
	}
	if err = errors.Join(err, mapping); err != nil || !was.kernelSTP {
		return err
	}
	err = b.route.setBridge(index, unix.IFLA_BR_STP_STATE, 1)
	for i := range members {
		err = errors.Join(err, b.route.nudge(&members[i]))
	}
	return err
}

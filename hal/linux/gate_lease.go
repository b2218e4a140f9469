package linux

import (
	"encoding/binary"
	"time"

	"github.com/google/nftables"
	"github.com/google/nftables/expr"
	"golang.org/x/sys/unix"

	"coppice/stp"
)

// The lease is the one element of a set of the gate. It has a timeout, so the
// kernel drops it with no process alive.
//
// Every transaction makes other programs start their reading of the ruleset
// again, and a large one would never be read. So the lease is renewed by a rule,
// when the agent sends a certain frame from the bridge's own interface. That needs
// a forwarding port in the interface's VLAN; failing that, it takes a transaction.

const (
	leaseSet setName = "lease"
	leaseKey element = unix.NFPROTO_BRIDGE
)

// leaseMargin allows for the kernel's coarse clock, by which a lease can end early.
const leaseMargin = 20 * time.Millisecond

// The renewing frame goes to an address that no bridge forwards, with an EtherType for local experiments.
var (
	renewalAddress = stp.Address{0x01, 0x80, 0xc2, 0, 0, 0x0f}
	renewalType    = []byte{0x88, 0xb6}
)

func renewalFrame(source stp.Address) []byte {
	const size = 60
	return append(append(append(make([]byte, 0, size), renewalAddress[:]...), source[:]...), renewalType...)[:size]
}

// isRenewal takes a frame whether or not the port would tag it.
func isRenewal(tag bool) match {
	if tag {
		return rule(headerIs(0, renewalAddress[:]), tagged, headerIs(16, renewalType))
	}
	return rule(headerIs(0, renewalAddress[:]), headerIs(12, renewalType))
}

func (g *gate) leaseElements() (*nftables.Set, []nftables.SetElement) {
	set := g.set(leaseSet)
	set.HasTimeout = true
	return set, []nftables.SetElement{{Key: leaseKey.key(leaseSet.keyType().Bytes)}}
}

func (g *gate) addLease(d time.Duration) {
	set, elements := g.leaseElements()
	elements[0].Timeout = d
	g.note(g.conn.SetAddElements(set, elements))
}

// extendLease fails if the lease has lapsed. The kernel decides that in the same
// transaction, so a process that was frozen just before cannot bring it back.
func (g *gate) extendLease(d time.Duration) error {
	g.note(g.conn.SetDeleteElements(g.leaseElements()))
	return g.grantLease(d)
}

func (g *gate) grantLease(d time.Duration) error {
	end := time.Now().Add(d - leaseMargin)
	g.addLease(d)
	if d != g.renewsFor {
		update := &expr.Dynset{SrcRegKey: register, SetName: string(leaseSet), Operation: unix.NFT_DYNSET_OP_UPDATE, Timeout: d}
		g.writeChain(renewChain, rule(unleased, drop), rule(match{family, update}), drop)
	}
	err := g.send()
	if err == nil {
		g.leaseEnd, g.renewsFor = end, d
	}
	return err
}

// renewByFrame reports whether send has renewed the lease.
func (g *gate) renewByFrame(d time.Duration, send func() error) bool {
	now := time.Now()
	if d != g.renewsFor || send() != nil {
		return false
	}
	left := g.leaseLeft()
	if left == 0 || left < d-time.Since(now)-leaseMargin {
		return false
	}
	g.leaseEnd = now.Add(left - leaseMargin)
	return true
}

// leaseLeft asks the kernel. It returns 0 if there is no lease, or no answer.
func (g *gate) leaseLeft() time.Duration {
	const headers = unix.SizeofNlMsghdr + 4
	g.addElementMessage(unix.NFT_MSG_GETSETELEM, 0, leaseSet, leaseKey)
	answer, err := g.direct.ask()
	if err != nil || len(answer) < headers {
		return 0
	}
	left := attributes(answer[headers:]).get(unix.NFTA_SET_ELEM_LIST_ELEMENTS).get(unix.NFTA_LIST_ELEM).get(unix.NFTA_SET_ELEM_EXPIRATION)
	if len(left) != 8 {
		return 0
	}
	return time.Duration(binary.BigEndian.Uint64(left)) * time.Millisecond
}

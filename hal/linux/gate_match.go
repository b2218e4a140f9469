package linux

import (
	"encoding/binary"

	"github.com/google/nftables/expr"
	"golang.org/x/sys/unix"

	"coppice/stp"
	"coppice/stp/bpdu"
)

// The parts from which the gate's rules are made.

// register is the first of the words that a rule works in, and secondWord the next.
const (
	register   = 1
	secondWord = unix.NFT_REG32_01
)

// match is a part of a rule.
type match []expr.Any

func verdict(kind expr.VerdictKind, chain string) match {
	return match{&expr.Verdict{Kind: kind, Chain: chain}}
}

var (
	accept   = verdict(expr.VerdictAccept, "")
	drop     = verdict(expr.VerdictDrop, "")
	tagged   = headerIs(12, []byte{0x81, 0x00})
	untagged = match{headerField(12, 2), &expr.Cmp{Op: expr.CmpOpNeq, Register: register, Data: []byte{0x81, 0x00}}}
	// noBPDU leaves out the addresses that begin as both of the BPDUs' do.
	noBPDU = match{headerField(0, 1), &expr.Cmp{Op: expr.CmpOpNeq, Register: register, Data: bpdu.GroupAddress[:1]}}
)

func headerField(offset, size uint32) *expr.Payload {
	return &expr.Payload{DestRegister: register, Base: expr.PayloadBaseLLHeader, Offset: offset, Len: size}
}

func masked(mask []byte) *expr.Bitwise {
	return &expr.Bitwise{SourceRegister: register, DestRegister: register, Len: uint32(len(mask)), Mask: mask, Xor: make([]byte, len(mask))}
}

func headerIs(offset uint32, value []byte) match {
	return match{headerField(offset, uint32(len(value))), &expr.Cmp{Op: expr.CmpOpEq, Register: register, Data: value}}
}

// linkLocal matches the addresses that a bridge never forwards, such as those
// of LLDP, LACP and 802.1X. These protocols must work on a blocked port.
var linkLocal = match{
	headerField(0, 6), masked([]byte{0xff, 0xff, 0xff, 0xff, 0xff, 0xf0}),
	&expr.Cmp{Op: expr.CmpOpEq, Register: register, Data: bpdu.GroupAddress[:]},
}

// side is the port that a frame comes in by, or the one that it goes out by.
type side expr.MetaKey

const (
	ingress = side(expr.MetaKeyIIF)
	egress  = side(expr.MetaKeyOIF)
)

func (s side) load() *expr.Meta { return &expr.Meta{Key: expr.MetaKey(s), Register: register} }

func (s side) in(set setName) match {
	return match{s.load(), &expr.Lookup{SourceRegister: register, SetName: string(set)}}
}

func (s side) notIn(set setName) match {
	return match{s.load(), &expr.Lookup{SourceRegister: register, SetName: string(set), Invert: true}}
}

// comparedWithNone tests whether the frame has a port on this side in this hook.
func (s side) comparedWithNone(op expr.CmpOp) match {
	return match{s.load(), &expr.Cmp{Op: op, Register: register, Data: make([]byte, 4)}}
}

// vlanInto loads the VLAN of a tagged frame.
func vlanInto(register uint32) match {
	field, mask := headerField(14, 2), masked(binary.BigEndian.AppendUint16(nil, 0x0fff))
	field.DestRegister, mask.SourceRegister, mask.DestRegister = register, register, register
	return match{field, mask}
}

// inVLAN tests whether a set has the port together with the frame's VLAN, or lacks it.
func (s side) inVLAN(set setName, has bool) match {
	return append(append(match{s.load()}, vlanInto(secondWord)...), &expr.Lookup{SourceRegister: register, SetName: string(set), Invert: !has})
}

// inTree is inVLAN for a tree, whatever the frame's VLAN.
func (s side) inTree(tree stp.TreeID, set setName, has bool) match {
	number := &expr.Immediate{Register: secondWord, Data: binary.BigEndian.AppendUint16(nil, uint16(tree))}
	return match{s.load(), number, &expr.Lookup{SourceRegister: register, SetName: string(set), Invert: !has}}
}

// family loads the lease's one element, which every frame has.
var family = &expr.Meta{Key: expr.MetaKeyNFPROTO, Register: register}

// unleased matches every frame while there is no lease.
var unleased = match{family, &expr.Lookup{SourceRegister: register, SetName: string(leaseSet), Invert: true}}

var leased = match{family, &expr.Lookup{SourceRegister: register, SetName: string(leaseSet)}}

package veth

import (
	"encoding/binary"
	"slices"

	"github.com/google/nftables"
	"github.com/google/nftables/expr"
	"github.com/vishvananda/netlink"

	"coppice/stp"
)

// Prune implements rig.Switch with an nftables table of its own, since not
// every kernel can filter VLANs.
func (s *Switch) Prune(port stp.PortName, keep stp.VLANSet) error {
	return s.onPort(port, func(link netlink.Link) error {
		conn := &nftables.Conn{}
		chain := conn.AddChain(&nftables.Chain{
			Table: conn.AddTable(&nftables.Table{Family: nftables.TableFamilyBridge, Name: "trunks"}),
			Name:  string(port), Type: nftables.ChainTypeFilter, Hooknum: nftables.ChainHookPrerouting, Priority: nftables.ChainPriorityFilter,
		})
		conn.FlushChain(chain)
		onPort := []expr.Any{
			&expr.Meta{Key: expr.MetaKeyIIF, Register: 1},
			&expr.Cmp{Op: expr.CmpOpEq, Register: 1, Data: binary.NativeEndian.AppendUint32(nil, uint32(link.Attrs().Index))},
		}
		rule := func(kind expr.VerdictKind, matches ...expr.Any) {
			conn.AddRule(&nftables.Rule{Table: chain.Table, Chain: chain, Exprs: append(slices.Concat(onPort, matches), &expr.Verdict{Kind: kind})})
		}
		// The tag's type and VLAN, read as one number.
		tag := &expr.Payload{DestRegister: 1, Base: expr.PayloadBaseLLHeader, Offset: 12, Len: 4}
		withoutPriority := &expr.Bitwise{SourceRegister: 1, DestRegister: 1, Len: 4, Mask: []byte{0xff, 0xff, 0x0f, 0xff}, Xor: make([]byte, 4)}
		tags := func(op expr.CmpOp, first, last stp.VLAN) *expr.Range {
			value := func(v stp.VLAN) []byte { return binary.BigEndian.AppendUint16([]byte{0x81, 0x00}, uint16(v)) }
			return &expr.Range{Op: op, Register: 1, FromData: value(first), ToData: value(last)}
		}
		for _, r := range keep.Ranges() {
			rule(expr.VerdictAccept, tag, withoutPriority, tags(expr.CmpOpEq, r.First, r.Last))
		}
		if keep.Has(1) {
			rule(expr.VerdictAccept, tag, withoutPriority, tags(expr.CmpOpNeq, stp.MinVLAN, stp.MaxVLAN))
		}
		rule(expr.VerdictDrop)
		return s.Do(conn.Flush)
	})
}

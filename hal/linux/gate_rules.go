package linux

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/google/nftables"
	"github.com/google/nftables/binaryutil"
	"github.com/google/nftables/expr"

	"coppice/hal"
	"coppice/stp"
	"coppice/stp/bpdu"
)

// The gate's rules. In each hook, a frame that touches one of the bridge's ports
// jumps to the chain "classify", which goes to the chain of its VLAN's tree.
// That chain accepts the frame if its ports forward, and drops it if they
// discard. It returns if the frame came in by a learning port: prerouting then
// lets the bridge see it, and the later hooks drop it.
//
// The forward hook checks both ports if either is known, so a port that has just
// been enslaved can reach none of the others.

const (
	portsSet      = "ports"
	vlanMap       = "vlans"
	classifyChain = "classify"

	register = 1
	// elementsPerMessage keeps a list within the 64 KiB of a netlink attribute.
	elementsPerMessage = 1024
)

// gatePriority is ahead of the usual filter and NAT chains of the bridge family.
const gatePriority nftables.ChainPriority = -400

func treeChain(tree stp.TreeID) string { return fmt.Sprintf("tree%d", tree) }

// stateSet names the set of the ports that have reached a state in a tree.
func stateSet(tree stp.TreeID, state stp.State) string { return treeChain(tree) + "_" + state.String() }

// match is a part of a rule.
type match []expr.Any

func verdict(kind expr.VerdictKind, chain string) match {
	return match{&expr.Verdict{Kind: kind, Chain: chain}}
}

var (
	accept = verdict(expr.VerdictAccept, "")
	drop   = verdict(expr.VerdictDrop, "")
	tagged = headerIs(12, []byte{0x81, 0x00})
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

func (s side) in(set string) match {
	return match{s.load(), &expr.Lookup{SourceRegister: register, SetName: set}}
}

func (s side) notIn(set string) match {
	return match{s.load(), &expr.Lookup{SourceRegister: register, SetName: set, Invert: true}}
}

// comparedWithNone tests whether the frame has a port on this side in this hook.
func (s side) comparedWithNone(op expr.CmpOp) match {
	return match{s.load(), &expr.Cmp{Op: op, Register: register, Data: make([]byte, 4)}}
}

func (g *gate) chain(name string) *nftables.Chain { return &nftables.Chain{Table: g.table, Name: name} }

func (g *gate) set(name string) *nftables.Set { return &nftables.Set{Table: g.table, Name: name} }

func (g *gate) addRule(chain string, parts ...match) {
	g.conn.AddRule(&nftables.Rule{Table: g.table, Chain: g.chain(chain), Exprs: slices.Concat(parts...)})
}

func (g *gate) note(err error) { g.err = cmp.Or(g.err, err) }

// addSet gives the set an ID, because the library's own counter is shared by all gates and has no lock.
func (g *gate) addSet(set nftables.Set) {
	g.lastSetID++
	set.Table, set.ID = g.table, g.lastSetID
	g.note(g.conn.AddSet(&set, nil))
}

func (g *gate) addPortSet(name string) {
	g.addSet(nftables.Set{Name: name, KeyType: nftables.TypeIFIndex, KeyByteOrder: binaryutil.NativeEndian})
}

func (g *gate) setMember(set string, port hal.IfIndex, member bool) {
	elements := []nftables.SetElement{{Key: binary.NativeEndian.AppendUint32(nil, uint32(port))}}
	if member {
		g.note(g.conn.SetAddElements(g.set(set), elements))
	} else {
		g.note(g.conn.SetDeleteElements(g.set(set), elements))
	}
}

// addSkeleton adds the table with its hooks, and every VLAN in the CIST.
func (g *gate) addSkeleton() {
	g.conn.AddTable(g.table)
	g.addPortSet(portsSet)
	vlanKey := nftables.TypeInteger
	vlanKey.Bytes = 2
	g.addSet(nftables.Set{Name: vlanMap, IsMap: true, KeyType: vlanKey, KeyByteOrder: binaryutil.BigEndian, DataType: nftables.TypeVerdict})
	g.addTree(stp.CIST)
	g.conn.AddChain(g.chain(classifyChain))
	g.addRule(classifyChain, verdict(expr.VerdictGoto, treeChain(stp.CIST)))

	hook := func(name string, hook *nftables.ChainHook) {
		g.conn.AddChain(&nftables.Chain{Table: g.table, Name: name, Type: nftables.ChainTypeFilter, Hooknum: hook, Priority: new(gatePriority)})
	}
	classify := verdict(expr.VerdictJump, classifyChain)
	hook("prerouting", nftables.ChainHookPrerouting)
	g.addRule("prerouting", ingress.notIn(portsSet), accept)
	g.addRule("prerouting", headerIs(0, bpdu.GroupAddress[:]), drop)
	g.addRule("prerouting", classify)
	hook("input", nftables.ChainHookInput)
	g.addRule("input", ingress.notIn(portsSet), accept)
	g.addRule("input", linkLocal, accept)
	g.addRule("input", classify)
	g.addRule("input", drop)
	hook("forward", nftables.ChainHookForward)
	g.addRule("forward", ingress.notIn(portsSet), egress.notIn(portsSet), accept)
	g.addRule("forward", classify)
	g.addRule("forward", drop)
	hook("output", nftables.ChainHookOutput)
	g.addRule("output", egress.in(portsSet), classify)
}

func (g *gate) addTree(tree stp.TreeID) {
	chain, learning, forwarding := treeChain(tree), stateSet(tree, stp.Learning), stateSet(tree, stp.Forwarding)
	g.addPortSet(learning)
	g.addPortSet(forwarding)
	g.conn.AddChain(g.chain(chain))
	g.addRule(chain, egress.comparedWithNone(expr.CmpOpNeq), egress.notIn(forwarding), drop)
	g.addRule(chain, ingress.in(forwarding), accept)
	g.addRule(chain, ingress.comparedWithNone(expr.CmpOpEq), accept)
	g.addRule(chain, ingress.notIn(learning), drop)
}

func (g *gate) removeTree(tree stp.TreeID) {
	g.conn.FlushChain(g.chain(treeChain(tree)))
	g.conn.DelChain(g.chain(treeChain(tree)))
	g.conn.DelSet(g.set(stateSet(tree, stp.Learning)))
	g.conn.DelSet(g.set(stateSet(tree, stp.Forwarding)))
}

// replaceDispatch sends each frame to its tree. One with no tag, or a priority tag, is in VLAN 1.
func (g *gate) replaceDispatch() {
	var elements []nftables.SetElement
	for vlan := range stp.MaxVLAN + 1 {
		if tree := g.vlans[max(vlan, 1)]; tree != stp.CIST {
			elements = append(elements, nftables.SetElement{
				Key:         binary.BigEndian.AppendUint16(nil, uint16(vlan)),
				VerdictData: &expr.Verdict{Kind: expr.VerdictGoto, Chain: treeChain(tree)},
			})
		}
	}
	g.conn.FlushChain(g.chain(classifyChain))
	g.conn.FlushSet(g.set(vlanMap))
	for part := range slices.Chunk(elements, elementsPerMessage) {
		g.note(g.conn.SetAddElements(g.set(vlanMap), part))
	}
	if len(elements) > 0 {
		lookUp := &expr.Lookup{SourceRegister: register, SetName: vlanMap, IsDestRegSet: true}
		g.addRule(classifyChain, tagged, match{headerField(14, 2), masked([]byte{0x0f, 0xff}), lookUp})
		g.addRule(classifyChain, tagged, verdict(expr.VerdictGoto, treeChain(stp.CIST)))
	}
	g.addRule(classifyChain, verdict(expr.VerdictGoto, treeChain(g.vlans[1])))
}

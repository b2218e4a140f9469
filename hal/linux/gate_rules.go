package linux

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/google/nftables"
	"github.com/google/nftables/binaryutil"
	"github.com/google/nftables/expr"

	"coppice/stp"
	"coppice/stp/bpdu"
)

// The gate's rules. In each hook, a frame that touches one of the bridge's ports
// jumps to the chain "classify". That checks the lease, and goes to the chain of
// the VLAN's tree, which accepts the frame if its ports forward, and drops it if
// they discard. It returns if the frame came in by a learning port: prerouting
// then lets the bridge see it, and the later hooks drop it.
//
// Not every kernel lets a rule ask which bridge a port is in. So a port that is
// known to be in neither this one nor another carries nothing while there is a
// lease, and never reaches a port that is known to be in this one.

const vlanMap setName = "vlans"

const (
	renewChain    = "renew"
	classifyChain = "classify"
	lapsedChain   = "lapsed"
	bpduChain     = "bpdus"
)

// gatePriority is ahead of the usual filter and NAT chains of the bridge family.
const gatePriority nftables.ChainPriority = -400

var hooks = map[string]*nftables.ChainHook{
	"prerouting": nftables.ChainHookPrerouting, "input": nftables.ChainHookInput,
	"forward": nftables.ChainHookForward, "output": nftables.ChainHookOutput,
}

// sharedTree stands for all the trees that share a chain.
var sharedTree = stp.MaxVLAN.Tree()

func treeChain(tree stp.TreeID) string {
	switch {
	case sharesChain(tree):
		return "vlan"
	case tree.VLAN() != 0:
		return "vlan1"
	}
	return fmt.Sprintf("tree%d", tree)
}

func (g *gate) chain(name string) *nftables.Chain { return &nftables.Chain{Table: g.table, Name: name} }

// writeChain replaces the rules of a chain.
func (g *gate) writeChain(chain string, rules ...match) {
	g.conn.FlushChain(g.chain(chain))
	for _, rule := range rules {
		g.conn.AddRule(&nftables.Rule{Table: g.table, Chain: g.chain(chain), Exprs: rule})
	}
}

func rule(parts ...match) match { return slices.Concat(parts...) }

// addSkeleton adds the sets and the chains that every gate has.
func (g *gate) addSkeleton() {
	for _, name := range fixedSets {
		g.addPlainSet(name)
	}
	g.addSet(nftables.Set{Name: string(leaseSet), KeyType: leaseSet.keyType(), HasTimeout: true, Dynamic: true})
	vlanKey := nftables.TypeInteger
	vlanKey.Bytes = 2
	g.addSet(nftables.Set{Name: string(vlanMap), IsMap: true, KeyType: vlanKey, KeyByteOrder: binaryutil.BigEndian, DataType: nftables.TypeVerdict})
	for _, name := range []string{classifyChain, lapsedChain, bpduChain, renewChain, treeChain(sharedTree)} {
		g.conn.AddChain(g.chain(name))
	}
	for name, hook := range hooks {
		g.conn.AddChain(&nftables.Chain{Table: g.table, Name: name, Type: nftables.ChainTypeFilter, Hooknum: hook, Priority: new(gatePriority)})
	}
	g.addTree(stp.CIST)
	g.writeChain(classifyChain, drop)
	g.writeChain(renewChain, drop)
}

var classify = verdict(expr.VerdictJump, classifyChain)

// writeTransit writes the two hooks that a forwarded frame meets. Where the gate sees one tree alone, each begins with a
// rule for the usual frame, at half the cost. In prerouting that lets a port learn without the lease.
func (g *gate) writeTransit(oneTree bool) {
	var early, onward []match
	if oneTree {
		enters := rule(noBPDU, ingress.in(forwardingSet), accept)
		passes := rule(ingress.in(forwardingSet), egress.in(forwardingSet), leased, accept)
		if early, onward = []match{enters}, []match{passes}; g.layout.checksVLANs {
			// By the later hooks the frame is tagged as it will leave, so each has its own port's VLANs to check.
			early = []match{rule(untagged, enters), rule(tagged, ingress.inVLAN(knownSet, true), enters)}
			onward = []match{rule(untagged, passes), rule(tagged, ingress.inVLAN(knownSet, true), egress.inVLAN(knownSet, true), passes)}
		}
	}
	g.writeChain("prerouting", append(early,
		ingress.dropUnknown(),
		rule(ingress.notIn(portsSet), accept),
		rule(headerIs(0, bpdu.GroupAddress[:]), drop),
		rule(headerIs(0, bpdu.PVSTAddress[:]), verdict(expr.VerdictJump, bpduChain)),
		classify)...)
	g.writeChain("forward", append(onward,
		rule(ingress.in(portsSet), classify),
		rule(ingress.notIn(portsSet), egress.notIn(portsSet), accept),
		drop)...)
}

// writeHooks writes the rules that hold for any layout.
func (g *gate) writeHooks() {
	renew := verdict(expr.VerdictGoto, renewChain)
	g.writeTransit(false)
	g.writeChain("input", rule(ingress.notIn(portsSet), accept), rule(linkLocal, accept), classify, drop)
	g.writeChain("output",
		egress.dropUnknown(),
		rule(egress.notIn(portsSet), accept),
		rule(isRenewal(false), renew),
		rule(isRenewal(true), renew),
		classify)
	g.writeChain(lapsedChain,
		rule(ingress.exists(), ingress.notIn(unattendedSet), drop),
		rule(egress.exists(), egress.notIn(unattendedSet), drop))
	g.writeTree(sharedTree)
}

func (g *gate) writeTree(tree stp.TreeID) {
	learning, forwarding := stateSets(tree)
	has := func(s side, set setName, has bool) match { return s.inTree(tree, set, has) }
	if tree == stp.CIST {
		has = side.has
	} else if sharesChain(tree) {
		has = side.inVLAN
	}
	g.writeChain(treeChain(tree),
		rule(egress.exists(), has(egress, forwarding, false), drop),
		rule(has(ingress, forwarding, true), accept),
		rule(ingress.comparedWithNone(expr.CmpOpEq), accept),
		rule(has(ingress, learning, false), drop))
}

func (s side) dropUnknown() match { return rule(s.notIn(portsSet), s.notIn(foreignSet), leased, drop) }

func (s side) exists() match { return s.comparedWithNone(expr.CmpOpNeq) }

func (s side) has(set setName, has bool) match {
	if has {
		return s.in(set)
	}
	return s.notIn(set)
}

func (g *gate) addTree(tree stp.TreeID) {
	g.conn.AddChain(g.chain(treeChain(tree)))
	g.writeTree(tree)
}

func (g *gate) removeTree(tree stp.TreeID) {
	g.conn.FlushChain(g.chain(treeChain(tree)))
	g.conn.DelChain(g.chain(treeChain(tree)))
}

// writeDispatch sends each frame to its tree. One with no tag, or a priority tag, is in VLAN 1.
func (g *gate) writeDispatch() {
	goTo := func(tree stp.TreeID) match { return verdict(expr.VerdictGoto, treeChain(tree)) }
	vlans, usual := g.layout.vlans, stp.CIST
	if sharesChain(vlans[stp.MaxVLAN]) {
		usual = sharedTree
	}
	var elements []nftables.SetElement
	for vlan := range stp.MaxVLAN + 1 {
		if chain := treeChain(vlans[max(vlan, 1)]); chain != treeChain(usual) {
			elements = append(elements, nftables.SetElement{
				Key: binary.BigEndian.AppendUint16(nil, uint16(vlan)), VerdictData: &expr.Verdict{Kind: expr.VerdictGoto, Chain: chain},
			})
		}
	}
	g.conn.FlushSet(g.set(vlanMap))
	for part := range slices.Chunk(elements, elementsPerMessage) {
		g.addPart(vlanMap, part, true)
	}
	rules := []match{rule(unleased, verdict(expr.VerdictJump, lapsedChain))}
	if g.layout.checksVLANs {
		inAnyVLAN := rule(tagged, vlanInto(register), match{&expr.Cmp{Op: expr.CmpOpNeq, Register: register, Data: []byte{0, 0}}})
		for _, s := range []side{ingress, egress} {
			rules = append(rules, rule(s.exists(), inAnyVLAN, s.inVLAN(knownSet, false), drop))
		}
	}
	if len(elements) > 0 {
		lookUp := &expr.Lookup{SourceRegister: register, SetName: string(vlanMap), IsDestRegSet: true}
		rules = append(rules, rule(tagged, vlanInto(register), match{lookUp}), rule(tagged, goTo(usual)))
	}
	g.writeChain(classifyChain, append(rules, goTo(vlans[1]))...)
	g.writeTransit(*vlans == stp.VLANMap{})
	if g.writeChain(bpduChain); g.layout.dropsPVST {
		g.writeChain(bpduChain, drop)
	}
}

package linux

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/google/nftables"
	"github.com/google/nftables/binaryutil"
	"golang.org/x/sys/unix"

	"coppice/hal"
	"coppice/stp"
)

// setName names a set of the gate.
type setName string

// The sets that every gate has, beside the lease and the VLAN map.
const (
	portsSet      setName = "ports"
	unattendedSet setName = "unattended"
	// foreignSet has the ports of other bridges.
	foreignSet setName = "foreign"
	// These have the ports' states in the CIST.
	learningSet   setName = "learning"
	forwardingSet setName = "forwarding"
	// These have a port and a tree in each element.
	treeLearningSet   setName = "tree_learning"
	treeForwardingSet setName = "tree_forwarding"
	// These have a port and a VLAN in each element.
	knownSet          setName = "known"
	vlanLearningSet   setName = "vlan_learning"
	vlanForwardingSet setName = "vlan_forwarding"
	// No rule reads these. They tell the next agent which checkpoint is good, and how the bridge was found.
	sealSet  setName = "seal"
	foundSet setName = "found"
)

var (
	// stateHolders say what the ports are, and what passes them.
	stateHolders = []setName{portsSet, unattendedSet, knownSet, learningSet, forwardingSet, treeLearningSet, treeForwardingSet, vlanLearningSet, vlanForwardingSet}
	fixedSets    = append([]setName{foreignSet, sealSet, foundSet}, stateHolders...)
)

// element is a member of a set: an interface index, with a second word above it in some sets.
type element uint64

func inVLAN(port hal.IfIndex, vlan stp.VLAN) element {
	// A rule reads the VLAN in network order, into the start of a word.
	word := binary.NativeEndian.Uint32([]byte{byte(vlan >> 8), byte(vlan), 0, 0})
	return element(word)<<32 | element(port)
}

// inTree is the port alone for the CIST.
func inTree(port hal.IfIndex, tree stp.TreeID) element { return inVLAN(port, stp.VLAN(tree)) }

// keyType returns what the elements of a set are, for nft to list them.
func (name setName) keyType() nftables.SetDatatype {
	switch name {
	case knownSet, treeLearningSet, treeForwardingSet, vlanLearningSet, vlanForwardingSet:
		return nftables.MustConcatSetType(nftables.TypeIFIndex, nftables.TypeInetService) // the only 16-bit number in network order
	case sealSet, foundSet:
		return nftables.MustConcatSetType(nftables.TypeMark, nftables.TypeMark)
	case leaseSet:
		return nftables.TypeNFProto
	default:
		return nftables.TypeIFIndex
	}
}

func (e element) key(size uint32) []byte { return e.appendKey(nil, size) }

func (e element) appendKey(to []byte, size uint32) []byte {
	if size == 1 {
		return append(to, byte(e))
	}
	return binary.NativeEndian.AppendUint32(binary.NativeEndian.AppendUint32(to, uint32(e)), uint32(e>>32))[:len(to)+int(size)]
}

func (g *gate) set(name setName) *nftables.Set {
	return &nftables.Set{Table: g.table, Name: string(name)}
}

func (g *gate) note(err error) { g.err = cmp.Or(g.err, err) }

// addSet gives the set an ID, because the library's own counter is shared by all gates and has no lock.
func (g *gate) addSet(set nftables.Set) {
	g.lastSetID++
	set.Table, set.ID = g.table, g.lastSetID
	g.note(g.conn.AddSet(&set, nil))
}

// mostPorts is the kernel's limit for a bridge.
const mostPorts = 1024

func (g *gate) addPlainSet(name setName) {
	set := nftables.Set{Name: string(name), KeyType: name.keyType(), KeyByteOrder: binaryutil.NativeEndian}
	// Nearly every frame is looked up in this one, and the kernel has a quicker table for a set of a known size.
	if name == forwardingSet {
		set.Size = mostPorts
	}
	g.addSet(set)
}

// record notes an element's presence in the fields alone, and reports whether that is a change.
func (g *gate) record(name setName, e element, present bool) bool {
	switch {
	case g.sets[name][e] == present:
		return false
	case !present:
		delete(g.sets[name], e)
	case g.sets[name] == nil:
		g.sets[name] = map[element]bool{e: true}
	default:
		g.sets[name][e] = true
	}
	return true
}

// put adds an element or removes it, at the next flush.
func (g *gate) put(name setName, e element, present bool) {
	if !g.record(name, e, present) {
		return
	}
	if _, undone := g.pending[name][e]; undone {
		delete(g.pending[name], e)
	} else if g.pending[name] == nil {
		g.pending[name] = map[element]bool{e: present}
	} else {
		g.pending[name][e] = present
	}
}

func (g *gate) replace(name setName, elements map[element]bool) {
	for e := range g.sets[name] {
		g.put(name, e, elements[e])
	}
	for e := range elements {
		g.put(name, e, true)
	}
}

// sharesChain reports whether a tree is one of those that the gate finds by a
// frame's tag alone. VLAN 1's is not, since it has the untagged frames too.
func sharesChain(tree stp.TreeID) bool { return tree.VLAN() > 1 }

// stateSets returns the sets of the ports that learn and that forward in a tree. Trees share
// them, because a transaction costs the kernel far more for each set than for each element.
func stateSets(tree stp.TreeID) (learning, forwarding setName) {
	switch {
	case tree == stp.CIST:
		return learningSet, forwardingSet
	case sharesChain(tree):
		return vlanLearningSet, vlanForwardingSet
	}
	return treeLearningSet, treeForwardingSet
}

func (g *gate) setState(tree stp.TreeID, port hal.IfIndex, state stp.State) {
	e := inTree(port, tree)
	if sharesChain(tree) {
		e = inVLAN(port, tree.VLAN())
	}
	learning, forwarding := stateSets(tree)
	g.put(learning, e, state == stp.Learning)
	g.put(forwarding, e, state == stp.Forwarding)
}

const (
	// elementsPerMessage keeps a list within the 64 KiB of a netlink attribute.
	elementsPerMessage = 1024
	// A transaction and its answers must fit the socket's buffers in a user namespace.
	bytesPerTransaction    = 96 << 10
	messagesPerTransaction = 64
)

// addElements puts in the transaction those of the changes that add, or those that remove.
func (g *gate) addElements(name setName, changes map[element]bool, present bool) {
	for part := range slices.Chunk(elementsOf(name, changes, present), elementsPerMessage) {
		g.addPart(name, part, present)
	}
}

func elementsOf(name setName, changes map[element]bool, present bool) (list []nftables.SetElement) {
	size := name.keyType().Bytes
	for e, adds := range changes {
		if adds == present {
			list = append(list, nftables.SetElement{Key: e.key(size)})
		}
	}
	return list
}

func (g *gate) addPart(name setName, part []nftables.SetElement, present bool) {
	if present {
		g.note(g.conn.SetAddElements(g.set(name), part))
	} else {
		g.note(g.conn.SetDeleteElements(g.set(name), part))
	}
}

// flush tells the kernel what is pending. If that takes several transactions, the removals come first.
func (g *gate) flush() error {
	if len(g.pending) == 0 {
		return nil
	}
	defer clear(g.pending)
	var part []element
	for _, present := range []bool{false, true} {
		for name, changes := range g.pending {
			part = part[:0]
			for e, adds := range changes {
				if adds == present {
					part = append(part, e)
				}
			}
			for some := range slices.Chunk(part, elementsPerMessage) {
				if g.addChange(name, some, present); len(g.direct.data) < bytesPerTransaction {
					continue
				}
				if err := g.sendChanges(); err != nil {
					return err
				}
			}
		}
	}
	return g.sendChanges()
}

func (g *gate) addMark(kind uint16) {
	d := &g.direct
	mark := d.begin(kind, 0)
	d.data = append(d.data, 0, 0, 0, unix.NFNL_SUBSYS_NFTABLES)
	d.end(mark)
}

func (g *gate) addChange(name setName, elements []element, present bool) {
	d, kind, flags := &g.direct, uint16(unix.NFT_MSG_DELSETELEM), uint16(0)
	if len(d.data) == 0 {
		g.addMark(unix.NFNL_MSG_BATCH_BEGIN)
	}
	if present {
		kind, flags = unix.NFT_MSG_NEWSETELEM, unix.NLM_F_CREATE
	}
	g.addElementMessage(kind, flags, name, elements...)
}

func (g *gate) addElementMessage(kind, flags uint16, name setName, elements ...element) {
	d := &g.direct
	message, size := d.begin(unix.NFNL_SUBSYS_NFTABLES<<8|kind, flags), name.keyType().Bytes
	d.data = append(d.data, unix.NFPROTO_BRIDGE, unix.NFNETLINK_V0, 0, 0)
	d.text(unix.NFTA_SET_ELEM_LIST_TABLE, g.table.Name)
	d.text(unix.NFTA_SET_ELEM_LIST_SET, string(name))
	list := d.open(unix.NFTA_SET_ELEM_LIST_ELEMENTS | unix.NLA_F_NESTED)
	for _, e := range elements {
		entry, key, value := d.open(unix.NFTA_LIST_ELEM|unix.NLA_F_NESTED), d.open(unix.NFTA_SET_ELEM_KEY|unix.NLA_F_NESTED), d.open(unix.NFTA_DATA_VALUE)
		d.data = e.appendKey(d.data, size)
		d.close(value)
		d.close(key)
		d.close(entry)
	}
	d.close(list)
	d.end(message)
}

func (g *gate) sendChanges() error {
	if len(g.direct.data) == 0 {
		return nil
	}
	g.addMark(unix.NFNL_MSG_BATCH_END)
	return g.direct.send()
}

// read returns what the kernel has in a set of this table, or nothing if there is no such set.
func (g *gate) read(name setName) []element { return g.readFrom(g.table, name) }

func (g *gate) readFrom(table *nftables.Table, name setName) (elements []element) {
	list, _ := g.conn.GetSetElements(&nftables.Set{Table: table, Name: string(name)})
	for _, e := range list {
		var key [8]byte
		copy(key[:], e.Key)
		elements = append(elements, element(binary.NativeEndian.Uint32(key[4:]))<<32|element(binary.NativeEndian.Uint32(key[:])))
	}
	return elements
}

// matches reports whether the kernel has a set as it should be.
func (g *gate) matches(name setName) bool {
	has := g.read(name)
	return len(has) == len(g.sets[name]) && !slices.ContainsFunc(has, func(e element) bool { return !g.sets[name][e] })
}

// setsMatch reports whether the kernel has the ports and their states as they should be.
func (g *gate) setsMatch() bool {
	return !slices.ContainsFunc(stateHolders, func(name setName) bool { return !g.matches(name) })
}

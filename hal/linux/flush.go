package linux

import (
	"errors"
	"slices"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"coppice/hal"
	"coppice/stp"
)

// Flush implements hal.Plane. A bridge that does not filter VLANs learns without
// them, so there it removes all of a port's learned addresses.
func (b *Bridge) Flush(ports []stp.TreePort) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.native() && !b.trees.single {
		return b.flushTrees(ports)
	}
	var (
		whole = make([]hal.IfIndex, 0, 8)
		seen  [stp.MaxPortNumber/8 + 1]byte
	)
	for _, flush := range ports {
		if at, bit := flush.Port/8, byte(1)<<(flush.Port%8); b.byNumber[flush.Port] != nil && seen[at]&bit == 0 {
			whole, seen[at] = append(whole, b.byNumber[flush.Port].Index), seen[at]|bit
		}
	}
	return b.route.flushPorts(whole...)
}

func (b *Bridge) flushTrees(ports []stp.TreePort) error {
	chosen := map[*port]*stp.VLANSet{}
	for _, flush := range ports {
		p := b.byNumber[flush.Port]
		if p == nil {
			continue
		}
		if chosen[p] == nil {
			chosen[p] = &stp.VLANSet{}
		}
		for _, vlan := range b.trees.vlans[flush.Tree] {
			chosen[p].Add(vlan)
		}
	}
	var (
		err   error
		whole []hal.IfIndex
	)
	for p, vlans := range chosen {
		if p.vlans.Allowed.Without(vlans).Empty() {
			whole = append(whole, p.Index)
		} else {
			err = errors.Join(err, b.route.flushVLANs(p.Index, vlans.Within(&p.vlans.Allowed)))
		}
	}
	return errors.Join(err, b.route.flushPorts(whole...))
}

func (r *route) flushPorts(ports ...hal.IfIndex) (err error) {
	for part := range slices.Chunk(ports, messagesPerTransaction) {
		for _, index := range part {
			r.direct.addSetting(index, unix.IFLA_BRPORT_FLUSH)
		}
		err = errors.Join(err, r.direct.send(portIsOutOfReach...))
	}
	return err
}

const (
	// manyVLANs is where it pays to ask which have any address, since each flush walks the whole table.
	manyVLANs = 32

	neighbourStateMask = 16 // NDA_NDM_STATE_MASK
	neighbourFlagsMask = 17 // NDA_NDM_FLAGS_MASK
)

// flushVLANs falls back on the whole port in a kernel before 5.19, which has no flush of one VLAN.
func (r *route) flushVLANs(index hal.IfIndex, vlans stp.VLANSet) error {
	list := vlans.Ranges()
	if len(list) > manyVLANs || slices.ContainsFunc(list, func(r stp.VLANRange) bool { return r.Last-r.First > manyVLANs }) {
		if learned, err := r.learnedVLANs(index); err == nil {
			vlans = vlans.Within(&learned)
		}
	}
	for vlan := range vlans.All() {
		// The masks spare the entries that are static, the bridge's own, or a control plane's.
		_, err := r.execute(unix.RTM_DELNEIGH, unix.NLM_F_ACK|unix.NLM_F_BULK,
			&netlink.Ndmsg{Family: unix.AF_BRIDGE, Index: uint32(index), Flags: unix.NTF_MASTER},
			nl.NewRtAttr(unix.NDA_VLAN, nl.Uint16Attr(uint16(vlan))),
			nl.NewRtAttr(neighbourStateMask, nl.Uint16Attr(unix.NUD_PERMANENT|unix.NUD_NOARP)),
			nl.NewRtAttr(neighbourFlagsMask, nl.Uint8Attr(unix.NTF_EXT_LEARNED)))
		if err != nil {
			return r.flushPorts(index)
		}
	}
	return nil
}

func (r *route) learnedVLANs(index hal.IfIndex) (vlans stp.VLANSet, err error) {
	messages, err := r.list(unix.RTM_GETNEIGH, header(unix.AF_BRIDGE, index))
	for _, message := range messages {
		if entry, err := netlink.NeighDeserialize(message); err == nil && entry.State&(unix.NUD_PERMANENT|unix.NUD_NOARP) == 0 {
			vlans.Add(stp.VLAN(entry.Vlan))
		}
	}
	return vlans, err
}

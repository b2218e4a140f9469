package linux

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"coppice/hal"
	"coppice/stp"
)

// The messages about a bridge's VLANs and MST instances, from linux/if_bridge.h.
const (
	rtmNewVLAN = 112
	rtmGetVLAN = 114

	vlanEntry      = 1 // BRIDGE_VLANDB_ENTRY
	vlanEntryInfo  = 1
	vlanEntryRange = 2
	vlanEntryState = 3
	onlyOptions    = 1 << 6 // BRIDGE_VLAN_INFO_ONLY_OPTS

	vlanGlobal      = 2 // BRIDGE_VLANDB_GLOBAL_OPTIONS
	vlanGlobalID    = 1
	vlanGlobalRange = 2
	vlanGlobalMSTI  = 18

	dumpFlags  = 1 // BRIDGE_VLANDB_DUMP_FLAGS
	dumpGlobal = 1 << 1

	bridgeMST     = 6 // IFLA_BRIDGE_MST
	mstEntry      = 1
	mstEntryID    = 1
	mstEntryState = 2

	// entriesPerMessage keeps a message well within a netlink attribute's 64 KiB.
	entriesPerMessage = 1024
)

// vlanHeader is struct br_vlan_msg.
type vlanHeader hal.IfIndex

const vlanHeaderSize = 8

func (vlanHeader) Len() int { return vlanHeaderSize }

func (h vlanHeader) Serialize() []byte {
	return binary.NativeEndian.AppendUint32([]byte{unix.AF_BRIDGE, 0, 0, 0}, uint32(h))
}

// msti is an instance of the kernel's MST.
type msti uint16

// run is some VLANs in a row that have one value.
type run[T portState | msti] struct {
	stp.VLANRange
	value T
}

// extend adds a VLAN, higher than any so far, to a list of runs.
func extend[T portState | msti](runs []run[T], vlan stp.VLAN, value T) []run[T] {
	if last := len(runs) - 1; last >= 0 && runs[last].Last == vlan-1 && runs[last].value == value {
		runs[last].Last = vlan
		return runs
	}
	return append(runs, run[T]{stp.VLANRange{First: vlan, Last: vlan}, value})
}

// parseRuns reads the attributes of one kind in a message about VLANs.
func parseRuns[T portState | msti](message []byte, kind uint16, read func(attributes) run[T]) (runs []run[T]) {
	for each, value := range attributes(message[vlanHeaderSize:]).all {
		if each == kind {
			r := read(value)
			r.Last = max(r.Last, r.First)
			runs = append(runs, r)
		}
	}
	return runs
}

func parseVLANStates(message []byte) (index hal.IfIndex, states []run[portState]) {
	return hal.IfIndex(binary.NativeEndian.Uint32(message[4:])), parseRuns(message, vlanEntry, func(a attributes) run[portState] {
		info := a.fixed(vlanEntryInfo)
		vlans := stp.VLANRange{First: stp.VLAN(binary.NativeEndian.Uint16(info[2:])), Last: stp.VLAN(a.uint16(vlanEntryRange))}
		return run[portState]{vlans, portState(a.uint8(vlanEntryState))}
	})
}

func parseMSTIs(message []byte) []run[msti] {
	return parseRuns(message, vlanGlobal, func(a attributes) run[msti] {
		vlans := stp.VLANRange{First: stp.VLAN(a.uint16(vlanGlobalID)), Last: stp.VLAN(a.uint16(vlanGlobalRange))}
		return run[msti]{vlans, msti(a.uint16(vlanGlobalMSTI))}
	})
}

// portHasGone are the errors for a port that has just left the bridge or been deleted. An event will say so.
var portHasGone = []error{unix.ENODEV, unix.EINVAL, unix.EOPNOTSUPP}

func (r *route) vlanStates(port hal.IfIndex) (states []run[portState], err error) {
	messages, err := r.list(rtmGetVLAN, vlanHeader(port))
	for _, message := range messages {
		_, more := parseVLANStates(message)
		states = append(states, more...)
	}
	return states, ignore(err, unix.ENODEV, unix.EINVAL)
}

// mstis returns the instance of each VLAN that the bridge or any port has.
func (r *route) mstis(bridge hal.IfIndex) (runs []run[msti], err error) {
	messages, err := r.list(rtmGetVLAN, vlanHeader(bridge), nl.NewRtAttr(dumpFlags, nl.Uint32Attr(dumpGlobal)))
	for _, message := range messages {
		runs = append(runs, parseMSTIs(message)...)
	}
	return runs, ignore(err, unix.ENODEV)
}

// errVLANHasGone means that a write was cut short at a VLAN that has just been removed.
var errVLANHasGone = unix.ENOENT

func (r *route) setVLANStates(port hal.IfIndex, states []run[portState]) error {
	entries := make([]*nl.RtAttr, len(states))
	for i, s := range states {
		entries[i] = nl.NewRtAttr(vlanEntry|unix.NLA_F_NESTED, nil)
		entries[i].AddRtAttr(vlanEntryInfo, (&nl.BridgeVlanInfo{Flags: onlyOptions, Vid: uint16(s.First)}).Serialize())
		if s.Last != s.First {
			entries[i].AddRtAttr(vlanEntryRange, nl.Uint16Attr(uint16(s.Last)))
		}
		entries[i].AddRtAttr(vlanEntryState, nl.Uint8Attr(uint8(s.value)))
	}
	return r.unlessGone(port, r.setVLANs(port, entries))
}

func (r *route) setMSTIs(bridge hal.IfIndex, runs []run[msti]) error {
	entries := make([]*nl.RtAttr, len(runs))
	for i, m := range runs {
		entries[i] = nl.NewRtAttr(vlanGlobal|unix.NLA_F_NESTED, nil)
		entries[i].AddRtAttr(vlanGlobalID, nl.Uint16Attr(uint16(m.First)))
		if m.Last != m.First {
			entries[i].AddRtAttr(vlanGlobalRange, nl.Uint16Attr(uint16(m.Last)))
		}
		entries[i].AddRtAttr(vlanGlobalMSTI, nl.Uint16Attr(uint16(m.value)))
	}
	return ignore(r.setVLANs(bridge, entries), unix.ENODEV)
}

func (r *route) setVLANs(index hal.IfIndex, entries []*nl.RtAttr) error {
	for part := range slices.Chunk(entries, entriesPerMessage) {
		if _, err := r.execute(rtmNewVLAN, unix.NLM_F_ACK, vlanHeader(index), part...); err != nil {
			return err
		}
	}
	return nil
}

// instanceState is a port's state in one instance.
type instanceState struct {
	id    msti
	state portState
}

func (r *route) setInstanceStates(port hal.IfIndex, states []instanceState) error {
	for part := range slices.Chunk(states, entriesPerMessage) {
		spec := nl.NewRtAttr(unix.IFLA_AF_SPEC|unix.NLA_F_NESTED, nil)
		list := spec.AddRtAttr(bridgeMST|unix.NLA_F_NESTED, nil)
		for _, s := range part {
			entry := list.AddRtAttr(mstEntry|unix.NLA_F_NESTED, nil)
			entry.AddRtAttr(mstEntryID, nl.Uint16Attr(uint16(s.id)))
			entry.AddRtAttr(mstEntryState, nl.Uint8Attr(uint8(s.state)))
		}
		if _, err := r.execute(unix.RTM_SETLINK, unix.NLM_F_ACK, header(unix.AF_BRIDGE, port), spec); err != nil {
			return r.unlessGone(port, err)
		}
	}
	return nil
}

// unlessGone drops an error that is only due to the port having left its bridge.
func (r *route) unlessGone(port hal.IfIndex, err error) error {
	if err == nil || ignore(err, portHasGone...) != nil {
		return err
	}
	if now, asking := r.link(port); errors.Is(asking, unix.ENODEV) || asking == nil && now.number == 0 {
		return nil
	}
	return fmt.Errorf("the kernel refuses a state for each VLAN, which needs Linux 5.6 or later: %w", err)
}

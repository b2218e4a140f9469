package mib

import (
	"bytes"
	"cmp"
	"slices"
	"sort"
	"time"

	"coppice/agent"
	"coppice/stp"
)

// BRIDGE-MIB's dot1dTp, with the forwarding table.
func forwardingObjects() []object {
	const shortest, longest = 10 * time.Second, 1_000_000 * time.Second
	tp := dot1dBridge.With(4)
	count := func(get func(*agent.Interface) Value) func(*View, port) Value {
		return func(v *View, p port) Value {
			if i := v.source.interfaces.read(v).find(v.Ports[p.at].Index); i != nil {
				return get(i)
			}
			return absent
		}
	}
	return slices.Concat(
		scalars(tp, present, facts{
			1: always(uncounted), // dot1dTpLearnedEntryDiscards
			2: func(v *View) Value {
				ageing := v.source.interfaces.read(v).ageingTime
				return when(ageing >= shortest && ageing <= longest, integer(uint64(ageing/time.Second)))
			},
		}),
		table(tp.With(3, 1), contextStations, columns[agent.Station]{
			1: func(_ *View, s agent.Station) Value { return address(s.Address) },
			2: stationPort, 3: stationStatus,
		}),
		table(tp.With(4, 1), allPorts, columns[port]{
			1: portNumber,
			2: count(func(i *agent.Interface) Value { return integer(i.MTU) }),
			3: count(func(i *agent.Interface) Value { return counter(i.In.Frames) }),
			4: count(func(i *agent.Interface) Value { return counter(i.Out.Frames) }),
			5: count(func(i *agent.Interface) Value { return counter(i.In.Discards) }),
		}))
}

// stations is the forwarding table in two orders.
type stations struct {
	// byVLAN has every entry, and byAddress one for each address, that of its lowest VLAN.
	byVLAN, byAddress []agent.Station
	// learned counts the dynamic entries of each VLAN.
	learned map[stp.VLAN]uint32
}

func sortStations(list []agent.Station, err error) (stations, error) {
	byAddress := func(a, b agent.Station) int { return bytes.Compare(a.Address[:], b.Address[:]) }
	slices.SortFunc(list, func(a, b agent.Station) int { return cmp.Or(cmp.Compare(a.VLAN, b.VLAN), byAddress(a, b)) })
	// A dump that the table changed under can have an entry twice.
	s := stations{byVLAN: slices.CompactFunc(list, func(a, b agent.Station) bool { return a.VLAN == b.VLAN && a.Address == b.Address }), learned: map[stp.VLAN]uint32{}}
	s.byAddress = slices.CompactFunc(slices.SortedStableFunc(slices.Values(s.byVLAN), byAddress), func(a, b agent.Station) bool { return a.Address == b.Address })
	for _, station := range s.byVLAN {
		if !station.Own && !station.Static {
			s.learned[station.VLAN]++
		}
	}
	return s, err
}

// between returns the entries of some VLANs.
func (s stations) between(first, last stp.VLAN) []agent.Station {
	from := func(vlan stp.VLAN) int {
		return sort.Search(len(s.byVLAN), func(i int) bool { return s.byVLAN[i].VLAN >= vlan })
	}
	return s.byVLAN[from(first):from(last+1)]
}

func (v *View) filters() bool { return len(v.ports) > 0 && v.ports[0].VLANs.Filtered }

func addressIndex(s agent.Station) OID {
	index := make(OID, len(s.Address))
	for i, b := range s.Address {
		index[i] = uint32(b)
	}
	return index
}

// contextStations gives a VLAN's context all the entries of a bridge that learns across VLANs.
func contextStations(v *View) rows[agent.Station] {
	all := v.source.stations.read(v)
	if v.vlan != 0 && v.filters() {
		return rowsOf(all.between(v.vlan, v.vlan), addressIndex)
	}
	return rowsOf(all.byAddress, addressIndex)
}

// stationPort is 0 for an address on no port.
func stationPort(v *View, s agent.Station) Value {
	if p, found := v.byIndex[s.Port]; found {
		return integer(p.IDNumber)
	}
	return integer(uint8(0))
}

func stationStatus(_ *View, s agent.Station) Value {
	const learned, self, mgmt = 3, 4, 5
	if s.Own {
		return enum(self)
	}
	return either(s.Static, mgmt, learned)
}

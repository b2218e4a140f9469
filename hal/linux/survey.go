package linux

import (
	"encoding/binary"
	"sync"
	"time"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"coppice/hal"
	"coppice/stp"
)

// surveyor has a socket and a lock of its own, so that a long dump delays no port.
type surveyor struct {
	surveying sync.Mutex
	surveys   *route
}

// survey dumps what the bridge is the master of. The kernel leaves out the rest.
func (b *Bridge) survey(kind, family int) (own []byte, messages [][]byte, err error) {
	b.surveying.Lock()
	defer b.surveying.Unlock()
	found, err := b.surveys.execute(unix.RTM_GETLINK, 0, header(unix.AF_UNSPEC, 0), nl.NewRtAttr(unix.IFLA_IFNAME, nl.ZeroTerminated(b.name)))
	if err != nil {
		return nil, nil, ignore(err, unix.ENODEV)
	}
	master := nl.NewRtAttr(unix.IFLA_MASTER, nl.Uint32Attr(uint32(parseLink(found[0]).index)))
	messages, err = b.surveys.list(kind, header(family, 0), master)
	return found[0], messages, ignore(err, unix.ENODEV)
}

// Stations implements hal.Surveyor.
func (b *Bridge) Stations() (stations []hal.Station, err error) {
	_, messages, err := b.survey(unix.RTM_GETNEIGH, unix.AF_BRIDGE)
	for _, message := range messages {
		index, state := binary.NativeEndian.Uint32(message[4:]), binary.NativeEndian.Uint16(message[8:])
		attrs := attributes(message[unix.SizeofNdMsg:])
		s := hal.Station{
			Port: hal.IfIndex(index), VLAN: stp.VLAN(attrs.uint16(unix.NDA_VLAN)),
			Own: state&unix.NUD_PERMANENT != 0, Static: state&unix.NUD_NOARP != 0,
		}
		// An entry with no master is in a port's own filter, not in the bridge's table.
		if copy(s.Address[:], attrs.get(unix.NDA_LLADDR)); attrs.get(unix.NDA_MASTER) != nil && s.Address[0]&1 == 0 {
			stations = append(stations, s)
		}
	}
	return stations, err
}

// Interfaces implements hal.Surveyor.
func (b *Bridge) Interfaces() (list []hal.Interface, err error) {
	own, messages, err := b.survey(unix.RTM_GETLINK, unix.AF_UNSPEC)
	if own == nil {
		return nil, err
	}
	for _, message := range append(messages, own) {
		l, attrs := parseLink(message), attributes(message[unix.SizeofIfInfomsg:])
		var counts netlink.LinkStatistics64
		_, _ = binary.Decode(attrs.get(unix.IFLA_STATS64), binary.NativeEndian, &counts) // Without them all are 0.
		i := hal.Interface{
			Index: l.index, Name: l.name, Alias: attrs.text(unix.IFLA_IFALIAS), Address: l.address, MTU: attrs.uint32(unix.IFLA_MTU),
			Enabled: l.adminUp(), Running: l.running(), IsBridge: l.isBridge, IsBond: l.isBond,
			In:  hal.Traffic{Frames: counts.RxPackets, Multicasts: counts.Multicast, Octets: counts.RxBytes, Discards: counts.RxDropped, Errors: counts.RxErrors},
			Out: hal.Traffic{Frames: counts.TxPackets, Octets: counts.TxBytes, Discards: counts.TxDropped, Errors: counts.TxErrors},
		}
		if l.isBridge {
			settings := attrs.get(unix.IFLA_LINKINFO).get(unix.IFLA_INFO_DATA)
			i.AgeingTime = time.Duration(settings.uint32(unix.IFLA_BR_AGEING_TIME)) * 10 * time.Millisecond
		}
		list = append(list, i)
	}
	return list, err
}

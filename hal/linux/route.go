package linux

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/vishvananda/netlink/nl"
	"github.com/vishvananda/netns"
	"golang.org/x/sys/unix"

	"coppice/hal"
)

// route asks the kernel about links and changes them, over rtnetlink.
type route struct {
	handle *nl.SocketHandle
	direct direct
}

func openRoute() (*route, error) {
	socket, err := nl.GetNetlinkSocketAt(netns.None(), netns.None(), unix.NETLINK_ROUTE)
	return &route{handle: &nl.SocketHandle{Socket: socket}}, err
}

func (r *route) Close() error {
	r.handle.Close()
	return nil
}

func (r *route) execute(kind, flags int, header nl.NetlinkRequestData, attrs ...*nl.RtAttr) ([][]byte, error) {
	request := nl.NewNetlinkRequest(kind, flags)
	request.Sockets = map[int]*nl.SocketHandle{unix.NETLINK_ROUTE: r.handle}
	request.AddData(header)
	for _, attr := range attrs {
		request.AddData(attr)
	}
	return request.Execute(unix.NETLINK_ROUTE, 0)
}

func header(family int, index hal.IfIndex) *nl.IfInfomsg {
	h := nl.NewIfInfomsg(family)
	h.Index = int32(index)
	return h
}

// links dumps every interface, and then the bridges' view of their ports.
func (r *route) links() ([]link, error) {
	general, err := r.dump(unix.AF_UNSPEC, skipStatistics)
	if err != nil {
		return nil, err
	}
	ports, err := r.dump(unix.AF_BRIDGE, compressedVLANs)
	return slices.Concat(general, ports), err
}

func (r *route) link(index hal.IfIndex) (link, error) {
	messages, err := r.execute(unix.RTM_GETLINK, 0, header(unix.AF_UNSPEC, index), nl.NewRtAttr(unix.IFLA_EXT_MASK, nl.Uint32Attr(skipStatistics)))
	if err != nil {
		return link{}, err
	}
	return parseLink(messages[0]), nil
}

// The filters of a dump.
const (
	compressedVLANs = nl.RTEXT_FILTER_BRVLAN_COMPRESSED
	skipStatistics  = 1 << 3 // RTEXT_FILTER_SKIP_STATS
)

// dumpTries is how often a dump is started before links that keep changing count as a failure.
const dumpTries = 200

func (r *route) dump(family int, filter uint32) ([]link, error) {
	messages, err := r.list(unix.RTM_GETLINK, header(family, 0), nl.NewRtAttr(unix.IFLA_EXT_MASK, nl.Uint32Attr(filter)))
	if err != nil {
		return nil, fmt.Errorf("listing links: %w", err)
	}
	links := make([]link, len(messages))
	for i, message := range messages {
		links[i] = parseLink(message)
	}
	return slices.DeleteFunc(links, func(l link) bool { return l.driverView }), nil
}

func (r *route) list(kind int, header nl.NetlinkRequestData, attrs ...*nl.RtAttr) ([][]byte, error) {
	for try := 1; ; try++ {
		messages, err := r.execute(kind, unix.NLM_F_DUMP, header, attrs...)
		if !errors.Is(err, nl.ErrDumpInterrupted) || try == dumpTries {
			return messages, err
		}
		time.Sleep(time.Millisecond)
	}
}

// addSetting adds a message that sets one attribute of a bridge port.
func (d *direct) addSetting(index hal.IfIndex, kind uint16, value ...byte) {
	message := d.begin(unix.RTM_SETLINK, 0)
	d.data = append(binary.NativeEndian.AppendUint32(append(d.data, unix.AF_BRIDGE, 0, 0, 0), uint32(index)), make([]byte, 8)...)
	settings := d.open(unix.IFLA_PROTINFO | unix.NLA_F_NESTED)
	setting := d.open(kind)
	d.data = append(d.data, value...)
	d.close(setting)
	d.close(settings)
	d.end(message)
}

// portIsOutOfReach are the errors for a port that has just fallen, left the bridge or been deleted,
// or whose bridge has just had the kernel's STP turned on. An event will say so.
var portIsOutOfReach = []error{unix.ENETDOWN, unix.EOPNOTSUPP, unix.ENODEV, unix.EBUSY}

func (r *route) tryPortState(index hal.IfIndex, state portState) error {
	r.direct.addSetting(index, unix.IFLA_BRPORT_STATE, uint8(state))
	return r.direct.send()
}

func (r *route) setPortState(index hal.IfIndex, state portState) error {
	return ignore(r.tryPortState(index, state), portIsOutOfReach...)
}

// setBridge sets one attribute of a bridge.
func (r *route) setBridge(index hal.IfIndex, kind int, value uint32) error {
	info := nl.NewRtAttr(unix.IFLA_LINKINFO, nil)
	info.AddRtAttr(unix.IFLA_INFO_KIND, nl.NonZeroTerminated("bridge"))
	info.AddRtAttr(unix.IFLA_INFO_DATA, nil).AddRtAttr(kind, nl.Uint32Attr(value))
	_, err := r.execute(unix.RTM_NEWLINK, unix.NLM_F_ACK, header(unix.AF_UNSPEC, index), info)
	return ignore(err, unix.ENODEV)
}

func (r *route) setDown(index hal.IfIndex) error {
	h := header(unix.AF_UNSPEC, index)
	h.Change = unix.IFF_UP
	_, err := r.execute(unix.RTM_SETLINK, unix.NLM_F_ACK, h)
	return ignore(err, unix.ENODEV)
}

// nudge makes the kernel look at a port's carrier again, by setting its group to what it is.
func (r *route) nudge(l *link) error {
	_, err := r.execute(unix.RTM_SETLINK, unix.NLM_F_ACK, header(unix.AF_UNSPEC, l.index), nl.NewRtAttr(unix.IFLA_GROUP, nl.Uint32Attr(l.group)))
	return ignore(err, unix.ENODEV)
}

func ignore(err error, harmless ...error) error {
	if err == nil || slices.ContainsFunc(harmless, func(target error) bool { return errors.Is(err, target) }) {
		return nil
	}
	return err
}

// Package veth builds a rig.Network from real Linux bridges, each in a network
// namespace of its own, joined by veth pairs. The namespaces have no names, so
// they vanish with the process however it ends, and nothing outside them is touched.
package veth

import (
	"errors"
	"fmt"
	"os"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netns"
	"golang.org/x/sys/unix"

	"coppice/hal/internal/thread"
)

// Namespace is a network namespace.
type Namespace struct {
	handle netns.NsHandle
	// Links changes its interfaces.
	Links *netlink.Handle
}

func newNamespace() (*Namespace, error) {
	ns := &Namespace{handle: netns.None()}
	err := thread.Spare(func() (err error) {
		if ns.handle, err = netns.New(); err != nil {
			return err
		}
		// IPv6 would send frames of its own. They do no harm where it cannot be turned off.
		_ = os.WriteFile("/proc/sys/net/ipv6/conf/default/disable_ipv6", []byte("1"), 0)
		ns.Links, err = netlink.NewHandle(unix.NETLINK_ROUTE)
		return err
	})
	if err != nil {
		return nil, errors.Join(fmt.Errorf("making a network namespace: %w", err), ns.close())
	}
	return ns, nil
}

// Do runs do in the namespace. The sockets that it opens stay there.
func (ns *Namespace) Do(do func() error) error {
	return thread.Spare(func() error {
		if err := netns.Set(ns.handle); err != nil {
			return err
		}
		return do()
	})
}

// Path names the namespace for other programs, as in "nsenter --net=PATH".
func (ns *Namespace) Path() string { return fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), ns.handle) }

func (ns *Namespace) close() error {
	if ns.Links != nil {
		ns.Links.Close()
	}
	if ns.handle.IsOpen() {
		return ns.handle.Close()
	}
	return nil
}

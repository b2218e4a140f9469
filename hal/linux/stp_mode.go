package linux

import (
	"bytes"
	"errors"
	"fmt"
	"net"
	"os"

	"golang.org/x/sys/unix"

	"coppice/hal"
)

// When STP is turned on in the initial network namespace, the kernel runs a
// helper, and leaves the protocol to user space if that succeeds. It then keeps
// a new port blocked, and switch chips heed the states. Coppice's helper says
// yes for a bridge whose agent has bound a certain abstract socket.

const (
	helperPath = "/sbin/bridge-stp"
	// helperSocket, with the bridge's name after it, is what the helper looks for.
	helperSocket = "@coppice-stp/"
	// initialOnly is a file that no other network namespace has.
	initialOnly = "/proc/sys/net/core/netdev_max_backlog"
)

// userSTP says whether to ask the kernel for user-space mode.
type userSTP uint8

const (
	userSTPUnavailable userSTP = iota
	userSTPOffered
	userSTPRefused // the helper has said no, so it is not asked again
)

// offerUserSTP binds the helper's socket, if Coppice's helper can be used here.
func (b *Bridge) offerUserSTP() error {
	helper, _ := os.ReadFile(helperPath) // Most systems have none.
	if _, err := os.Stat(initialOnly); err != nil || !bytes.Contains(helper, []byte(helperSocket)) {
		return nil //nolint:nilerr // Another namespace is no failure.
	}
	b.userSTP = userSTPOffered
	_, err := keep(b, "answering "+helperPath, func() (*net.UnixConn, error) { return claim(helperSocket + b.name) })
	return err
}

// usable says why an interface with the bridge's name cannot be controlled.
func (b *Bridge) usable(l *link) error {
	switch {
	case l.index == 0:
	case !l.isBridge:
		return errors.New("the interface is not a bridge")
	case l.stp == stpUser && b.userSTP != userSTPOffered:
		return fmt.Errorf("another program runs spanning tree on it; stop that, and run: ip link set %s type bridge stp_state 0", l.name)
	}
	return nil
}

// inWantedMode reports whether the kernel leaves the port states alone. With STP
// off, its forward-delay timer would still walk a listening port to forwarding.
func (b *Bridge) inWantedMode(l *link) bool {
	if b.userSTP == userSTPOffered {
		return l.stp == stpUser
	}
	// The delay that was set when the bridge was taken over shows once the old root has aged out.
	return l.stp == stpOff && (l.forwardDelay == 0 || l.followsRoot && l.index == b.link.index)
}

// takeOverSTP puts the bridge in the wanted mode, and updates l.
func (b *Bridge) takeOverSTP(l *link) error {
	if l.stp == stpKernel {
		if err := b.route.setBridge(l.index, unix.IFLA_BR_STP_STATE, 0); err != nil {
			return err
		}
		l.stp = stpOff
	}
	if b.userSTP == userSTPOffered {
		if err := b.route.setBridge(l.index, unix.IFLA_BR_STP_STATE, 1); err != nil {
			return err
		}
		now, err := b.route.link(l.index)
		if l.stp, l.forwardDelay = now.stp, now.forwardDelay; err != nil || now.stp == stpUser {
			return ignore(err, unix.ENODEV)
		}
		b.userSTP = userSTPRefused
		b.Put(hal.Warning{Message: "the kernel's run of " + helperPath + " failed, so STP stays off in the kernel"})
		return b.takeOverSTP(l)
	}
	l.forwardDelay = 0
	return b.route.setBridge(l.index, unix.IFLA_BR_FORWARD_DELAY, 0)
}

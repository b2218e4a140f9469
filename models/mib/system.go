package mib

import (
	"fmt"
	"time"

	"golang.org/x/sys/unix"
)

// SysUpTime is the name of the first binding of a notification.
var SysUpTime = mib2.With(1, 3, 0)

// SNMPv2-MIB's system group.
func systemObjects() []object {
	const bridging = 2
	uname := func(format func(*unix.Utsname) string) func(*View) Value {
		return func(*View) Value {
			var name unix.Utsname
			err := unix.Uname(&name)
			return when(err == nil, octets([]byte(format(&name))))
		}
	}
	return scalars(mib2.With(1), func(*View) bool { return true }, facts{
		1: uname(func(n *unix.Utsname) string {
			return fmt.Sprintf("Linux %s %s %s, a bridge run by Coppice", unix.ByteSliceToString(n.Nodename[:]), unix.ByteSliceToString(n.Release[:]), unix.ByteSliceToString(n.Machine[:]))
		}),
		2: always(zeroDotZero), // Coppice has no enterprise number.
		3: func(v *View) Value { return Ticks(time.Since(v.Started)) },
		4: always(octets(nil)), // sysContact: unknown
		5: uname(func(n *unix.Utsname) string { return unix.ByteSliceToString(n.Nodename[:]) }),
		6: always(octets(nil)), // sysLocation: unknown
		7: always(integer(uint8(bridging))),
	})
}

package linux

import (
	"encoding/binary"
	"strings"

	"golang.org/x/sys/unix"
)

// attributes are the netlink attributes of one level. One that is absent reads as zero.
// They are read in place, since each write to a port comes back as an event.
type attributes []byte

// all yields each one's type and value.
func (a attributes) all(yield func(uint16, attributes) bool) {
	for len(a) >= unix.SizeofNlAttr {
		size := int(binary.NativeEndian.Uint16(a))
		if size < unix.SizeofNlAttr || size > len(a) || !yield(binary.NativeEndian.Uint16(a[2:])&^unix.NLA_F_NESTED, a[unix.SizeofNlAttr:size]) {
			return
		}
		a = a[min(len(a), (size+unix.NLA_ALIGNTO-1)&-unix.NLA_ALIGNTO):]
	}
}

func (a attributes) get(kind uint16) attributes {
	for each, value := range a.all {
		if each == kind {
			return value
		}
	}
	return nil
}

func (a attributes) fixed(kind uint16) (value [8]byte) {
	copy(value[:], a.get(kind))
	return value
}

func (a attributes) uint8(kind uint16) uint8 { return a.fixed(kind)[0] }

func (a attributes) uint16(kind uint16) uint16 {
	value := a.fixed(kind)
	return binary.NativeEndian.Uint16(value[:])
}

func (a attributes) uint32(kind uint16) uint32 {
	value := a.fixed(kind)
	return binary.NativeEndian.Uint32(value[:])
}

func (a attributes) text(kind uint16) string { return strings.TrimRight(string(a.get(kind)), "\x00") }

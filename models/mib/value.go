// Package mib is the only place that knows OIDs. It presents the snapshots of an
// agent's bridges as the standard MIBs, a file to each table, and knows nothing of SNMP's messages.
package mib

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"coppice/stp"
)

// OID is an object identifier. slices.Compare orders them.
type OID []uint32

// ParseOID reads numbers with dots between them, and perhaps before.
func ParseOID(text string) (oid OID, err error) {
	for part := range strings.SplitSeq(strings.TrimPrefix(text, "."), ".") {
		n, err := strconv.ParseUint(part, 10, 32)
		if err != nil {
			return nil, fmt.Errorf("%.80q is not an OID", text)
		}
		oid = append(oid, uint32(n))
	}
	return oid, nil
}

func (o OID) String() string {
	var text []byte
	for _, n := range o {
		text = strconv.AppendUint(append(text, '.'), uint64(n), 10)
	}
	return string(text)
}

// With returns a new OID below o.
func (o OID) With(more ...uint32) OID { return slices.Concat(o, more) }

// Within reports whether o is the other, or below it.
func (o OID) Within(other OID) bool {
	return len(o) >= len(other) && slices.Equal(o[:len(other)], other)
}

// Kind is the type of a value. Each has the number of its tag in BER, which AgentX uses too.
type Kind uint8

// The kinds. The last three stand in the place of a value.
const (
	Integer        Kind = 2
	Octets         Kind = 4
	Null           Kind = 5
	ObjectID       Kind = 6
	Counter32      Kind = 65
	Gauge32        Kind = 66
	TimeTicks      Kind = 67
	Counter64      Kind = 70
	NoSuchObject   Kind = 128
	NoSuchInstance Kind = 129
	EndOfMIBView   Kind = 130
)

// Value is that of an object. No number here is negative.
type Value struct {
	Kind   Kind
	Number uint64
	Bytes  []byte
	OID    OID
}

// Binding is an object's name with its value.
type Binding struct {
	Name OID
	Value
}

type unsigned interface {
	~uint8 | ~uint16 | ~uint32 | ~uint64
}

// absent is for a cell whose value the MIB's syntax cannot hold.
var absent = Value{Kind: NoSuchInstance}

func when(condition bool, v Value) Value {
	if !condition {
		return absent
	}
	return v
}

func integer[T unsigned](n T) Value {
	return Value{Kind: Integer, Number: min(uint64(n), math.MaxInt32)}
}

func gauge[T unsigned](n T) Value {
	return Value{Kind: Gauge32, Number: min(uint64(n), math.MaxUint32)}
}

func counter[T unsigned](n T) Value { return Value{Kind: Counter32, Number: uint64(uint32(n))} }

func counter64(n uint64) Value { return Value{Kind: Counter64, Number: n} }

// named is a number that a MIB gives a name.
type named uint8

func enum(n named) Value { return integer(n) }

func either(condition bool, yes, no named) Value {
	if condition {
		return enum(yes)
	}
	return enum(no)
}

func truth(b bool) Value { return either(b, 1, 2) }

// Ticks returns a time in hundredths of a second, which wraps.
func Ticks(d time.Duration) Value {
	return Value{Kind: TimeTicks, Number: uint64(uint32(max(d, 0) / (10 * time.Millisecond)))}
}

func hundredths(s stp.Seconds) Value { return integer(100 * uint32(s)) }

func octets(b []byte) Value { return Value{Kind: Octets, Bytes: b} }

func address(a stp.Address) Value { return octets(a[:]) }

func bridgeID(id stp.BridgeID) Value { return octets(binary.BigEndian.AppendUint64(nil, uint64(id))) }

func portID(id stp.PortID) Value { return octets(binary.BigEndian.AppendUint16(nil, uint16(id))) }

var zeroDotZero = Value{Kind: ObjectID, OID: OID{0, 0}}

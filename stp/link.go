package stp

// PortName is a port's interface name. Configuration refers to ports by name,
// so that it can be written before they exist.
type PortName string

// Speed is a link speed in Mbit/s. Zero means that the link reports none.
type Speed uint32

// Duplex is a link's duplex mode.
type Duplex uint8

// The duplex modes. A link of unknown duplex counts as point-to-point, because
// such links (tap, virtio) have one peer.
const (
	DuplexUnknown Duplex = iota
	DuplexFull
	DuplexHalf
)

func (d Duplex) String() string { return nameOf(d, "unknown", "full", "half") }

// Link is what the engine needs to know about one port of the bridge.
type Link struct {
	Number  PortNumber
	Name    PortName
	Address Address // the source address of the port's BPDUs
	Up      bool
	Speed   Speed
	Duplex  Duplex
}

// assumedSpeed stands in where a link reports no speed.
const assumedSpeed Speed = 1000

// Cost returns the long (32-bit) path cost that the standard recommends for
// the speed. An unknown speed costs the same as 1 Gbit/s.
func (s Speed) Cost() Cost {
	if s == 0 {
		s = assumedSpeed
	}
	return max(Cost(20_000_000/s), 1)
}

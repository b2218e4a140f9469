package mib

import "slices"

// BRIDGE-MIB's dot1dBase.
func baseObjects() []object {
	const transparentOnly = 2
	base := dot1dBridge.With(1)
	return slices.Concat(
		scalars(base, present, facts{
			1: baseAddress,
			2: func(v *View) Value { return integer(uint32(len(v.ports))) },
			3: always(enum(transparentOnly)),
		}),
		table(base.With(4, 1), allPorts, columns[port]{
			1: portNumber,
			2: func(v *View, p port) Value { return integer(v.Ports[p.at].Index) },
			3: each[port](zeroDotZero), // dot1dBasePortCircuit
			4: each[port](uncounted),   // dot1dBasePortDelayExceededDiscards
			5: each[port](uncounted),   // dot1dBasePortMtuExceededDiscards
		}))
}

// uncounted is a counter that a mandatory group has, and Linux has not.
var uncounted = Value{Kind: Counter32}

func baseAddress(v *View) Value { return address(v.Status.Address) }

func portNumber(_ *View, p port) Value { return integer(p.IDNumber) }

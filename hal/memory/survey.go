package memory

import (
	"coppice/hal"
	"coppice/hal/rig"
)

const (
	mtu = 1500
	// ownIndex is above that of any port.
	ownIndex hal.IfIndex = 1 << 30
)

func count(traffic *hal.Traffic, frame []byte) {
	traffic.Frames++
	traffic.Octets += uint64(len(frame))
	traffic.Multicasts += uint64(frame[0] & 1)
}

func (b *bridge) Stations() (stations []hal.Station, err error) {
	defer b.node.lock()()
	for s, p := range b.node.fdb {
		stations = append(stations, hal.Station{Address: s.address, VLAN: s.vlan, Port: p.Index})
	}
	return stations, nil
}

// Interfaces gives no ageing time, since nothing ages here.
func (b *bridge) Interfaces() ([]hal.Interface, error) {
	defer b.node.lock()()
	list := []hal.Interface{{Index: ownIndex, Name: rig.BridgeName, Address: b.node.address, MTU: mtu, Enabled: true, Running: true, IsBridge: true}}
	for _, p := range b.node.ports {
		out := p.out
		out.Multicasts = 0
		list = append(list, hal.Interface{Index: p.Index, Name: string(p.Name), Address: p.Address, MTU: mtu, Enabled: p.raised, Running: p.Up, In: p.in, Out: out})
	}
	return list, nil
}

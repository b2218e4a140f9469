package linux

import (
	"errors"

	"coppice/hal"
	"coppice/stp"
)

// Hold stops a bridge from taking events until release is called.
func Hold(bridge hal.Bridge) (release func()) {
	b := bridge.(*Bridge)
	b.mu.Lock()
	return b.mu.Unlock
}

// OwnsTable reports whether the kernel keeps the gate from other programs.
func OwnsTable(bridge hal.Bridge) bool {
	defer Hold(bridge)()
	return bridge.(*Bridge).gate.owned
}

// FailWrite does what follows a write to the gate that has failed.
func FailWrite(bridge hal.Bridge) error {
	defer Hold(bridge)()
	return bridge.(*Bridge).orRebuild(errors.ErrUnsupported)
}

// OpenInstance makes a port forward in an instance of the kernel's MST, and
// MapVLAN moves a VLAN to an instance. Older iproute2 can do neither.
func OpenInstance(port hal.IfIndex, instance uint16) error {
	return withRoute(func(r *route) error {
		return r.setInstanceStates(port, []instanceState{{msti(instance), stateForwarding}})
	})
}

func MapVLAN(bridge hal.IfIndex, vlan stp.VLAN, instance uint16) error {
	return withRoute(func(r *route) error { return r.setMSTIs(bridge, extend(nil, vlan, msti(instance))) })
}

func withRoute(do func(*route) error) error {
	r, err := openRoute()
	if err != nil {
		return err
	}
	return errors.Join(do(r), r.Close())
}

package linux

import "coppice/hal"

// Hold stops a bridge from taking events until release is called.
func Hold(bridge hal.Bridge) (release func()) {
	b := bridge.(*Bridge)
	b.mu.Lock()
	return b.mu.Unlock
}

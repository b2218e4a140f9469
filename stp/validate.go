package stp

import (
	"fmt"
	"maps"
	"slices"
	"strconv"

	"coppice/stp/bpdu"
)

// The limits of a configuration.
const (
	MaxInstances         = 64
	MaxTreeID     TreeID = 4094
	MaxCost       Cost   = 200_000_000
	bridgeStep           = 4096
	portStep             = 16
	maxNameLength        = len(bpdu.RegionName{})
)

// Setting names one field of a Config.
type Setting string

// The settings that Validate can refuse.
const (
	SettingProtocol       Setting = "protocol"
	SettingHelloTime      Setting = "hello time"
	SettingMaxAge         Setting = "max age"
	SettingForwardDelay   Setting = "forward delay"
	SettingHoldCount      Setting = "hold count"
	SettingRegionName     Setting = "region name"
	SettingMaxHops        Setting = "max hops"
	SettingInstance       Setting = "instance"        // of ConfigError.Tree
	SettingVLANs          Setting = "VLAN"            // of ConfigError.Tree
	SettingBridgePriority Setting = "bridge priority" // of ConfigError.Tree
	SettingPortPriority   Setting = "port priority"   // of ConfigError.Tree and Port
	SettingCost           Setting = "cost"            // of ConfigError.Tree and Port
	SettingExternalCost   Setting = "external cost"   // of ConfigError.Port
	SettingEdge           Setting = "edge mode"       // of ConfigError.Port
	SettingLinkType       Setting = "link type"       // of ConfigError.Port
)

// ConfigError says which setting is wrong and what would be accepted.
type ConfigError struct {
	Setting  Setting
	Tree     TreeID
	Port     PortName
	Value    string
	Accepted string
}

func (e *ConfigError) Error() string {
	place := ""
	if e.Port != "" {
		place += fmt.Sprintf(" of port %q", e.Port)
	}
	if e.Tree != CIST && e.Setting != SettingInstance {
		place += " in " + e.Tree.String()
	}
	return fmt.Sprintf("%s %s%s is refused: it must be %s", e.Setting, e.Value, place, e.Accepted)
}

// Validate returns a *ConfigError for the first setting that is wrong. It also
// checks the settings that the chosen protocol does not use.
func (c *Config) Validate() error {
	var v validator
	within(&v, SettingProtocol, c.Protocol, RSTP, MSTP)
	v.timers(c.Timers)
	if len(c.Region.Name) > maxNameLength {
		v.refuse(SettingRegionName, strconv.Quote(c.Region.Name), "at most 32 bytes long")
	}
	within(&v, SettingMaxHops, c.Region.MaxHops, 1, 255)
	v.trees(c.Trees)
	v.tree = CIST
	for _, v.port = range slices.Sorted(maps.Keys(c.Ports)) {
		port := c.Ports[v.port]
		within(&v, SettingEdge, port.Edge, EdgeAuto, EdgeOff)
		within(&v, SettingLinkType, port.LinkType, LinkAuto, LinkShared)
		v.cost(SettingExternalCost, port.ExternalCost)
	}
	return v.err
}

// validator keeps the first error, and the place that is being checked.
type validator struct {
	err  error
	tree TreeID
	port PortName
}

func (v *validator) refuse(setting Setting, value, accepted string) {
	if v.err == nil {
		v.err = &ConfigError{Setting: setting, Tree: v.tree, Port: v.port, Value: value, Accepted: accepted}
	}
}

type unsigned interface{ ~uint8 | ~uint16 | ~uint32 }

func decimal[T unsigned](value T) string { return strconv.FormatUint(uint64(value), 10) }

func within[T unsigned](v *validator, setting Setting, value, low, high T) {
	if value < low || value > high {
		v.refuse(setting, decimal(value), fmt.Sprintf("in %d..%d", low, high))
	}
}

func (v *validator) timers(t Timers) {
	within(v, SettingHelloTime, t.HelloTime, 1, 10)
	within(v, SettingMaxAge, t.MaxAge, 6, 40)
	within(v, SettingForwardDelay, t.ForwardDelay, 4, 30)
	within(v, SettingHoldCount, t.HoldCount, 1, 10)
	if t.MaxAge < 2*(t.HelloTime+1) {
		v.refuse(SettingMaxAge, decimal(t.MaxAge), fmt.Sprintf(
			"at least 2 x (hello time + 1), which is %d for hello time %d; or lower the hello time to %d",
			2*(t.HelloTime+1), t.HelloTime, t.MaxAge/2-1))
	}
	if t.MaxAge > 2*(t.ForwardDelay-1) {
		v.refuse(SettingMaxAge, decimal(t.MaxAge), fmt.Sprintf(
			"at most 2 x (forward delay - 1), which is %d for forward delay %d; or raise the forward delay to %d",
			2*(t.ForwardDelay-1), t.ForwardDelay, (t.MaxAge+1)/2+1))
	}
}

func (v *validator) trees(trees map[TreeID]TreeConfig) {
	owner := map[VLAN]TreeID{}
	instances := 0
	for _, v.tree = range slices.Sorted(maps.Keys(trees)) {
		tree := trees[v.tree]
		within(v, SettingInstance, v.tree, CIST, MaxTreeID)
		if v.tree != CIST {
			instances++
		}
		if instances > MaxInstances {
			v.refuse(SettingInstance, decimal(v.tree), "one of at most 64 instances beside the CIST")
		}
		if tree.Priority%bridgeStep != 0 {
			v.refuse(SettingBridgePriority, decimal(tree.Priority), "a multiple of 4096: "+multiples(bridgeStep))
		}
		for vlan := range tree.VLANs.All() {
			if other, taken := owner[vlan]; taken {
				v.refuse(SettingVLANs, vlan.String(), fmt.Sprintf("in one instance only, and instance %d has it", other))
				break
			}
			owner[vlan] = v.tree
		}
		v.treePorts(tree.Ports)
	}
}

func (v *validator) treePorts(ports map[PortName]TreePortConfig) {
	for _, v.port = range slices.Sorted(maps.Keys(ports)) {
		port := ports[v.port]
		if port.Priority%portStep != 0 {
			v.refuse(SettingPortPriority, decimal(port.Priority), "a multiple of 16: "+multiples(portStep))
		}
		v.cost(SettingCost, port.Cost)
	}
	v.port = ""
}

func (v *validator) cost(setting Setting, cost Cost) {
	if cost != AutoCost {
		within(v, setting, cost, 1, MaxCost)
	}
}

// multiples lists the sixteen values of a four-bit priority.
func multiples(step int) string {
	list := "0"
	for i := 1; i < 16; i++ {
		list += ", " + strconv.Itoa(i*step)
	}
	return list
}

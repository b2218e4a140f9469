package stp

import (
	"cmp"
	"fmt"
	"iter"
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
	SettingEnabled        Setting = "spanning tree"   // of the bridge, or of ConfigError.Port

	SettingTransparent     Setting = "transparent BPDUs"
	SettingTCSnooping      Setting = "TC snooping"
	SettingTimeoutFactor   Setting = "timeout factor"
	SettingCostMethod      Setting = "cost method"
	SettingHistorySize     Setting = "history size"
	SettingTCThreshold     Setting = "TC guard threshold"
	SettingBridgeAssurance Setting = "bridge assurance"
	SettingAddress         Setting = "bridge address"
	SettingPortOffset      Setting = "port number offset"
	SettingModulo          Setting = "modulo"
	SettingPVSTGuard       Setting = "PVST BPDU guard"
	SettingPVSTPassthrough Setting = "PVST passthrough"

	// These are of ConfigError.Port.
	SettingGuard          Setting = "guard"
	SettingBPDUGuard      Setting = "BPDU guard"
	SettingBPDUFilter     Setting = "BPDU filter"
	SettingBPDUDrop       Setting = "BPDU drop"
	SettingNetwork        Setting = "network port"
	SettingPVSTSimulation Setting = "PVST simulation"
	SettingFormat         Setting = "BPDU format"
	SettingPortNumber     Setting = "port number"
	SettingPeerLink       Setting = "peer link"
)

// Place is one setting of a configuration. A timer of a single VLAN has that VLAN's Tree.
type Place struct {
	Setting Setting
	Tree    TreeID
	Port    PortName
}

func (p *Place) describe(value string) string {
	text := string(p.Setting) + " " + value
	if p.Port != "" {
		text += fmt.Sprintf(" of port %q", p.Port)
	}
	if p.Tree != CIST && p.Setting != SettingInstance {
		text += " in " + p.Tree.String()
	}
	return text
}

// ConfigError says which setting is wrong, and either what would be accepted or which setting it excludes.
type ConfigError struct {
	Place
	Value         string
	Accepted      string
	Excludes      *Place
	ExcludedValue string
}

func (e *ConfigError) Error() string {
	if e.Excludes != nil {
		return fmt.Sprintf("%s is refused: it excludes %s", e.describe(e.Value), e.Excludes.describe(e.ExcludedValue))
	}
	return fmt.Sprintf("%s is refused: it must be %s", e.describe(e.Value), e.Accepted)
}

// Validate returns a *ConfigError for the first setting that is wrong. It also
// checks the settings that the chosen protocol does not use.
func (c *Config) Validate() error {
	if c.validate(validator{}) == nil {
		return nil
	}
	return c.validate(validator{ordered: true})
}

func (c *Config) validate(v validator) error {
	within(&v, SettingProtocol, c.Protocol, RSTP, RapidPVST)
	v.timers(c.Timers)
	if len(c.Region.Name) > maxNameLength {
		v.refuse(SettingRegionName, strconv.Quote(c.Region.Name), "at most 32 bytes long")
	}
	within(&v, SettingMaxHops, c.Region.MaxHops, 1, 255)
	within(&v, SettingModulo, c.Region.Modulo, 0, MaxInstances)
	within(&v, SettingTimeoutFactor, c.TimeoutFactor, 1, 20)
	within(&v, SettingCostMethod, c.CostMethod, CostDefault, CostLegacy)
	within(&v, SettingHistorySize, c.HistorySize, 0, MaxHistorySize)
	within(&v, SettingTCThreshold, c.Guards.TCThreshold, 1, 255)
	within(&v, SettingPortOffset, c.Chassis.PortOffset, 0, MaxPortOffset)
	if c.Chassis.Address[0]&1 != 0 {
		v.refuse(SettingAddress, c.Chassis.Address.String(), "a unicast address")
	}
	v.bridgeExclusions(c)
	v.trees(c)
	v.tree = CIST
	v.ports(c)
	return v.err
}

func (v *validator) ports(c *Config) {
	numbered := map[PortNumber]PortName{}
	var peerLink PortName
	var port PortConfig
	for v.port, port = range entries(c.Ports, v.ordered) {
		within(v, SettingEdge, port.Edge, EdgeAuto, EdgeOff)
		within(v, SettingLinkType, port.LinkType, LinkAuto, LinkShared)
		v.cost(SettingExternalCost, port.ExternalCost)
		within(v, SettingGuard, port.Guard, GuardDefault, GuardLoop)
		within(v, SettingBPDUGuard, port.BPDUGuard, Inherit, Disabled)
		within(v, SettingBPDUFilter, port.BPDUFilter, Inherit, Disabled)
		within(v, SettingPVSTSimulation, port.PVSTSimulation, Inherit, Disabled)
		within(v, SettingFormat, port.Format, FormatAuto, FormatLegacy)
		within(v, SettingPortNumber, port.Number, 0, MaxPortNumber)
		if other, taken := numbered[port.Number]; taken && port.Number != 0 {
			v.conflict(SettingPortNumber, decimal(port.Number), Place{Setting: SettingPortNumber, Port: other}, decimal(port.Number))
		}
		numbered[port.Number] = v.port
		// Neither of two would carry a BPDU, so nothing could find the loop that they make.
		if port.PeerLink && peerLink != "" {
			v.conflict(SettingPeerLink, "on", Place{Setting: SettingPeerLink, Port: peerLink}, "on")
		} else if port.PeerLink {
			peerLink = v.port
		}
		v.portExclusions(c, &port)
	}
}

// validator keeps the first error, and the place that is being checked.
type validator struct {
	err  error
	tree TreeID
	port PortName
	// ordered makes that the same error every time, which costs more than the checks.
	ordered bool
}

func entries[K cmp.Ordered, V TreeConfig | TreePortConfig | PortConfig](m map[K]V, ordered bool) iter.Seq2[K, V] {
	return func(yield func(K, V) bool) {
		if !ordered {
			maps.All(m)(yield)
			return
		}
		for _, key := range slices.Sorted(maps.Keys(m)) {
			if !yield(key, m[key]) {
				return
			}
		}
	}
}

func (v *validator) refuse(setting Setting, value, accepted string) {
	if v.err == nil {
		v.err = &ConfigError{Place: Place{setting, v.tree, v.port}, Value: value, Accepted: accepted}
	}
}

func (v *validator) conflict(setting Setting, value string, with Place, withValue string) {
	if v.err == nil {
		v.err = &ConfigError{Place: Place{setting, v.tree, v.port}, Value: value, Excludes: &with, ExcludedValue: withValue}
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

func (v *validator) trees(c *Config) {
	if instances := c.Instances(); len(instances) > MaxInstances {
		v.tree = instances[MaxInstances]
		v.refuse(SettingInstance, decimal(v.tree), "one of at most 64 instances beside the CIST")
	}
	owner := map[VLAN]TreeID{}
	var tree TreeConfig
	for v.tree, tree = range entries(c.Trees, v.ordered) {
		v.treeKind(c, &tree)
		if tree.Priority%bridgeStep != 0 {
			v.refuse(SettingBridgePriority, decimal(tree.Priority), "a multiple of 4096: "+multiples(bridgeStep))
		}
		if v.tree.VLAN() == 0 && tree.VLANs != nil {
			v.claim(owner, tree.VLANs)
		}
		if len(tree.Ports) > 0 {
			v.treePorts(tree.Ports)
		}
	}
}

func (v *validator) claim(owner map[VLAN]TreeID, vlans *VLANSet) {
	for vlan := range vlans.All() {
		if other, taken := owner[vlan]; taken {
			v.refuse(SettingVLANs, vlan.String(), fmt.Sprintf("in one instance only, and instance %d has it", other))
			return
		}
		owner[vlan] = v.tree
	}
}

// treeKind refuses the settings that only another kind of tree has.
func (v *validator) treeKind(c *Config, tree *TreeConfig) {
	vlan, hasVLANs := v.tree.VLAN(), tree.VLANs != nil && !tree.VLANs.Empty()
	switch {
	case vlan == 0 && (tree.Off || tree.Timers != Timers{}):
		v.refuse(SettingInstance, decimal(v.tree), "without timers or a switch of its own, which only the tree of a VLAN has")
	case vlan == 0 && hasVLANs && c.Region.Modulo != 0:
		v.conflict(SettingVLANs, tree.VLANs.String(), Place{Setting: SettingModulo}, decimal(c.Region.Modulo))
	case vlan == 0:
		within(v, SettingInstance, v.tree, CIST, MaxTreeID)
	case hasVLANs:
		v.refuse(SettingVLANs, tree.VLANs.String(), "in an MST instance")
	default:
		within(v, SettingVLANs, vlan, MinVLAN, MaxVLAN)
		v.timers(tree.Timers.or(c.Timers))
	}
}

func (v *validator) treePorts(ports map[PortName]TreePortConfig) {
	var port TreePortConfig
	for v.port, port = range entries(ports, v.ordered) {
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

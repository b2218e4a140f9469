package stp

import (
	"cmp"
	"maps"
	"slices"

	"coppice/stp/bpdu"
)

// The defaults of the standard.
const (
	DefaultBridgePriority BridgePriority = 32768
	DefaultPortPriority   PortPriority   = 128
	DefaultHelloTime      Seconds        = 2
	DefaultMaxAge         Seconds        = 20
	DefaultForwardDelay   Seconds        = 15
	DefaultHoldCount      HoldCount      = 6
	DefaultMaxHops        Hops           = 20
)

// The defaults of what the standard lacks.
const (
	DefaultTimeoutFactor TimeoutFactor = 1
	DefaultTCThreshold   TCThreshold   = 6
	DefaultHistorySize   HistorySize   = 256
)

// AutoCost is the configured cost that follows the link's speed.
const AutoCost Cost = 0

// Config is the whole configuration of one bridge. Start from DefaultConfig.
// A tree or port with no entry has the defaults.
type Config struct {
	Protocol Protocol
	// Off stops the protocol: every port that is up forwards, and no BPDU is
	// sent or heeded.
	Off bool
	// Transparent passes BPDUs on, and TCSnooping flushes learned addresses when
	// one tells of a topology change. Both need Off.
	Transparent, TCSnooping bool

	Timers        Timers
	TimeoutFactor TimeoutFactor
	CostMethod    CostMethod
	Guards        Guards
	Chassis       Chassis
	HistorySize   HistorySize
	Traps         Traps
	// Region is in force in MSTP only.
	Region Region
	// Trees holds the CIST, the MST instances and the trees of single VLANs.
	// Each protocol uses its own.
	Trees map[TreeID]TreeConfig
	Ports map[PortName]PortConfig
}

// Traps says which events a management system is told of, and how often at most. The engine only keeps it.
type Traps struct {
	NoNewRoot, NoTopologyChange bool
	PerMinute                   TrapRate
}

// TrapRate is a number of notifications of one kind.
type TrapRate uint16

// DefaultTrapRate allows one every other second.
const DefaultTrapRate TrapRate = 30

// HoldCount is how many BPDUs a port may send in a burst. After that it sends
// one a second.
type HoldCount uint8

// TimeoutFactor makes received information last that many times three hello times.
type TimeoutFactor uint8

// Timers are a bridge's own timer values. MaxAge and ForwardDelay are in force
// only while it is the root; otherwise the root's are.
type Timers struct {
	HelloTime    Seconds
	MaxAge       Seconds
	ForwardDelay Seconds
	HoldCount    HoldCount
}

// Region holds the MSTP settings that belong to no one instance.
type Region struct {
	// Name is at most 32 bytes. Empty stands for the bridge address.
	Name     string
	Revision bpdu.Revision
	MaxHops  Hops
	// Modulo, unless 0, puts VLAN v in instance (v - 1) mod Modulo + 1.
	Modulo Modulo
	// DigestSnooping lets the ports that ask for it ignore the digest.
	DigestSnooping bool
	// A boundary port that hears PVST+ BPDUs answers them, unless one of these
	// is set: NoPVSTSimulation blocks it, PVSTGuard shuts it, and
	// PVSTPassthrough makes those frames data.
	NoPVSTSimulation, PVSTGuard, PVSTPassthrough bool
}

// Modulo is a number of instances over which the VLANs are dealt.
type Modulo uint8

// TreeConfig holds the settings of one tree.
type TreeConfig struct {
	Priority BridgePriority
	// VLANs are the VLANs of an instance, or nil. The CIST has every VLAN that no
	// instance claims, whether or not it is listed. It is a pointer to keep the thousands of trees of Rapid PVST+ small.
	VLANs *VLANSet
	Ports map[PortName]TreePortConfig
	// Timers and Off are for the tree of a single VLAN. A timer that is 0 is the
	// bridge's. Off makes the VLAN forward on every port, and passes its BPDUs on.
	Timers Timers
	Off    bool
}

// TreePortConfig holds the settings of one port in one tree.
type TreePortConfig struct {
	Priority PortPriority
	Cost     Cost
}

// PortConfig holds the settings of a port that all trees share. The zero value
// is the default.
type PortConfig struct {
	// Off takes the port out of the protocol: it forwards whenever it is up.
	Off      bool
	Edge     EdgeMode
	LinkType LinkType
	// ExternalCost is the port's CIST cost towards another region, in MSTP.
	// AutoCost makes it the same as the port's cost in the CIST.
	ExternalCost Cost

	Guard PortGuard
	// BPDUGuard and BPDUFilter, if Enabled, apply whether or not this is an edge port.
	BPDUGuard, BPDUFilter Override
	// BPDUDrop ignores the BPDUs that arrive.
	BPDUDrop bool
	// Network marks a port that faces a bridge. It is never an edge port, and
	// bridge assurance applies to it.
	Network bool
	// RestrictedRole keeps the port from being the root port, and RestrictedTCN
	// keeps its topology changes from the other ports.
	RestrictedRole, RestrictedTCN bool

	// These are in force in MSTP only. AgreementCheck makes a root port agree
	// only to a proposal that has an agreement in it.
	PVSTSimulation                 Override
	Format                         Format
	DigestSnooping, AgreementCheck bool

	// Number, unless 0, is the port's number in its port IDs.
	Number PortNumber
	// PeerLink marks the link to the other chassis of a pair. It forwards outside the protocol.
	PeerLink bool
}

// Override is a port's own choice about a setting of the bridge.
type Override uint8

// The choices.
const (
	Inherit Override = iota
	Enabled
	Disabled
)

func (o Override) String() string { return nameOf(o, "inherit", "on", "off") }

func (o Override) or(inherited bool) bool { return o == Enabled || o == Inherit && inherited }

// EdgeMode says whether a port is taken to face hosts only. In every mode a
// BPDU ends edge status.
type EdgeMode uint8

// The edge modes.
const (
	EdgeAuto EdgeMode = iota // edge once its proposals have gone unanswered
	EdgeOn                   // edge as soon as the link rises
	EdgeOff                  // never edge
)

func (m EdgeMode) String() string { return nameOf(m, "auto", "on", "off") }

// LinkType says whether a port has at most one neighbour.
type LinkType uint8

// The link types.
const (
	LinkAuto LinkType = iota // shared when half duplex, otherwise point-to-point
	LinkPointToPoint
	LinkShared
)

func (t LinkType) String() string { return nameOf(t, "auto", "p2p", "shared") }

// DefaultConfig returns RSTP with the standard's defaults.
func DefaultConfig() Config {
	return Config{
		Timers:        Timers{DefaultHelloTime, DefaultMaxAge, DefaultForwardDelay, DefaultHoldCount},
		TimeoutFactor: DefaultTimeoutFactor, HistorySize: DefaultHistorySize, Traps: Traps{PerMinute: DefaultTrapRate},
		Guards: Guards{TCThreshold: DefaultTCThreshold},
		Region: Region{MaxHops: DefaultMaxHops},
		Trees:  map[TreeID]TreeConfig{},
		Ports:  map[PortName]PortConfig{},
	}
}

// Tree returns the settings of a tree, or the defaults if it has no entry.
func (c *Config) Tree(id TreeID) TreeConfig {
	if tree, ok := c.Trees[id]; ok {
		return tree
	}
	return TreeConfig{Priority: DefaultBridgePriority, Ports: map[PortName]TreePortConfig{}}
}

// TreeTimers returns the timer values that the bridge has in a tree.
func (c *Config) TreeTimers(id TreeID) Timers {
	if id.VLAN() == 0 {
		return c.Timers
	}
	return c.Trees[id].Timers.or(c.Timers)
}

// or fills in the values that a VLAN leaves to the bridge.
func (t Timers) or(shared Timers) Timers {
	return Timers{
		cmp.Or(t.HelloTime, shared.HelloTime), cmp.Or(t.MaxAge, shared.MaxAge),
		cmp.Or(t.ForwardDelay, shared.ForwardDelay), cmp.Or(t.HoldCount, shared.HoldCount),
	}
}

// Port returns the settings of a port, or the defaults if it has no entry.
func (t *TreeConfig) Port(name PortName) TreePortConfig {
	if port, ok := t.Ports[name]; ok {
		return port
	}
	return TreePortConfig{Priority: DefaultPortPriority}
}

// Clone returns a copy that shares nothing with c and has no nil map.
func (c *Config) Clone() Config {
	clone := *c
	clone.Ports = cloneMap(c.Ports)
	clone.Trees = cloneMap(c.Trees)
	for id, tree := range clone.Trees {
		clone.Trees[id] = tree.clone()
	}
	return clone
}

func (t TreeConfig) clone() TreeConfig {
	if t.Ports = cloneMap(t.Ports); t.VLANs != nil {
		t.VLANs = new(*t.VLANs)
	}
	return t
}

func (t *TreeConfig) equal(other *TreeConfig) bool {
	return t.Priority == other.Priority && t.Timers == other.Timers && t.Off == other.Off &&
		(t.VLANs == other.VLANs || t.VLANs != nil && other.VLANs != nil && *t.VLANs == *other.VLANs) &&
		len(t.Ports) == len(other.Ports) && (len(t.Ports) == 0 || maps.Equal(t.Ports, other.Ports))
}

func cloneMap[K comparable, V TreeConfig | TreePortConfig | PortConfig](m map[K]V) map[K]V {
	clone := make(map[K]V, len(m))
	maps.Copy(clone, m)
	return clone
}

// VLANMap returns the map in force under c. In STP and RSTP, and with the
// protocol off, every VLAN is in the CIST. In Rapid PVST+ each VLAN has its own
// tree, so one for which no tree runs is blocked.
func (c *Config) VLANMap() *VLANMap {
	switch {
	case c.runsInstances():
		return c.InstanceMap()
	case c.runsPerVLAN():
		var m VLANMap
		for v := MinVLAN; v <= MaxVLAN; v++ {
			m[v] = v.Tree()
		}
		return &m
	}
	return &VLANMap{}
}

// InstanceMap returns the map that MSTP has under c, whether or not it runs.
func (c *Config) InstanceMap() *VLANMap {
	var m VLANMap
	for v := MinVLAN; v <= MaxVLAN && c.Region.Modulo != 0; v++ {
		m[v] = TreeID((v-1)%VLAN(c.Region.Modulo) + 1)
	}
	for id, tree := range c.Trees {
		if id.IsInstance() && tree.VLANs != nil {
			for v := range tree.VLANs.All() {
				m[v] = id
			}
		}
	}
	return &m
}

// Instances returns the MST instances that c has beside the CIST, in rising order.
func (c *Config) Instances() []TreeID {
	var ids []TreeID
	for id := range TreeID(c.Region.Modulo) {
		ids = append(ids, id+1)
	}
	for id := range c.Trees {
		if id.IsInstance() && id > TreeID(c.Region.Modulo) {
			ids = append(ids, id)
		}
	}
	slices.Sort(ids)
	return ids
}

// RegionName returns the region name that a bridge with this address has under c.
func (c *Config) RegionName(address Address) string { return cmp.Or(c.Region.Name, address.String()) }

// RegionID returns the identifier that a bridge with this address has under c.
func (c *Config) RegionID(address Address) bpdu.RegionID {
	return bpdu.RegionID{Name: bpdu.NewRegionName(c.RegionName(address)), Revision: c.Region.Revision, Digest: c.InstanceMap().Digest()}
}

func (c *Config) runsInstances() bool { return c.Protocol == MSTP && !c.Off }

func (c *Config) runsPerVLAN() bool { return c.Protocol == RapidPVST && !c.Off }

package stp

import (
	"cmp"
	"maps"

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

// AutoCost is the configured cost that follows the link's speed.
const AutoCost Cost = 0

// Config is the whole configuration of one bridge. Start from DefaultConfig.
// A tree or port with no entry has the defaults.
type Config struct {
	Protocol Protocol
	// Off stops the protocol: every port that is up forwards, and no BPDU is
	// sent, heeded or passed on.
	Off    bool
	Timers Timers
	// Region is in force in MSTP only.
	Region Region
	// Trees holds the CIST and the MST instances. Instances run in MSTP only.
	Trees map[TreeID]TreeConfig
	Ports map[PortName]PortConfig
}

// HoldCount is how many BPDUs a port may send in a burst. After that it sends
// one a second.
type HoldCount uint8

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
}

// TreeConfig holds the settings of one tree.
type TreeConfig struct {
	Priority BridgePriority
	// VLANs are the VLANs of an instance. The CIST has every VLAN that no
	// instance claims, whether or not it is listed.
	VLANs VLANSet
	Ports map[PortName]TreePortConfig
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
}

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
		Timers: Timers{DefaultHelloTime, DefaultMaxAge, DefaultForwardDelay, DefaultHoldCount},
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
		tree.Ports = cloneMap(tree.Ports)
		clone.Trees[id] = tree
	}
	return clone
}

func cloneMap[K comparable, V TreeConfig | TreePortConfig | PortConfig](m map[K]V) map[K]V {
	clone := make(map[K]V, len(m))
	maps.Copy(clone, m)
	return clone
}

// VLANMap returns the map in force under c: outside MSTP, and with the
// protocol off, every VLAN is in the CIST.
func (c *Config) VLANMap() *VLANMap {
	var m VLANMap
	if c.runsInstances() {
		for id, tree := range c.Trees {
			for v := range tree.VLANs.All() {
				m[v] = id
			}
		}
	}
	return &m
}

// RegionName returns the region name that a bridge with this address has under c.
func (c *Config) RegionName(address Address) string { return cmp.Or(c.Region.Name, address.String()) }

// RegionID returns the identifier that a bridge with this address has under c.
func (c *Config) RegionID(address Address) bpdu.RegionID {
	return bpdu.RegionID{Name: bpdu.NewRegionName(c.RegionName(address)), Revision: c.Region.Revision, Digest: c.VLANMap().Digest()}
}

func (c *Config) runsInstances() bool { return c.Protocol == MSTP && !c.Off }

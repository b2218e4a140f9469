package models

import (
	"time"

	"coppice/stp"
	"coppice/stp/bpdu"
)

// The translation tables. A new setting needs its leaf in yang/, a row here,
// and the engine. binding.go has the constructors.

var globalLeaves = []binding{
	protocolLeaf,
	flag("enabled", func(s *settings) *bool { return &s.config.Off }),
	offOnly("bridge-assurance", boolValue(false)),
	offOnly("etherchannel-misconfig-guard", boolValue(false)),
	offOnly("loop-guard", boolValue(false)),
	offOnly("bpdu-guard", boolValue(false)),
	offOnly("bpdu-filter", boolValue(false)),
	observed("bridge-name", func(s *scope) Value { return textValue(Printable(s.Name)) }),
	observed("bridge-present", func(s *scope) Value { return boolValue(s.Device.Present) }),
	observed("backend", func(s *scope) Value { return when(s.Device.Present, textValue(s.Device.Backend)) }),
}

var timerLeaves = []binding{
	number("hello-time", stp.SettingHelloTime, func(s *settings) *stp.Seconds { return &s.config.Timers.HelloTime }),
	number("max-age", stp.SettingMaxAge, func(s *settings) *stp.Seconds { return &s.config.Timers.MaxAge }),
	number("forwarding-delay", stp.SettingForwardDelay, func(s *settings) *stp.Seconds { return &s.config.Timers.ForwardDelay }),
	number("hold-count", stp.SettingHoldCount, func(s *settings) *stp.HoldCount { return &s.config.Timers.HoldCount }),
	observed("root-max-age", func(s *scope) Value { return uintValue(s.Status.Trees[0].MaxAge) }),
	observed("root-forwarding-delay", func(s *scope) Value { return uintValue(s.Status.Trees[0].ForwardDelay) }),
}

var regionLeaves = []binding{
	text("name", stp.SettingRegionName, func(s *settings) *string { return &s.config.Region.Name }).
		inForce(func(s *scope) Value { return textValue(s.config.RegionName(s.Status.Address)) }),
	number("revision", "", func(s *settings) *bpdu.Revision { return &s.config.Region.Revision }),
	number("max-hop", stp.SettingMaxHops, func(s *settings) *stp.Hops { return &s.config.Region.MaxHops }),
	observed("digest", func(s *scope) Value { return when(!s.config.Off, textValue(s.Status.Region.Digest.String())) }),
}

// holdTime is how often, in seconds, a port that has used up its hold count can send.
const holdTime uint8 = 1

var treeLeaves = []binding{
	number("bridge-priority", stp.SettingBridgePriority, func(s *settings) *stp.BridgePriority { return &s.tree.Priority }),
	observed("bridge-address", func(s *scope) Value { return textValue(s.Status.Address.String()) }),
	observed("bridge-id", func(s *scope) Value { return textValue(s.treeStatus.Bridge.String()) }),
	observed("designated-root-priority", func(s *scope) Value { return uintValue(s.treeStatus.Root.Priority()) }),
	observed("designated-root-address", func(s *scope) Value { return textValue(s.treeStatus.Root.Address().String()) }),
	observed("root-id", func(s *scope) Value { return textValue(s.treeStatus.Root.String()) }),
	observed("root-port", func(s *scope) Value { return uintValue(s.treeStatus.RootPort) }),
	observed("root-port-name", (*scope).rootPortName),
	observed("root-cost", func(s *scope) Value { return uintValue(s.treeStatus.RootCost) }),
	observed("hold-time", func(*scope) Value { return uintValue(holdTime) }),
	observed("topology-changes", func(s *scope) Value { return uintValue(s.treeStatus.TopologyChanges) }),
	observed("last-topology-change", func(s *scope) Value {
		at := s.WallTime(s.treeStatus.LastTopologyChange).Sub(time.Unix(0, 0))
		return when(s.treeStatus.TopologyChanges > 0, uintValue(uint64(at)))
	}),
	observed("last-topology-change-port", func(s *scope) Value {
		return when(s.treeStatus.TopologyChanges > 0, nameValue(s.treeStatus.LastTopologyChangePort))
	}),
}

var instanceLeaves = []binding{
	vlanLeaf.inForce(func(s *scope) Value { return vlansValue(&s.treeStatus.VLANs) }),
	observed("regional-root-id", func(s *scope) Value { return textValue(s.treeStatus.RegionalRoot.String()) }),
	observed("internal-root-cost", func(s *scope) Value { return uintValue(s.treeStatus.InternalCost) }),
	observed("remaining-hops", func(s *scope) Value { return uintValue(s.treeStatus.RemainingHops) }),
}

var treePortLeaves = []binding{
	number("cost", stp.SettingCost, func(s *settings) *stp.Cost { return &s.treePort.Cost }).
		inForce(func(s *scope) Value { return uintValue(s.treePortStatus.Cost) }),
	number("port-priority", stp.SettingPortPriority, func(s *settings) *stp.PortPriority { return &s.treePort.Priority }),
	observed("port-num", func(s *scope) Value { return uintValue(s.portStatus.Number) }),
	observed("role", func(s *scope) Value { return textValue(roles[s.treePortStatus.Role]) }),
	observed("port-state", (*scope).portState),
	observed("reason", func(s *scope) Value { return textValue(s.treePortStatus.Reason.String()) }),
	designated("root-priority", func(p *stp.TreePortStatus) Value { return uintValue(p.DesignatedRoot.Priority()) }),
	designated("root-address", func(p *stp.TreePortStatus) Value { return textValue(p.DesignatedRoot.Address().String()) }),
	designated("root-id", func(p *stp.TreePortStatus) Value { return textValue(p.DesignatedRoot.String()) }),
	designated("cost", func(p *stp.TreePortStatus) Value { return uintValue(p.DesignatedCost) }),
	designated("bridge-priority", func(p *stp.TreePortStatus) Value { return uintValue(p.DesignatedBridge.Priority()) }),
	designated("bridge-address", func(p *stp.TreePortStatus) Value { return textValue(p.DesignatedBridge.Address().String()) }),
	designated("bridge-id", func(p *stp.TreePortStatus) Value { return textValue(p.DesignatedBridge.String()) }),
	designated("port-priority", func(p *stp.TreePortStatus) Value { return uintValue(p.DesignatedPort.Priority()) }),
	designated("port-num", func(p *stp.TreePortStatus) Value { return uintValue(p.DesignatedPort.Number()) }),
	observed("forward-transisitions", func(s *scope) Value { return uintValue(s.treePortStatus.ForwardTransitions) }),
	observed("counters/bpdu-sent", func(s *scope) Value { return uintValue(s.portStatus.Counters.Sent) }),
	observed("counters/bpdu-received", func(s *scope) Value { return uintValue(s.portStatus.Counters.Received) }),
}

var portLeaves = append([]binding{
	flag("enabled", func(s *settings) *bool { return &s.port.Off }),
	choice("edge-port", edgeModes, func(s *settings) *stp.EdgeMode { return &s.port.Edge }),
	choice("link-type", linkTypes, func(s *settings) *stp.LinkType { return &s.port.LinkType }).inForce((*scope).linkType),
	number("external-cost", stp.SettingExternalCost, func(s *settings) *stp.Cost { return &s.port.ExternalCost }).
		inForce(func(s *scope) Value { return when(s.config.Protocol == stp.MSTP, uintValue(s.portStatus.ExternalCost)) }),
	offOnly("guard", textValue("NONE")),
	offOnly("bpdu-guard", boolValue(false)),
	offOnly("bpdu-filter", boolValue(false)),
	observed("oper-edge", func(s *scope) Value { return boolValue(s.portStatus.Edge) }),
	observed("protocol", func(s *scope) Value { return textValue(protocols[s.portStatus.Protocol]) }),
	observed("boundary", func(s *scope) Value { return when(s.config.Protocol == stp.MSTP, boolValue(s.portStatus.Boundary)) }),
	neighbour("name", func(r *bpdu.RegionID) Value { return textValue(Printable(r.Name.String())) }),
	neighbour("revision", func(r *bpdu.RegionID) Value { return uintValue(r.Revision) }),
	neighbour("digest", func(r *bpdu.RegionID) Value { return textValue(r.Digest.String()) }),
	observed("speed", func(s *scope) Value { return when(s.portStatus.Speed != 0, uintValue(s.portStatus.Speed)) }),
	observed("vlan", func(s *scope) Value { return vlansValue(&s.Ports[s.portIndex].VLANs) }),
	observed("pvid", func(s *scope) Value {
		return when(s.Ports[s.portIndex].PVID != 0, uintValue(s.Ports[s.portIndex].PVID))
	}),
}, malformedLeaves()...)

var interfaceLeaves = []binding{
	observed("ifindex", func(s *scope) Value { return uintValue(s.Ports[s.portIndex].Index) }),
	observed("oper-status", func(s *scope) Value { return textValue(map[bool]string{true: "UP", false: "DOWN"}[s.portStatus.Up]) }),
}

var (
	protocols = map[stp.Protocol]string{stp.STP: "STP", stp.RSTP: "RSTP", stp.MSTP: "MSTP"}
	edgeModes = map[stp.EdgeMode]string{stp.EdgeAuto: "EDGE_AUTO", stp.EdgeOn: "EDGE_ENABLE", stp.EdgeOff: "EDGE_DISABLE"}
	linkTypes = map[stp.LinkType]string{stp.LinkPointToPoint: "P2P", stp.LinkShared: "SHARED"}
	states    = map[stp.State]string{stp.Discarding: "BLOCKING", stp.Learning: "LEARNING", stp.Forwarding: "FORWARDING"}
	roles     = map[stp.Role]string{
		stp.RoleDisabled: "DISABLED", stp.RoleRoot: "ROOT", stp.RoleDesignated: "DESIGNATED",
		stp.RoleAlternate: "ALTERNATE", stp.RoleBackup: "BACKUP", stp.RoleMaster: "MASTER",
	}
)

func (s *scope) rootPortName() Value {
	for _, port := range s.Status.Ports {
		if port.Number == s.treeStatus.RootPort {
			return nameValue(port.Name)
		}
	}
	return Value{}
}

func (s *scope) portState() Value {
	if !s.portStatus.Up {
		return textValue("DISABLED")
	}
	return textValue(states[s.treePortStatus.State])
}

func (s *scope) linkType() Value {
	if s.portStatus.PointToPoint {
		return textValue(linkTypes[stp.LinkPointToPoint])
	}
	return textValue(linkTypes[stp.LinkShared])
}

func designated(name string, get func(*stp.TreePortStatus) Value) binding {
	return observed("designated-"+name, func(s *scope) Value { return when(s.treePortStatus.Role != stp.RoleDisabled, get(s.treePortStatus)) })
}

func neighbour(name string, get func(*bpdu.RegionID) Value) binding {
	return observed("neighbor-region-"+name, func(s *scope) Value {
		return when(s.portStatus.NeighbourSpeaksMSTP, get(&s.portStatus.NeighbourRegion))
	})
}

func malformedLeaves() []binding {
	var leaves []binding
	for fault := range bpdu.Fault(bpdu.FaultCount) {
		leaves = append(leaves, observed("malformed-bpdus/"+fault.String(), func(s *scope) Value {
			return uintValue(s.portStatus.Counters.Malformed[fault])
		}))
	}
	return leaves
}

package models

import (
	"slices"

	"coppice/stp"
	"coppice/stp/bpdu"
)

// The translation tables. A new setting needs its leaf in yang/, a row here,
// and the engine. port_leaves.go has the rest, and binding.go has the constructors.

var globalLeaves = []binding{
	protocolLeaf,
	flag("enabled", func(s *settings) *bool { return &s.config.Off }).named(stp.SettingEnabled),
	toggle("transparent-bpdus", func(s *settings) *bool { return &s.config.Transparent }).named(stp.SettingTransparent),
	toggle("tc-snooping", func(s *settings) *bool { return &s.config.TCSnooping }).named(stp.SettingTCSnooping),
	number("timeout-factor", stp.SettingTimeoutFactor, func(s *settings) *stp.TimeoutFactor { return &s.config.TimeoutFactor }),
	choice("path-cost-method", costMethods, func(s *settings) *stp.CostMethod { return &s.config.CostMethod }).
		inForce(func(s *scope) Value { return textValue(costMethods[s.config.CostMethodInForce()]) }),
	number("history-size", stp.SettingHistorySize, func(s *settings) *stp.HistorySize { return &s.config.HistorySize }),
	flag("new-root-trap", func(s *settings) *bool { return &s.config.Traps.NoNewRoot }),
	flag("topology-change-trap", func(s *settings) *bool { return &s.config.Traps.NoTopologyChange }),
	number("traps-per-minute", "", func(s *settings) *stp.TrapRate { return &s.config.Traps.PerMinute }),
	addressLeaf,
	number("port-number-offset", stp.SettingPortOffset, func(s *settings) *stp.PortNumber { return &s.config.Chassis.PortOffset }),

	toggle("bpdu-guard", func(s *settings) *bool { return &s.config.Guards.BPDUGuard }),
	number("bpduguard-timeout-recovery", "", func(s *settings) *stp.Seconds { return &s.config.Guards.Recovery }),
	toggle("bpdu-filter", func(s *settings) *bool { return &s.config.Guards.BPDUFilter }),
	toggle("loop-guard", func(s *settings) *bool { return &s.config.Guards.LoopGuard }),
	toggle("bridge-assurance", func(s *settings) *bool { return &s.config.Guards.BridgeAssurance }).named(stp.SettingBridgeAssurance),
	toggle("etherchannel-misconfig-guard", func(s *settings) *bool { return &s.config.Guards.EtherChannel }),
	flag("dispute-guard", func(s *settings) *bool { return &s.config.Guards.NoDispute }),
	toggle("tc-guard", func(s *settings) *bool { return &s.config.Guards.TCGuard }),
	number("tc-guard-threshold", stp.SettingTCThreshold, func(s *settings) *stp.TCThreshold { return &s.config.Guards.TCThreshold }),
	flag("pvid-check", func(s *settings) *bool { return &s.config.Guards.NoPVIDCheck }),

	observed("bridge-name", func(s *scope) Value { return textValue(Printable(s.Name)) }),
	observed("bridge-present", func(s *scope) Value { return boolValue(s.Device.Present) }),
	observed("backend", func(s *scope) Value { return when(s.Device.Present, textValue(s.Device.Backend)) }),
	observed("user-space-stp", func(s *scope) Value { return boolValue(s.Device.UserSTP) }),
	observed("lease-time", func(s *scope) Value { return uintValue(uint64(s.Health.Lease.Milliseconds())) }),
	observed("resumed", func(s *scope) Value { return boolValue(s.Health.Resumed) }),
	observed("repairs", func(s *scope) Value { return uintValue(s.Health.Repairs) }),
	observed("last-repair", func(s *scope) Value { return words(s.Health.LastRepair) }),
	observed("failure", func(s *scope) Value { return words(s.Health.Failure) }),
}

var timerLeaves = []binding{
	number("hello-time", stp.SettingHelloTime, func(s *settings) *stp.Seconds { return &s.timers().HelloTime }),
	number("max-age", stp.SettingMaxAge, func(s *settings) *stp.Seconds { return &s.timers().MaxAge }),
	number("forwarding-delay", stp.SettingForwardDelay, func(s *settings) *stp.Seconds { return &s.timers().ForwardDelay }),
	number("hold-count", stp.SettingHoldCount, func(s *settings) *stp.HoldCount { return &s.timers().HoldCount }),
	observed("root-max-age", func(s *scope) Value { return uintValue(s.treeStatus.MaxAge) }),
	observed("root-forwarding-delay", func(s *scope) Value { return uintValue(s.treeStatus.ForwardDelay) }),
}

var regionLeaves = []binding{
	text("name", stp.SettingRegionName, func(s *settings) *string { return &s.config.Region.Name }).
		inForce(func(s *scope) Value { return textValue(s.config.RegionName(s.Status.Address)) }),
	number("revision", "", func(s *settings) *bpdu.Revision { return &s.config.Region.Revision }),
	number("max-hop", stp.SettingMaxHops, func(s *settings) *stp.Hops { return &s.config.Region.MaxHops }),
	number("vlan-modulo", stp.SettingModulo, func(s *settings) *stp.Modulo { return &s.config.Region.Modulo }).
		inForce(func(s *scope) Value { return when(s.config.Region.Modulo != 0, uintValue(s.config.Region.Modulo)) }),
	toggle("digest-snooping", func(s *settings) *bool { return &s.config.Region.DigestSnooping }),
	flag("pvst-simulation", func(s *settings) *bool { return &s.config.Region.NoPVSTSimulation }),
	toggle("pvst-bpdu-guard", func(s *settings) *bool { return &s.config.Region.PVSTGuard }).named(stp.SettingPVSTGuard),
	toggle("pvst-passthrough", func(s *settings) *bool { return &s.config.Region.PVSTPassthrough }).named(stp.SettingPVSTPassthrough),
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
	observed("root-port", func(s *scope) Value { return uintValue(s.rootPort().IDNumber) }),
	observed("root-port-name", func(s *scope) Value { return words(string(s.rootPort().Name)) }),
	observed("root-cost", func(s *scope) Value { return uintValue(s.treeStatus.RootCost) }),
	observed("hold-time", func(*scope) Value { return uintValue(holdTime) }),
	observed("topology-changes", func(s *scope) Value { return uintValue(s.treeStatus.TopologyChanges) }),
	observed("last-topology-change", func(s *scope) Value {
		return when(s.treeStatus.TopologyChanges > 0, s.time(s.treeStatus.LastTopologyChange))
	}),
	observed("last-topology-change-port", func(s *scope) Value {
		return when(s.treeStatus.TopologyChanges > 0, nameValue(s.treeStatus.LastTopologyChangePort))
	}),
}

var cutOffLeaf = observed("cut-off-vlan", func(s *scope) Value { return vlansValue(&s.treeStatus.CutOff) })

var rstpLeaves = slices.Concat(treeLeaves, timerLeaves, []binding{cutOffLeaf})

var vlanLeaves = slices.Concat(treeLeaves, timerLeaves, []binding{flag("enabled", func(s *settings) *bool { return &s.tree.Off })})

var mstpLeaves = slices.Concat(timerLeaves, regionLeaves)

var instanceLeaves = slices.Concat(treeLeaves, []binding{
	cutOffLeaf,
	vlanLeaf.inForce(func(s *scope) Value { return vlansValue(&s.treeStatus.VLANs) }),
	observed("regional-root-id", func(s *scope) Value { return textValue(s.treeStatus.RegionalRoot.String()) }),
	observed("internal-root-cost", func(s *scope) Value { return uintValue(s.treeStatus.InternalCost) }),
	observed("remaining-hops", func(s *scope) Value { return uintValue(s.treeStatus.RemainingHops) }),
})

var treePortLeaves = append([]binding{
	number("cost", stp.SettingCost, func(s *settings) *stp.Cost { return &s.treePort.Cost }).
		inForce(func(s *scope) Value { return uintValue(s.treePortStatus.Cost) }),
	number("port-priority", stp.SettingPortPriority, func(s *settings) *stp.PortPriority { return &s.treePort.Priority }),
	observed("port-num", func(s *scope) Value { return uintValue(s.portStatus.IDNumber) }),
	observed("role", func(s *scope) Value { return textValue(roles[s.treePortStatus.Role]) }),
	observed("port-state", (*scope).portState),
	observed("reason", func(s *scope) Value { return textValue(s.treePortStatus.Reason.String()) }),
	observed("role-cause", func(s *scope) Value { return enumValue(s.treePortStatus.Reason.Role.Name()) }),
	observed("state-cause", func(s *scope) Value { return enumValue(s.treePortStatus.Reason.State.Name()) }),
	observed("lost-on", func(s *scope) Value { return enumValue(s.treePortStatus.Reason.Lost.On.Name()) }),
	designated("regional-root-id", func(p *stp.TreePortStatus) Value { return bridgeValue(p.DesignatedRegionalRoot) }).inMSTP(),
	designated("internal-cost", func(p *stp.TreePortStatus) Value { return uintValue(p.DesignatedInternalCost) }).inMSTP(),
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
	observed("protocol", func(s *scope) Value { return textValue(protocols[s.treePortStatus.Protocol]) }),
	observed("counters/bpdu-sent", func(s *scope) Value { return uintValue(s.bpdus().Sent) }),
	observed("counters/bpdu-received", func(s *scope) Value { return uintValue(s.bpdus().Received) }),
}, holdLeaves(func(s *scope) stp.Hold { return s.treePortStatus.Hold })...)

var eventLeaves = []binding{
	observed("time", func(s *scope) Value { return s.time(s.record.At) }),
	observed("kind", func(s *scope) Value { return enumValue(s.record.Kind.String()) }),
	observed("tree", func(s *scope) Value { return when(s.record.Kind.OfTree(), textValue(s.record.Tree.String())) }),
	observed("port", func(s *scope) Value { return words(string(s.record.PortName)) }),
	observed("neighbor-id", func(s *scope) Value { return bridgeValue(s.record.Neighbour.Bridge) }),
	observed("neighbor-address", func(s *scope) Value { return addressValue(s.record.Neighbour.Source) }),
	observed("description", func(s *scope) Value { return words(s.record.String()) }),
}

var interfaceLeaves = []binding{
	observed("ifindex", func(s *scope) Value { return uintValue(s.Ports[s.portIndex].Index) }),
	observed("oper-status", func(s *scope) Value { return textValue(map[bool]string{true: "UP", false: "DOWN"}[s.portStatus.Up]) }),
}

var (
	protocols   = map[stp.Protocol]string{stp.STP: "STP", stp.RSTP: "RSTP", stp.MSTP: "MSTP", stp.RapidPVST: "RAPID_PVST"}
	costMethods = map[stp.CostMethod]string{stp.CostLong: "LONG", stp.CostShort: "SHORT", stp.CostLegacy: "LEGACY"}
	portGuards  = map[stp.PortGuard]string{stp.GuardNone: "NONE", stp.GuardRoot: "ROOT", stp.GuardLoop: "LOOP"}
	formats     = map[stp.Format]string{stp.FormatAuto: "AUTO", stp.FormatStandard: "STANDARD", stp.FormatLegacy: "LEGACY"}
	edgeModes   = map[stp.EdgeMode]string{stp.EdgeAuto: "EDGE_AUTO", stp.EdgeOn: "EDGE_ENABLE", stp.EdgeOff: "EDGE_DISABLE"}
	linkTypes   = map[stp.LinkType]string{stp.LinkPointToPoint: "P2P", stp.LinkShared: "SHARED"}
	states      = map[stp.State]string{stp.Discarding: "BLOCKING", stp.Learning: "LEARNING", stp.Forwarding: "FORWARDING"}
	roles       = map[stp.Role]string{
		stp.RoleDisabled: "DISABLED", stp.RoleRoot: "ROOT", stp.RoleDesignated: "DESIGNATED",
		stp.RoleAlternate: "ALTERNATE", stp.RoleBackup: "BACKUP", stp.RoleMaster: "MASTER",
	}
)

// rootPort returns a port with no name or number on the root.
func (s *scope) rootPort() *stp.PortStatus {
	for _, port := range s.Status.Ports {
		if port.Number == s.treeStatus.RootPort {
			return port
		}
	}
	return &stp.PortStatus{}
}

func (s *scope) time(t stp.Time) Value { return uintValue(uint64(s.WallTime(t).UnixNano())) }

// bpdus chooses the count that a tree shows. Outside Rapid PVST+ one BPDU speaks for all.
func (s *scope) bpdus() stp.BPDUCounts {
	if s.counts != nil {
		return s.counts.Ports[s.portIndex]
	}
	return stp.BPDUCounts{Sent: s.portStatus.Counters.Sent, Received: s.portStatus.Counters.Received}
}

func (s *scope) portState() Value {
	if !s.portStatus.Up || s.treePortStatus.Reason.Role == stp.Shut {
		return textValue("DISABLED")
	}
	return textValue(states[s.treePortStatus.State])
}

func designated(name string, get func(*stp.TreePortStatus) Value) binding {
	return observed("designated-"+name, func(s *scope) Value { return when(s.treePortStatus.Role != stp.RoleDisabled, get(s.treePortStatus)) })
}

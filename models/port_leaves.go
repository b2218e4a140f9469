package models

import (
	"slices"

	"coppice/stp"
	"coppice/stp/bpdu"
)

// The translation table of what all trees share on a port.

var portLeaves = slices.Concat([]binding{
	flag("enabled", func(s *settings) *bool { return &s.port.Off }).named(stp.SettingEnabled),
	choice("edge-port", edgeModes, func(s *settings) *stp.EdgeMode { return &s.port.Edge }).named(stp.SettingEdge),
	choice("link-type", linkTypes, func(s *settings) *stp.LinkType { return &s.port.LinkType }).named(stp.SettingLinkType).inForce((*scope).linkType),
	number("external-cost", stp.SettingExternalCost, func(s *settings) *stp.Cost { return &s.port.ExternalCost }).
		inForce(func(s *scope) Value { return when(s.config.Protocol == stp.MSTP, uintValue(s.portStatus.ExternalCost)) }),
	choice("guard", portGuards, func(s *settings) *stp.PortGuard { return &s.port.Guard }).named(stp.SettingGuard).inForce((*scope).guard),
	override("bpdu-guard", func(s *settings) *stp.Override { return &s.port.BPDUGuard }).named(stp.SettingBPDUGuard).
		inForce(func(s *scope) Value { return boolValue(s.portStatus.BPDUGuard) }),
	override("bpdu-filter", func(s *settings) *stp.Override { return &s.port.BPDUFilter }).named(stp.SettingBPDUFilter).
		inForce(func(s *scope) Value { return boolValue(s.portStatus.BPDUFilter) }),
	toggle("bpdu-drop", func(s *settings) *bool { return &s.port.BPDUDrop }).named(stp.SettingBPDUDrop),
	toggle("network-port", func(s *settings) *bool { return &s.port.Network }).named(stp.SettingNetwork),
	toggle("restricted-role", func(s *settings) *bool { return &s.port.RestrictedRole }),
	toggle("restricted-tcn", func(s *settings) *bool { return &s.port.RestrictedTCN }),
	override("pvst-simulation", func(s *settings) *stp.Override { return &s.port.PVSTSimulation }).named(stp.SettingPVSTSimulation).
		inForce(func(s *scope) Value { return boolValue(s.config.SimulatesPVST(&s.port)) }),
	choice("bpdu-format", formats, func(s *settings) *stp.Format { return &s.port.Format }).named(stp.SettingFormat),
	toggle("digest-snooping", func(s *settings) *bool { return &s.port.DigestSnooping }).
		inForce(func(s *scope) Value { return boolValue(s.port.DigestSnooping && s.config.Region.DigestSnooping) }),
	flag("no-agreement-check", func(s *settings) *bool { return &s.port.AgreementCheck }),
	number("port-number", stp.SettingPortNumber, func(s *settings) *stp.PortNumber { return &s.port.Number }).
		inForce(func(s *scope) Value { return uintValue(min(s.portStatus.IDNumber, stp.MaxPortNumber)) }),
	toggle("peer-link", func(s *settings) *bool { return &s.port.PeerLink }).named(stp.SettingPeerLink),

	observed("assured", func(s *scope) Value { return boolValue(s.portStatus.Assured) }),
	observed("simulating", func(s *scope) Value { return when(s.config.Protocol == stp.MSTP, boolValue(s.portStatus.Simulating)) }),
	observed("pre-standard", func(s *scope) Value { return when(s.config.Protocol == stp.MSTP, boolValue(s.portStatus.PreStandard)) }),
	observed("oper-edge", func(s *scope) Value { return boolValue(s.portStatus.Edge) }),
	observed("protocol", func(s *scope) Value { return textValue(protocols[s.portStatus.Protocol]) }),
	observed("boundary", func(s *scope) Value { return when(s.config.Protocol == stp.MSTP, boolValue(s.portStatus.Boundary)) }),
	neighbour("name", func(r *bpdu.RegionID) Value { return textValue(Printable(r.Name.String())) }),
	neighbour("revision", func(r *bpdu.RegionID) Value { return uintValue(r.Revision) }),
	neighbour("digest", func(r *bpdu.RegionID) Value { return textValue(r.Digest.String()) }),
	observed("speed", func(s *scope) Value { return when(s.portStatus.Speed != 0, uintValue(s.portStatus.Speed)) }),
	observed("bond-links", func(s *scope) Value { return when(s.portStatus.Members != 0, uintValue(s.portStatus.Members)) }),
	observed("vlan", func(s *scope) Value { return vlansValue(new(s.portStatus.VLANs.All())) }),
	observed("pvid", func(s *scope) Value {
		return when(s.portStatus.VLANs.Classify(0) != 0, uintValue(s.portStatus.VLANs.Classify(0)))
	}),
	observed("access", func(s *scope) Value { return boolValue(s.portStatus.VLANs.IsAccess()) }),
	observed("counters/bpdu-sent", func(s *scope) Value { return uintValue(s.portStatus.Counters.Sent) }),
	observed("counters/bpdu-received", func(s *scope) Value { return uintValue(s.portStatus.Counters.Received) }),
	observed("counters/tc-sent", func(s *scope) Value { return uintValue(s.portStatus.Counters.ChangesSent) }),
	observed("counters/tc-received", func(s *scope) Value { return uintValue(s.portStatus.Counters.ChangesReceived) }),
}, holdLeaves(func(s *scope) stp.Hold { return s.portStatus.Hold }), guardCounterLeaves(), malformedLeaves())

func (s *scope) guard() Value {
	switch {
	case s.portStatus.LoopGuard:
		return textValue(portGuards[stp.GuardLoop])
	case s.port.Guard == stp.GuardRoot:
		return textValue(portGuards[stp.GuardRoot])
	}
	return textValue(portGuards[stp.GuardNone])
}

func (s *scope) linkType() Value {
	if s.portStatus.PointToPoint {
		return textValue(linkTypes[stp.LinkPointToPoint])
	}
	return textValue(linkTypes[stp.LinkShared])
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

func guardCounterLeaves() []binding {
	var leaves []binding
	for guard := stp.NoGuard + 1; guard < stp.GuardCount; guard++ {
		leaves = append(leaves, observed("guard-counters/"+guard.String(), func(s *scope) Value {
			return uintValue(s.portStatus.Counters.Guards[guard])
		}))
	}
	return leaves
}

func holdLeaves(of func(*scope) stp.Hold) []binding {
	held := func(name string, get func(*scope, stp.Hold) Value) binding {
		return observed("held-"+name, func(s *scope) Value { return when(of(s).Guard != stp.NoGuard, get(s, of(s))) })
	}
	return []binding{
		held("by", func(_ *scope, h stp.Hold) Value { return enumValue(h.Guard.String()) }),
		held("since", func(s *scope, h stp.Hold) Value { return s.time(h.Since) }),
		held("neighbor-id", func(_ *scope, h stp.Hold) Value { return bridgeValue(h.Neighbour.Bridge) }),
		held("neighbor-address", func(_ *scope, h stp.Hold) Value { return addressValue(h.Neighbour.Source) }),
	}
}

package importer

import "coppice/stp"

var overrides = map[string]stp.Override{"enable": stp.Enabled, "disable": stp.Disabled}

var ciscoPort = []command{
	portCommand("spanning-tree portfast [edge] [trunk]", stp.SettingEdge, setCiscoPortType),
	portCommand("spanning-tree portfast disable|normal|network", stp.SettingEdge, setCiscoPortType),
	portCommand("spanning-tree port type / normal|network|edge", stp.SettingEdge, setCiscoPortType),
	portCommand("spanning-tree port type edge trunk", stp.SettingEdge, setCiscoPortType),
	portCommand("spanning-tree bpduguard / enable|disable", stp.SettingBPDUGuard, func(p *port, s *statement) { p.BPDUGuard = choose(s, overrides) }),
	portCommand("spanning-tree bpdufilter / enable|disable", stp.SettingBPDUFilter, func(p *port, s *statement) { p.BPDUFilter = choose(s, overrides) }),
	portCommand("spanning-tree guard / root|loop|none", stp.SettingGuard, func(p *port, s *statement) {
		p.Guard = choose(s, map[string]stp.PortGuard{"root": stp.GuardRoot, "loop": stp.GuardLoop, "none": stp.GuardNone})
	}),
	portCommand("spanning-tree link-type / auto|point-to-point|shared", stp.SettingLinkType, func(p *port, s *statement) {
		p.LinkType = choose(s, map[string]stp.LinkType{"point-to-point": stp.LinkPointToPoint, "shared": stp.LinkShared})
	}),
	portCommand("spanning-tree mst pre-standard", stp.SettingFormat, func(p *port, s *statement) {
		p.Format, s.needs = choose(s, map[string]stp.Format{"pre-standard": stp.FormatLegacy}), onlyMSTP
	}),
	portCommand("spanning-tree mst simulate pvst [disable]", stp.SettingPVSTSimulation, func(p *port, s *statement) {
		p.PVSTSimulation, s.needs = choose(s, map[string]stp.Override{"pvst": stp.Enabled, "disable": stp.Disabled}), onlyMSTP
	}),
	{pattern: "spanning-tree [vlan <vlans>] cost / auto|" + pathCost, port: setCiscoInTrees},
	{pattern: "spanning-tree mst <instances> cost / auto|" + pathCost, port: setCiscoInTrees},
	{pattern: "spanning-tree [vlan <vlans>] port-priority / " + portPriority, port: setCiscoInTrees},
	{pattern: "spanning-tree mst <instances> port-priority / " + portPriority, port: setCiscoInTrees},
	{pattern: "logging event spanning-tree [status]", device: say(Note, alwaysLogged)},
}

func setCiscoPortType(p *port, s *statement) { p.portType = ciscoPortType(s) }

func ciscoPortType(s *statement) portType {
	switch {
	case s.no:
		return inheritedPort
	case s.has("disable"), s.has("normal"):
		return normalPort
	case s.has("network"):
		return networkPort
	case s.has("trunk"):
		return edgeTrunkPort
	}
	return edgePort
}

func setCiscoInTrees(p *port, s *statement) {
	setting, trees := stp.SettingPortPriority, []stp.TreeID{everyTree}
	if s.has("cost") {
		setting = stp.SettingCost
	}
	if s.has("vlan") || s.has("mst") {
		trees = s.trees()
	}
	p.setInTrees(s, setting, trees)
}

var ciscoPortContext = []command{
	{pattern: "switchport", port: func(p *port, s *statement) { p.routed = !s.on() }},
	{pattern: "switchport mode / access|trunk|dynamic [<text>]", port: func(p *port, s *statement) {
		p.mode = choose(s, map[string]switchportMode{"access": accessMode, "trunk": trunkMode})
	}},
	{pattern: "switchport host", port: func(p *port, _ *statement) { p.mode, p.portType = accessMode, edgePort }},
	{pattern: "switchport access vlan / <1..4094>", port: func(p *port, s *statement) { p.access = number(s, stp.VLAN(0)) }},
	{pattern: "switchport voice vlan / <1..4094>", port: func(p *port, s *statement) { p.voice = number(s, stp.VLAN(0)) }},
	{pattern: "switchport trunk allowed vlan / [add|remove|except] <vlans>", port: allowVLANs},
	{pattern: "switchport trunk allowed vlan all|none", port: allowVLANs},
	{pattern: "channel-group / <1..4096> [<text>]", port: (*port).joinChannel},
	{pattern: "source template <text>", device: (*device).inherit},
	{pattern: "inherit port-profile <text>", device: (*device).inherit},
	{pattern: "vpc peer-link", device: say(Ignored, pairByHand)},
}

func allowVLANs(p *port, s *statement) {
	switch {
	case s.no, s.has("all"):
		p.allowed = stp.AllVLANs()
	case s.has("add"):
		p.allowed.AddSet(&s.vlans)
	case s.has("remove"):
		p.allowed = p.allowed.Without(&s.vlans)
	case s.has("except"):
		p.allowed = stp.AllVLANs().Without(&s.vlans)
	default:
		p.allowed = s.vlans
	}
}

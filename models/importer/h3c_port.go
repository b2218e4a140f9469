package importer

import (
	"fmt"
	"slices"

	"coppice/stp"
)

var h3cPort = slices.Concat([]command{
	{pattern: "stp enable|disable", port: func(p *port, s *statement) { p.Off = s.no != s.has("disable") }},
	portCommand("stp edged-port [enable|disable]", stp.SettingEdge, func(p *port, s *statement) {
		p.portType = choose(s, map[string]portType{"edged-port": edgeTrunkPort, "enable": edgeTrunkPort})
	}),
	portCommand("stp point-to-point / auto|force-true|force-false", stp.SettingLinkType, func(p *port, s *statement) {
		p.LinkType = choose(s, map[string]stp.LinkType{"force-true": stp.LinkPointToPoint, "force-false": stp.LinkShared})
	}),
	portCommand("stp compliance / auto|dot1s|legacy", stp.SettingFormat, func(p *port, s *statement) {
		p.Format = choose(s, map[string]stp.Format{"dot1s": stp.FormatStandard, "legacy": stp.FormatLegacy})
	}),
	portCommand("stp transmit-limit / <1..255>", stp.SettingHoldCount, func(p *port, s *statement) { p.limit = number(s, stp.HoldCount(0)) }),
	portCommand("stp port bpdu-protection / enable|disable", stp.SettingBPDUGuard, func(p *port, s *statement) { p.BPDUGuard = choose(s, overrides) }),
	portCommand("bpdu-drop any", stp.SettingBPDUDrop, func(p *port, s *statement) { p.BPDUDrop = !s.no }),
	{pattern: "stp root-protection", port: h3cGuard(stp.GuardRoot)},
	{pattern: "stp loop-protection", port: h3cGuard(stp.GuardLoop)},
	{pattern: "stp role-restriction", port: func(p *port, s *statement) { p.RestrictedRole = !s.no }},
	{pattern: "stp tc-restriction", port: func(p *port, s *statement) { p.RestrictedTCN = !s.no }},
	{pattern: "stp config-digest-snooping", port: func(p *port, s *statement) { p.DigestSnooping = !s.no }},
	{pattern: "stp no-agreement-check", port: func(p *port, s *statement) { p.AgreementCheck = s.no }},
	{pattern: "stp transparent enable", port: func(p *port, s *statement) {
		if p.origin[stp.SettingTransparent] = s.line; s.no {
			delete(p.origin, stp.SettingTransparent)
		}
	}},
	{pattern: "stp mcheck", device: say(Note, anAction)},

	{pattern: "port link-mode bridge|route", port: func(p *port, s *statement) { p.routed = s.has("route") && !s.no }},
	{pattern: "port link-aggregation group / <1..4096> [<text>]", port: (*port).joinChannel},
	{pattern: "port drni intra-portal-port [<text>]", device: say(Ignored, pairByHand)},
	{pattern: "port m-lag peer-link [<text>]", device: say(Ignored, pairByHand)},
	{pattern: "default", port: func(p *port, _ *statement) { *p = *newPort(p.name, H3C) }},
},
	h3cTree("cost / "+pathCost, nil, func(p *port, s *statement) { p.setInTrees(s, stp.SettingCost, s.trees()) }),
	h3cTree("port priority / "+portPriority, nil, func(p *port, s *statement) { p.setInTrees(s, stp.SettingPortPriority, s.trees()) }),
)

func h3cGuard(guard stp.PortGuard) func(*port, *statement) {
	return func(p *port, s *statement) {
		switch other := p.Guard != guard && p.Guard != stp.GuardDefault; {
		case other && !s.no:
			s.remark(Ignored, fmt.Sprintf("the port has %s guard from line %d, and cannot have both", p.Guard, p.origin[stp.SettingGuard].number))
		case !s.no:
			p.Guard, p.origin[stp.SettingGuard] = guard, s.line
		case !other:
			p.Guard = stp.GuardDefault
		}
	}
}

// resolveH3C settles what depends on the mode, and what H3C sets by port and Coppice by bridge.
func (d *device) resolveH3C(ports []*port) {
	d.discard(Ignored, `it is never put in force; add "active region-configuration"`)
	if d.lineOf(stp.SettingEnabled) == nil {
		// Only a whole configuration, which has a name, shows by its silence that the protocol is off.
		level := Note
		if d.lineOf(settingHost) != nil {
			level = Changed
		}
		d.whole.remark(level, `the text lacks "stp global enable", so the switch may run no spanning tree; it is on here, since off can make a loop`)
	}
	if d.lineOf(settingTraps) == nil {
		d.Traps.NoTopologyChange = d.Protocol == stp.RapidPVST
	}
	d.Transparent, d.Region.PVSTPassthrough = d.Off, !d.Region.PVSTGuard
	if len(ports) > 0 && !slices.ContainsFunc(ports, func(p *port) bool { return p.limit == 0 }) {
		highest := slices.MaxFunc(ports, func(a, b *port) int { return int(a.limit) - int(b.limit) })
		d.Timers.HoldCount = min(highest.limit, h3cHoldCount)
		if highest.limit < h3cHoldCount {
			d.origin[stp.Place{Setting: stp.SettingHoldCount}] = highest.origin[stp.SettingHoldCount]
		}
	}
	for _, p := range ports {
		if p.limit != 0 && p.limit != d.Timers.HoldCount {
			p.origin[stp.SettingHoldCount].remark(Changed, fmt.Sprintf("all ports share one hold count of at most 10, which is %d", d.Timers.HoldCount))
		}
		if !d.Off {
			p.origin[stp.SettingTransparent].remark(Ignored, "BPDUs are passed on only while the protocol is off on the whole bridge")
		}
		if p.BPDUGuard == stp.Enabled && p.portType != edgeTrunkPort {
			p.BPDUGuard = stp.Inherit
			p.origin[stp.SettingBPDUGuard].remark(Note, "left out where the port is no edge port, since the switch guards only those")
		}
	}
}

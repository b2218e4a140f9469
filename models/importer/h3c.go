package importer

import (
	"fmt"
	"maps"
	"sync"

	"coppice/stp"
)

var h3cDialect = sync.OnceValue(func() dialect {
	return dialect{globalView: compile(h3cTrees, h3cGuards, h3cContext), portView: compile(h3cPort), regionView: compile(h3cRegion)}
})

// h3cTree begins a command about some trees, or about the CIST if it names none.
func h3cTree(pattern string, run func(*device, *statement), port func(*port, *statement)) []command {
	return []command{{"stp [instance <instances>] " + pattern, run, port}, {"stp vlan <vlans> " + pattern, run, port}}
}

const (
	h3cSecondaryPriority stp.BridgePriority = 4096
	anAction                                = `it is an action and no setting; "coppice clear protocol" does it`
)

var h3cTrees = append(append([]command{
	{pattern: "stp mode / stp|rstp|pvst|mstp", device: func(d *device, s *statement) {
		if d.Protocol = stp.MSTP; !s.no {
			d.Protocol = choose(s, map[string]stp.Protocol{"stp": stp.STP, "rstp": stp.RSTP, "pvst": stp.RapidPVST, "mstp": stp.MSTP})
		}
	}},
	{pattern: "stp global enable", device: h3cEnable},
	{pattern: "stp enable", device: func(d *device, s *statement) {
		// Comware 5 spells the global command so, but the line may as well have lost its interface.
		if s.no {
			s.remark(Ignored, `it follows no interface; to stop the protocol on every port, write "undo stp global enable"`)
		} else {
			h3cEnable(d, s)
		}
	}},
	{pattern: "stp vlan <vlans> enable", device: func(d *device, s *statement) { d.enableVLANs(s, !s.no) }},
	{pattern: "stp region-configuration", device: (*device).openRegion},
	{pattern: "stp max-hops / <1..255>", device: (*device).setMaxHops},
	{pattern: "stp [vlan <vlans>] bridge-diameter / <2..7>", device: func(d *device, s *statement) {
		d.setDiameter(s, number(s, stp.MaxDiameter), stp.DefaultHelloTime)
	}},
	timerCommand("stp [vlan <vlans>] timer hello / <100..1000/100>", stp.SettingHelloTime, centiseconds),
	timerCommand("stp [vlan <vlans>] timer forward-delay / <400..3000/100>", stp.SettingForwardDelay, centiseconds),
	timerCommand("stp [vlan <vlans>] timer max-age / <600..4000/100>", stp.SettingMaxAge, centiseconds),
	{pattern: "stp timer-factor / <1..20>", device: func(d *device, s *statement) { d.TimeoutFactor = number(s, h3cTimeoutFactor) }},
	{pattern: "stp pathcost-standard / dot1d-1998|dot1t|legacy", device: h3cCostMethod},
	{pattern: "stp global config-digest-snooping", device: h3cDigestSnooping},
	{pattern: "stp global mcheck", device: say(Note, anAction)},
	{pattern: "stp port-log all", device: say(Note, alwaysLogged)},
	{pattern: "stp port-log instance <instances>", device: say(Note, alwaysLogged)},
	{pattern: "stp port-log vlan <vlans>", device: say(Note, alwaysLogged)},
	{pattern: "stp log enable tc", device: say(Note, alwaysLogged)},
}, h3cTree("priority / "+bridgePriority, h3cPriority, nil)...), h3cTree("root / primary|secondary", h3cRoot, nil)...)

// h3cEnable also activates the region, unless the protocol is known to run already.
func h3cEnable(d *device, s *statement) {
	if !s.no && (d.Off || d.lineOf(stp.SettingEnabled) == nil) {
		d.activate()
	}
	d.Off = s.no
	d.made(stp.SettingEnabled, s)
}

func h3cDigestSnooping(d *device, s *statement) { d.Region.DigestSnooping, s.needs = !s.no, onlyMSTP }

func h3cPriority(d *device, s *statement) {
	d.editTrees(s, stp.SettingBridgePriority, func(id stp.TreeID, tree *stp.TreeConfig) {
		if d.pinned[id] {
			s.remark(Ignored, `where an earlier root command stands it fixes the priority, on the switch too; "undo stp root" frees it`)
		} else {
			tree.Priority = number(s, stp.DefaultBridgePriority)
		}
	})
}

func h3cRoot(d *device, s *statement) {
	d.editTrees(s, stp.SettingBridgePriority, func(id stp.TreeID, tree *stp.TreeConfig) {
		if !s.no {
			tree.Priority = choose(s, map[string]stp.BridgePriority{"primary": 0, "secondary": h3cSecondaryPriority})
		} else if d.pinned[id] {
			tree.Priority = stp.DefaultBridgePriority
		}
		d.pinned[id] = !s.no
	})
}

func h3cCostMethod(d *device, s *statement) {
	method := stp.CostLegacy
	if !s.no {
		method = choose(s, map[string]stp.CostMethod{"dot1d-1998": stp.CostShort, "dot1t": stp.CostLong, "legacy": stp.CostLegacy})
	}
	if method == d.CostMethod {
		return
	}
	d.CostMethod = method
	for _, p := range d.ports {
		maps.DeleteFunc(p.trees, func(key treeSetting, a assigned) bool {
			if key.setting == stp.SettingCost {
				a.line.remark(Note, fmt.Sprintf("the new cost standard in line %d resets it, on the switch too", s.number))
			}
			return key.setting == stp.SettingCost
		})
	}
}

var h3cRegion = []command{
	regionCommand("region-name / <text>", (*region).setName),
	regionCommand("revision-level / <0..65535>", (*region).setRevision),
	regionCommand("instance <0..4094> / vlan <vlans>", (*region).mapVLANs),
	regionCommand("vlan-mapping modulo / <1..64>", (*region).mapModulo),
	{pattern: "active region-configuration", device: func(d *device, _ *statement) { d.activate() }},
}

var h3cGuards = []command{
	{pattern: "stp bpdu-protection", device: func(d *device, s *statement) { d.Guards.BPDUGuard = !s.no }},
	{pattern: "stp pvst-bpdu-protection", device: func(d *device, s *statement) { d.Region.PVSTGuard, s.needs = !s.no, onlyMSTP }},
	{pattern: "stp dispute-protection", device: func(d *device, s *statement) { d.Guards.NoDispute = s.no }},
	{pattern: "stp ignore-pvid-inconsistency", device: func(d *device, s *statement) { d.Guards.NoPVIDCheck = !s.no }},
	{pattern: "stp tc-protection [enable|disable]", device: func(d *device, s *statement) { d.Guards.TCGuard = !s.no && !s.has("disable") }},
	{pattern: "stp tc-protection threshold / <1..255>", device: func(d *device, s *statement) { d.Guards.TCThreshold = number(s, stp.DefaultTCThreshold) }},
	{pattern: "stp tc-snooping", device: func(d *device, s *statement) {
		d.TCSnooping = !s.no
		d.made(stp.SettingTCSnooping, s)
	}},
	{pattern: "stp port shutdown permanent", device: func(d *device, s *statement) { d.recovers = s.no }},
	{pattern: "shutdown-interval / <0..86400>", device: func(d *device, s *statement) { d.setInterval(s, h3cInterval) }},
	{pattern: "snmp-agent trap enable stp [new-root] [tc]", device: func(d *device, s *statement) {
		if s.has("new-root") || !s.has("tc") {
			d.Traps.NoNewRoot = s.no
		}
		if s.has("tc") || !s.has("new-root") {
			d.Traps.NoTopologyChange = s.no
			d.made(settingTraps, s)
		}
	}},
}

var h3cContext = []command{
	{pattern: "interface <text>", device: (*device).selectPorts},
	{pattern: "vlan <vlans>", device: (*device).declareVLANs},
	{pattern: "sysname <text>", device: func(d *device, s *statement) {
		if s.prompt.host == "" {
			d.made(settingHost, s)
		}
	}},
	{pattern: "quit|return", device: leave},
}

package importer

import (
	"fmt"
	"sync"

	"coppice/stp"
)

// ciscoDialect serves IOS and NX-OS, since no command means one thing in one and another in the other.
var ciscoDialect = sync.OnceValue(func() dialect {
	return dialect{globalView: compile(ciscoTrees, ciscoGuards, ciscoContext), portView: compile(ciscoPort, ciscoPortContext), regionView: compile(ciscoRegion)}
})

const ciscoRoot = " root / primary|secondary [diameter <2..7> [hello-time <1..10>]]"

var ciscoTrees = []command{
	{pattern: "spanning-tree mode / mst|pvst|rapid-pvst", device: func(d *device, s *statement) {
		if d.Protocol = stp.RapidPVST; s.has("mst") && !s.no {
			d.Protocol = stp.MSTP
		} else if s.has("pvst") && !s.no {
			s.remark(Changed, "Rapid PVST+ runs instead, and falls back to PVST+ towards each neighbour that needs it")
		}
		d.made(stp.SettingProtocol, s)
	}},
	{pattern: "spanning-tree pathcost method / long|short", device: func(d *device, s *statement) {
		d.CostMethod = choose(s, map[string]stp.CostMethod{"long": stp.CostLong, "short": stp.CostShort})
		if d.CostMethod == stp.CostShort {
			s.needs = onlyPVST
		}
	}},
	{pattern: "spanning-tree transmit hold-count / <1..20>", device: func(d *device, s *statement) {
		const most = 10
		if d.Timers.HoldCount = number(s, stp.DefaultHoldCount); d.Timers.HoldCount > most {
			d.Timers.HoldCount = most
			s.remark(Changed, fmt.Sprintf("the hold count is %d, the most that the standard allows", most))
		}
		d.made(stp.SettingHoldCount, s)
	}},
	{pattern: "spanning-tree extend system-id", device: func(_ *device, s *statement) {
		if !s.on() {
			s.remark(Ignored, "a bridge ID always has the system-ID extension")
		}
	}},
	{pattern: "spanning-tree uplinkfast|backbonefast [<text>]", device: say(Ignored, "it is for PVST+ alone; the rapid protocols fail over at once without it")},
	{pattern: "spanning-tree logging", device: say(Note, alwaysLogged)},

	{pattern: "spanning-tree vlan <vlans>", device: func(d *device, s *statement) { d.enableVLANs(s, s.on()) }},
	{pattern: "spanning-tree vlan <vlans> priority / " + bridgePriority, device: ciscoPriority},
	{pattern: "spanning-tree vlan <vlans>" + ciscoRoot, device: ciscoMakeRoot},
	timerCommand("spanning-tree vlan <vlans> hello-time / <1..10>", stp.SettingHelloTime, 1),
	timerCommand("spanning-tree vlan <vlans> forward-time / <4..30>", stp.SettingForwardDelay, 1),
	timerCommand("spanning-tree vlan <vlans> max-age / <6..40>", stp.SettingMaxAge, 1),

	{pattern: "spanning-tree mst configuration", device: (*device).openRegion},
	{pattern: "spanning-tree mst <instances> priority / " + bridgePriority, device: ciscoPriority},
	{pattern: "spanning-tree mst <instances>" + ciscoRoot, device: ciscoMakeRoot},
	timerCommand("spanning-tree mst hello-time / <1..10>", stp.SettingHelloTime, 1),
	timerCommand("spanning-tree mst forward-time / <4..30>", stp.SettingForwardDelay, 1),
	timerCommand("spanning-tree mst max-age / <6..40>", stp.SettingMaxAge, 1),
	{pattern: "spanning-tree mst max-hops / <1..255>", device: (*device).setMaxHops},
	{pattern: "spanning-tree mst simulate pvst global", device: func(d *device, s *statement) { d.Region.NoPVSTSimulation, s.needs = !s.on(), onlyMSTP }},
}

func ciscoPriority(d *device, s *statement) { d.setPriority(s, number(s, stp.DefaultBridgePriority)) }

func ciscoMakeRoot(d *device, s *statement) {
	switch {
	case s.no:
		d.setPriority(s, stp.DefaultBridgePriority)
		return
	case s.has("secondary"):
		d.setPriority(s, stp.SecondaryRootPriority)
	default:
		d.setPriority(s, stp.PrimaryRootPriority)
		s.remark(Note, `the priority is 24576; if the present root beats that, run "coppice root primary" on the network`)
	}
	if s.has("hello-time") {
		d.setDiameter(s, stp.Diameter(s.numbers[0]), stp.Seconds(s.numbers[1]))
	} else if s.has("diameter") {
		d.setDiameter(s, stp.Diameter(s.numbers[0]), stp.DefaultHelloTime)
	}
}

var ciscoRegion = []command{
	regionCommand("name / <text>", (*region).setName),
	regionCommand("revision / <0..65535>", (*region).setRevision),
	regionCommand("instance <0..4094> / vlan <vlans>", (*region).mapVLANs),
	{pattern: "abort", device: func(d *device, s *statement) {
		d.discard(Note, fmt.Sprintf("line %d aborts it", s.number))
		d.leave()
	}},
}

var ciscoGuards = []command{
	{pattern: "spanning-tree portfast [edge|network|normal] default", device: ciscoDefaultType},
	{pattern: "spanning-tree port type edge|network|normal default", device: ciscoDefaultType},
	{pattern: "spanning-tree portfast [edge] bpduguard|bpdufilter [default]", device: ciscoEdgeGuard},
	{pattern: "spanning-tree port type edge bpduguard|bpdufilter default", device: ciscoEdgeGuard},
	{pattern: "spanning-tree loopguard default", device: func(d *device, s *statement) { d.Guards.LoopGuard = !s.no }},
	{pattern: "spanning-tree bridge assurance", device: func(d *device, s *statement) {
		d.Guards.BridgeAssurance = s.on()
		d.made(stp.SettingBridgeAssurance, s)
	}},
	{pattern: "spanning-tree etherchannel guard misconfig", device: func(d *device, s *statement) {
		d.Guards.EtherChannel = s.on()
		d.made(settingEtherChannel, s)
	}},
	{pattern: "spanning-tree dispute", device: func(d *device, s *statement) { d.Guards.NoDispute = !s.on() }},
	{pattern: "errdisable recovery cause bpduguard|all", device: func(d *device, s *statement) {
		d.recovers = !s.no
		d.made(settingRecovery, s)
	}},
	{pattern: "errdisable recovery cause channel-misconfig [<text>]", device: func(d *device, s *statement) {
		if d.made(settingChannelRecovery, s); s.no {
			delete(d.origin, stp.Place{Setting: settingChannelRecovery})
		}
	}},
	{pattern: "errdisable recovery interval / <30..86400>", device: func(d *device, s *statement) { d.setInterval(s, ciscoInterval) }},
	{pattern: "snmp-server enable traps [bridge [newroot] [topologychange]]", device: func(d *device, s *statement) {
		if s.has("newroot") || !s.has("topologychange") {
			d.Traps.NoNewRoot = s.no
		}
		if s.has("topologychange") || !s.has("newroot") {
			d.Traps.NoTopologyChange = s.no
		}
	}},
	{pattern: "snmp-server enable traps stpx [<text>]", device: say(Ignored, "Cisco's own notifications are not sent; a guard that holds a port is logged, and is an event over gNMI")},
}

func ciscoDefaultType(d *device, s *statement) {
	d.portType = ciscoPortType(s)
	d.made(settingPortType, s)
}

func ciscoEdgeGuard(d *device, s *statement) {
	if s.has("bpduguard") {
		d.Guards.BPDUGuard = !s.no
	} else {
		d.Guards.BPDUFilter = !s.no
	}
}

// ciscoContext are the other commands that decide what a spanning-tree line means.
var ciscoContext = []command{
	{pattern: "interface <text>", device: (*device).selectPorts},
	{pattern: "vlan <vlans>", device: (*device).declareVLANs},
	{pattern: "template <text>", device: (*device).openTemplate},
	{pattern: "port-profile [type ethernet|port-channel] <text>", device: (*device).openTemplate},
	{pattern: "peer-switch", device: say(Ignored, pairByHand)},
	{pattern: "exit|end", device: leave},
}

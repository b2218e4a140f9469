package importer

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"coppice/stp"
)

// build returns the configuration in force, and one for each other protocol that the text has settings of.
func (d *device) build(renames []Rename) (config stp.Config, idle []stp.Config, err error) {
	ports := d.bridgePorts()
	names, err := d.namePorts(ports, renames)
	if err != nil {
		return config, nil, err
	}
	if len(ports) == 0 {
		d.whole.remark(Note, "the text names no port, so the ports have Coppice's defaults, and can become edge ports by themselves")
	}
	if d.vendor == H3C {
		d.resolveH3C(ports)
	} else {
		d.resolveCisco(ports)
	}
	d.resolveRecovery()
	d.Timers = d.fitTimers(stp.CIST, d.Timers)
	d.resolveInstances(ports)
	for _, p := range ports {
		d.resolvePort(p)
		d.Ports[names[p]] = p.PortConfig
	}
	if d.TCSnooping && !d.Off {
		d.TCSnooping = false
		d.lineOf(stp.SettingTCSnooping).remark(Ignored, `it needs "undo stp global enable"`)
	}
	for _, protocol := range d.idleProtocols() {
		if config, err = d.configFor(protocol, names); err != nil {
			return config, nil, err
		}
		idle = append(idle, config)
	}
	config, err = d.configFor(d.Protocol, names)
	return config, idle, err
}

// bridgePorts returns the interfaces that take part in the protocol, and reports the lines of the others.
func (d *device) bridgePorts() (ports []*port) {
	channelOf := func(p *port) portName { return portName{channelKind, strconv.Itoa(int(p.channel))} }
	for _, p := range d.sortedPorts() {
		if name := channelOf(p); p.channel != 0 && !p.routed && d.ports[name] == nil {
			d.ports[name] = newPort(name, d.vendor)
			d.ports[name].mode = p.mode
		}
	}
	for _, p := range d.sortedPorts() {
		level, why := Note, ""
		switch {
		case p.name.isVirtual():
			level, why = Ignored, "a virtual interface is no port of a bridge"
		case p.routed:
			why = "left out where the port is routed, since it has no effect there"
		case p.channel != 0:
			why = fmt.Sprintf("left out for the members of %s, whose own settings count, on the switch too", channelOf(p).short(d.vendor))
		case p.name.isKnown() || len(p.lines) > 0:
			ports = append(ports, p)
			continue
		}
		for _, l := range p.lines {
			l.remark(level, why)
		}
	}
	for _, t := range d.templates {
		for _, s := range t.statements {
			if !t.used && s.concernsSpanningTree() {
				s.remark(Note, "no port uses the template, so it is left out")
			}
		}
	}
	return ports
}

func (d *device) resolveCisco(ports []*port) {
	if d.Protocol == stp.MSTP {
		d.CostMethod = stp.CostDefault
		if d.region.name == "" {
			d.lineOf(stp.SettingProtocol).remark(Changed,
				"the region has no name, and here that means the bridge's address; to share a region with other switches, name it on all of them")
		}
	}
	if d.portType == edgePort || d.portType == networkPort {
		if l := d.lineOf(settingPortType); len(ports) == 0 {
			l.remark(Ignored, "the type is set port by port, and the text names no port")
		} else {
			l.remark(Note, "the type is set on the ports that the text names, and not on any added later")
		}
	}
	// Only the versions of IOS that have network ports have bridge assurance.
	if d.vendor == IOS && d.lineOf(stp.SettingBridgeAssurance) == nil {
		d.Guards.BridgeAssurance = slices.ContainsFunc(ports, func(p *port) bool { return cmp.Or(p.portType, d.portType) == networkPort })
	}
}

// resolvePort gives a port its type, and drops what excludes its other settings.
func (d *device) resolvePort(p *port) {
	p.Edge = stp.EdgeOff
	switch portType := cmp.Or(p.portType, d.portType); {
	case portType == networkPort:
		p.Network, p.origin[stp.SettingNetwork] = true, cmp.Or(p.origin[stp.SettingEdge], d.lineOf(settingPortType))
	case portType == edgeTrunkPort, portType == edgePort && p.mode != trunkMode:
		p.Edge = stp.EdgeOn
	case p.portType == edgePort:
		p.origin[stp.SettingEdge].remark(Note, `without "trunk" it makes no trunk an edge port, on the switch either`)
	}
	// The engine names first the setting that the other leaves with nothing to do.
	alone := stp.DefaultConfig()
	alone.Region.Modulo = stp.Modulo(len(d.Instances()))
	for {
		alone.Ports["port"] = p.PortConfig
		refusal, refused := errors.AsType[*stp.ConfigError](alone.Validate())
		if !refused {
			break
		}
		why := "left out: it must be " + refusal.Accepted
		if other := refusal.Excludes; other != nil {
			why = fmt.Sprintf("left out where the port has %s %s, which excludes it", other.Setting, refusal.ExcludedValue)
		}
		p.origin[refusal.Setting].remark(Ignored, why)
		switch refusal.Setting {
		case stp.SettingGuard:
			p.Guard = stp.GuardNone
		case stp.SettingNetwork:
			p.Network = false
		case stp.SettingFormat:
			p.Format = stp.FormatAuto
		default:
			return // The check of the whole file reports it.
		}
	}
	guarded := p.BPDUGuard == stp.Enabled || p.BPDUGuard == stp.Inherit && d.Guards.BPDUGuard && p.Edge == stp.EdgeOn
	const guardWins = "BPDU guard wins over it here, so a BPDU shuts a port that has both"
	if guarded && p.BPDUFilter == stp.Enabled {
		p.origin[stp.SettingBPDUFilter].remark(Changed, guardWins)
	} else if guarded && p.BPDUDrop {
		p.origin[stp.SettingBPDUDrop].remark(Changed, guardWins)
	}
}

// idleProtocols reports the lines that belong to a protocol which does not run, and returns those protocols.
func (d *device) idleProtocols() (idle []stp.Protocol) {
	for _, s := range d.statements {
		if len(s.needs) == 0 || slices.Contains(s.needs, d.Protocol) {
			continue
		}
		s.remark(Note, fmt.Sprintf("it has no effect while the mode is %s, on the switch either", d.Protocol))
		if !slices.Contains(idle, s.needs[0]) {
			idle = append(idle, s.needs[0])
		}
	}
	return idle
}

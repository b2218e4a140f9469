package stp

import (
	"fmt"

	"coppice/stp/bpdu"
)

// choice is one setting's value in a configuration, if made is set.
type choice struct {
	made    bool
	setting Setting
	value   string
	// ofPort is set for a setting of the port that is being checked.
	ofPort bool
}

func ofBridge(made bool, setting Setting) choice { return choice{made, setting, "on", false} }

func ofPort(made bool, setting Setting) choice { return choice{made, setting, "on", true} }

func (c choice) being(value fmt.Stringer) choice {
	c.value = value.String()
	return c
}

// exclude refuses the first choice if it is made with any of the others.
func (v *validator) exclude(first choice, others ...choice) {
	for _, other := range others {
		with := Place{Setting: other.setting}
		if other.ofPort {
			with.Port = v.port
		}
		if first.made && other.made {
			v.conflict(first.setting, first.value, with, other.value)
		}
	}
}

func (v *validator) bridgeExclusions(c *Config) {
	running := ofBridge(!c.Off, SettingEnabled)
	v.exclude(ofBridge(c.Transparent, SettingTransparent), running)
	v.exclude(ofBridge(c.TCSnooping, SettingTCSnooping), running)
	// Only a designated port can speak in STP.
	v.exclude(ofBridge(c.Guards.BridgeAssurance, SettingBridgeAssurance), ofBridge(c.Protocol == STP, SettingProtocol).being(STP))
	v.exclude(ofBridge(c.Region.PVSTGuard, SettingPVSTGuard), ofBridge(c.Region.PVSTPassthrough, SettingPVSTPassthrough))
}

func (v *validator) portExclusions(c *Config, p *PortConfig) {
	var (
		edge    = ofPort(p.Edge == EdgeOn, SettingEdge)
		loop    = ofPort(p.Guard == GuardLoop, SettingGuard).being(p.Guard)
		root    = ofPort(p.Guard == GuardRoot, SettingGuard).being(p.Guard)
		guard   = ofPort(p.BPDUGuard == Enabled, SettingBPDUGuard)
		filter  = ofPort(p.BPDUFilter == Enabled, SettingBPDUFilter)
		drop    = ofPort(p.BPDUDrop, SettingBPDUDrop)
		network = ofPort(p.Network, SettingNetwork)
		shared  = ofPort(p.LinkType == LinkShared, SettingLinkType).being(p.LinkType)
		off     = choice{p.Off, SettingEnabled, "off", true}
	)
	v.exclude(loop, edge, guard, filter, drop)
	v.exclude(root, filter, drop)
	v.exclude(network, edge, guard, filter, drop, shared)
	v.exclude(ofPort(p.PeerLink, SettingPeerLink), off, edge, loop, root, guard, filter, drop, network)
	v.exclude(ofPort(p.PVSTSimulation == Enabled, SettingPVSTSimulation),
		ofBridge(c.Region.PVSTGuard, SettingPVSTGuard), ofBridge(c.Region.PVSTPassthrough, SettingPVSTPassthrough))
	if p.Format == FormatLegacy && len(c.Instances()) > bpdu.MaxPreStandardInstances {
		v.refuse(SettingFormat, p.Format.String(), "auto or standard, since a pre-standard BPDU holds at most 48 instances")
	}
}

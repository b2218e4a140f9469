package sim

import (
	"coppice/stp"
	"coppice/stp/bpdu"
)

// The words that can follow "set" and its targets.

var (
	costMethods = map[string]stp.CostMethod{"default": stp.CostDefault, "long": stp.CostLong, "short": stp.CostShort, "legacy": stp.CostLegacy}
	portGuards  = map[string]stp.PortGuard{"default": stp.GuardDefault, "none": stp.GuardNone, "root": stp.GuardRoot, "loop": stp.GuardLoop}
	formats     = map[string]stp.Format{"auto": stp.FormatAuto, "standard": stp.FormatStandard, "legacy": stp.FormatLegacy}
	protocols   = map[string]stp.Protocol{"stp": stp.STP, "rstp": stp.RSTP, "mstp": stp.MSTP, "pvst": stp.RapidPVST}
	isOff       = oneOf(map[string]bool{"on": false, "off": true})
	isOn        = oneOf(map[string]bool{"on": true, "off": false})
	override    = oneOf(map[string]stp.Override{"inherit": stp.Inherit, "on": stp.Enabled, "off": stp.Disabled})
)

var bridgeSettings = map[string]setting{
	"protocol":      ofBridge(oneOf(protocols), func(c *stp.Config) *stp.Protocol { return &c.Protocol }),
	"spanning-tree": ofBridgeOrVLAN(isOff, func(c *stp.Config) *bool { return &c.Off }, func(t *stp.TreeConfig) *bool { return &t.Off }),
	"hello":         timer(func(t *stp.Timers) *stp.Seconds { return &t.HelloTime }),
	"max-age":       timer(func(t *stp.Timers) *stp.Seconds { return &t.MaxAge }),
	"forward-delay": timer(func(t *stp.Timers) *stp.Seconds { return &t.ForwardDelay }),
	"hold-count":    timer(func(t *stp.Timers) *stp.HoldCount { return &t.HoldCount }),
	"region":        ofBridge(func(w *words) string { return w.next("a name") }, func(c *stp.Config) *string { return &c.Region.Name }),
	"revision":      ofBridge(value, func(c *stp.Config) *bpdu.Revision { return &c.Region.Revision }),
	"max-hops":      ofBridge(value, func(c *stp.Config) *stp.Hops { return &c.Region.MaxHops }),
	"priority":      ofTree(value, func(t *stp.TreeConfig) *stp.BridgePriority { return &t.Priority }),
	"vlans":         ofTree(func(w *words) *stp.VLANSet { return new(w.vlans()) }, func(t *stp.TreeConfig) **stp.VLANSet { return &t.VLANs }),

	"transparent":      ofBridge(isOn, func(c *stp.Config) *bool { return &c.Transparent }),
	"tc-snooping":      ofBridge(isOn, func(c *stp.Config) *bool { return &c.TCSnooping }),
	"timeout-factor":   ofBridge(value, func(c *stp.Config) *stp.TimeoutFactor { return &c.TimeoutFactor }),
	"cost-method":      ofBridge(oneOf(costMethods), func(c *stp.Config) *stp.CostMethod { return &c.CostMethod }),
	"history-size":     ofBridge(value, func(c *stp.Config) *stp.HistorySize { return &c.HistorySize }),
	"bridge-address":   ofBridge((*words).address, func(c *stp.Config) *stp.Address { return &c.Chassis.Address }),
	"port-offset":      ofBridge(value, func(c *stp.Config) *stp.PortNumber { return &c.Chassis.PortOffset }),
	"modulo":           ofBridge(value, func(c *stp.Config) *stp.Modulo { return &c.Region.Modulo }),
	"digest-snooping":  ofBridge(isOn, func(c *stp.Config) *bool { return &c.Region.DigestSnooping }),
	"pvst-simulation":  ofBridge(isOff, func(c *stp.Config) *bool { return &c.Region.NoPVSTSimulation }),
	"pvst-bpdu-guard":  ofBridge(isOn, func(c *stp.Config) *bool { return &c.Region.PVSTGuard }),
	"pvst-passthrough": ofBridge(isOn, func(c *stp.Config) *bool { return &c.Region.PVSTPassthrough }),

	"bpdu-guard":         ofBridge(isOn, func(c *stp.Config) *bool { return &c.Guards.BPDUGuard }),
	"bpdu-filter":        ofBridge(isOn, func(c *stp.Config) *bool { return &c.Guards.BPDUFilter }),
	"loop-guard":         ofBridge(isOn, func(c *stp.Config) *bool { return &c.Guards.LoopGuard }),
	"recovery":           ofBridge(value, func(c *stp.Config) *stp.Seconds { return &c.Guards.Recovery }),
	"bridge-assurance":   ofBridge(isOn, func(c *stp.Config) *bool { return &c.Guards.BridgeAssurance }),
	"etherchannel-guard": ofBridge(isOn, func(c *stp.Config) *bool { return &c.Guards.EtherChannel }),
	"tc-guard":           ofBridge(isOn, func(c *stp.Config) *bool { return &c.Guards.TCGuard }),
	"tc-threshold":       ofBridge(value, func(c *stp.Config) *stp.TCThreshold { return &c.Guards.TCThreshold }),
	"dispute-guard":      ofBridge(isOff, func(c *stp.Config) *bool { return &c.Guards.NoDispute }),
	"pvid-check":         ofBridge(isOff, func(c *stp.Config) *bool { return &c.Guards.NoPVIDCheck }),
}

var portSettings = map[string]setting{
	"spanning-tree": ofPort(isOff, func(p *stp.PortConfig) *bool { return &p.Off }),
	"edge": ofPort(oneOf(map[string]stp.EdgeMode{"auto": stp.EdgeAuto, "on": stp.EdgeOn, "off": stp.EdgeOff}),
		func(p *stp.PortConfig) *stp.EdgeMode { return &p.Edge }),
	"link-type": ofPort(oneOf(map[string]stp.LinkType{"auto": stp.LinkAuto, "p2p": stp.LinkPointToPoint, "shared": stp.LinkShared}),
		func(p *stp.PortConfig) *stp.LinkType { return &p.LinkType }),
	"external-cost": ofPort(cost, func(p *stp.PortConfig) *stp.Cost { return &p.ExternalCost }),
	"cost":          ofTreePort(cost, func(p *stp.TreePortConfig) *stp.Cost { return &p.Cost }),
	"priority":      ofTreePort(value, func(p *stp.TreePortConfig) *stp.PortPriority { return &p.Priority }),

	"guard":           ofPort(oneOf(portGuards), func(p *stp.PortConfig) *stp.PortGuard { return &p.Guard }),
	"bpdu-guard":      ofPort(override, func(p *stp.PortConfig) *stp.Override { return &p.BPDUGuard }),
	"bpdu-filter":     ofPort(override, func(p *stp.PortConfig) *stp.Override { return &p.BPDUFilter }),
	"bpdu-drop":       ofPort(isOn, func(p *stp.PortConfig) *bool { return &p.BPDUDrop }),
	"network":         ofPort(isOn, func(p *stp.PortConfig) *bool { return &p.Network }),
	"restricted-role": ofPort(isOn, func(p *stp.PortConfig) *bool { return &p.RestrictedRole }),
	"restricted-tcn":  ofPort(isOn, func(p *stp.PortConfig) *bool { return &p.RestrictedTCN }),
	"pvst-simulation": ofPort(override, func(p *stp.PortConfig) *stp.Override { return &p.PVSTSimulation }),
	"format":          ofPort(oneOf(formats), func(p *stp.PortConfig) *stp.Format { return &p.Format }),
	"digest-snooping": ofPort(isOn, func(p *stp.PortConfig) *bool { return &p.DigestSnooping }),
	"agreement-check": ofPort(isOn, func(p *stp.PortConfig) *bool { return &p.AgreementCheck }),
	"number":          ofPort(value, func(p *stp.PortConfig) *stp.PortNumber { return &p.Number }),
	"peer-link":       ofPort(isOn, func(p *stp.PortConfig) *bool { return &p.PeerLink }),
}

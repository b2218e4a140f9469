package importer

import (
	"cmp"
	"fmt"

	"coppice/stp"
)

// device is the switch, as the lines so far have set it.
type device struct {
	// Config has the trees of all protocols, and no ports. Its timers are the CIST's.
	stp.Config
	vendor  Vendor
	dialect dialect
	at      cursor
	// typingAt is where the session goes on after a configuration that it displays.
	typingAt *cursor

	ports     map[portName]*port
	templates map[string]*template
	// vlans are those that the text shows to exist.
	vlans           stp.VLANSet
	region, pending region
	portType        portType
	// recovers says whether a shut port opens again, after interval seconds.
	recovers bool
	interval uint32
	// pinned marks the trees in which H3C's root command has fixed the priority.
	pinned map[stp.TreeID]bool

	statements []*statement
	// origin has the line that last made a setting, and whole takes the remarks that have no line.
	origin map[stp.Place]*line
	whole  *line
	// first is a spanning-tree line of the switch firstHost, and host is the latest switch named.
	first           *line
	firstHost, host string
}

// The settings that need a place in origin, and that the engine has no name for.
const (
	settingEtherChannel    stp.Setting = "EtherChannel guard"
	settingChannelRecovery stp.Setting = "EtherChannel recovery"
	settingRecovery        stp.Setting = "recovery"
	settingInterval        stp.Setting = "recovery interval"
	settingPortType        stp.Setting = "default port type"
	settingTraps           stp.Setting = "topology change trap"
	settingHost            stp.Setting = "host name"
)

// The vendors' defaults that the engine has no name for.
const (
	ciscoInterval                      = 300
	h3cInterval                        = 30
	h3cHoldCount     stp.HoldCount     = 10
	h3cTimeoutFactor stp.TimeoutFactor = 3
)

func newDevice(vendor Vendor) *device {
	d := &device{
		Config: stp.DefaultConfig(), vendor: vendor, at: cursor{view: globalView}, vlans: stp.NewVLANSet(stp.MinVLAN), whole: &line{},
		ports: map[portName]*port{}, templates: map[string]*template{}, pinned: map[stp.TreeID]bool{}, origin: map[stp.Place]*line{},
	}
	d.Traps.NoNewRoot = true
	if vendor == H3C {
		d.dialect, d.Protocol, d.CostMethod, d.TimeoutFactor = h3cDialect(), stp.MSTP, stp.CostLegacy, h3cTimeoutFactor
		d.Timers.HoldCount, d.Guards.TCGuard, d.recovers, d.interval = h3cHoldCount, true, true, h3cInterval
	} else {
		d.dialect, d.Protocol, d.interval, d.Traps.NoTopologyChange = ciscoDialect(), stp.RapidPVST, ciscoInterval, true
		d.Guards.EtherChannel, d.Guards.BridgeAssurance = vendor == IOS, true
	}
	return d
}

func (d *device) made(setting stp.Setting, s *statement) {
	d.origin[stp.Place{Setting: setting}] = s.line
}

func (d *device) lineOf(setting stp.Setting) *line { return d.origin[stp.Place{Setting: setting}] }

// editTrees changes one setting of each tree that the statement names.
func (d *device) editTrees(s *statement, setting stp.Setting, edit func(stp.TreeID, *stp.TreeConfig)) {
	for _, id := range s.trees() {
		tree := d.Tree(id)
		edit(id, &tree)
		d.Trees[id], d.origin[stp.Place{Setting: setting, Tree: id}] = tree, s.line
	}
}

func (d *device) setPriority(s *statement, priority stp.BridgePriority) {
	d.editTrees(s, stp.SettingBridgePriority, func(_ stp.TreeID, tree *stp.TreeConfig) { tree.Priority = priority })
}

func (d *device) enableVLANs(s *statement, on bool) {
	d.editTrees(s, stp.SettingEnabled, func(_ stp.TreeID, tree *stp.TreeConfig) { tree.Off = !on })
}

func (d *device) declareVLANs(s *statement) {
	if d.vlans.AddSet(&s.vlans); s.no {
		d.vlans = d.vlans.Without(&s.vlans)
	}
}

func (d *device) setMaxHops(s *statement) {
	d.Region.MaxHops, s.needs = number(s, stp.DefaultMaxHops), onlyMSTP
}

func (d *device) setInterval(s *statement, byDefault uint32) {
	d.interval = number(s, byDefault)
	d.made(settingInterval, s)
}

func (d *device) resolveRecovery() {
	const longest = 255
	if d.recovers {
		d.Guards.Recovery = stp.Seconds(min(d.interval, longest))
	} else {
		d.lineOf(settingChannelRecovery).remark(Ignored, "one timer frees the ports of every guard, and BPDU guard is to have none")
	}
	if d.recovers && d.interval > longest {
		cmp.Or(d.lineOf(settingInterval), d.lineOf(settingRecovery)).
			remark(Changed, fmt.Sprintf("a shut port recovers after %d s, the longest time, and not %d s", longest, d.interval))
	}
}

// say is the work of a command that only needs a remark. Its negation asks for what Coppice does.
func say(level Level, message string) func(*device, *statement) {
	return func(_ *device, s *statement) {
		if !s.no {
			s.remark(level, message)
		}
	}
}

func leave(d *device, _ *statement) { d.leave() }

const (
	alwaysLogged = "Coppice always logs the changes of state and topology"
	pairByHand   = "the bridge runs alone, with this link in the spanning tree; a pair needs bridge-address, port-number-offset and peer-link, set by hand"
)

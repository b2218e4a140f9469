package importer

import (
	"cmp"
	"maps"
	"slices"

	"coppice/stp"
)

// port is an interface of the switch.
type port struct {
	stp.PortConfig
	name     portName
	portType portType
	// trees has the costs and priorities. Those under everyTree serve where a tree has none.
	trees map[treeSetting]assigned
	// limit is H3C's hold count, or 0.
	limit stp.HoldCount

	mode          switchportMode
	access, voice stp.VLAN
	allowed       stp.VLANSet
	routed        bool
	// channel is the number of the port channel that the port is in, or 0.
	channel uint32

	origin map[stp.Setting]*line
	lines  []*line
}

type portType uint8

const (
	inheritedPort portType = iota
	normalPort
	// An edgePort is one only while it is no trunk.
	edgePort
	edgeTrunkPort
	networkPort
)

type switchportMode uint8

const (
	unsaidMode switchportMode = iota
	accessMode
	trunkMode
)

type treeSetting struct {
	setting stp.Setting
	tree    stp.TreeID
}

var everyTree = stp.VLAN(0).Tree()

type assigned struct {
	value uint32
	line  *line
}

func newPort(name portName, vendor Vendor) *port {
	return &port{
		name: name, PortConfig: stp.PortConfig{AgreementCheck: vendor == H3C}, allowed: stp.AllVLANs(),
		trees: map[treeSetting]assigned{}, origin: map[stp.Setting]*line{},
	}
}

func (p *port) apply(s *statement) {
	if s.command.port(p, s); s.concernsSpanningTree() {
		p.lines = append(p.lines, s.line)
	}
}

// portCommand notes the line under its setting, so that a conflict can be laid at its door.
func portCommand(pattern string, setting stp.Setting, edit func(*port, *statement)) command {
	return command{pattern: pattern, port: func(p *port, s *statement) {
		edit(p, s)
		p.origin[setting] = s.line
	}}
}

func (p *port) setInTrees(s *statement, setting stp.Setting, trees []stp.TreeID) {
	for _, id := range trees {
		if key := (treeSetting{setting, id}); s.no || s.has("auto") {
			delete(p.trees, key)
		} else {
			p.trees[key] = assigned{s.numbers[0], s.line}
		}
	}
}

func (p *port) joinChannel(s *statement) { p.channel = number(s, uint32(0)) }

// carried returns the VLANs that the port may have.
func (p *port) carried() stp.VLANSet {
	if p.mode == accessMode || p.mode == unsaidMode && p.access != 0 {
		return stp.NewVLANSet(cmp.Or(p.access, stp.MinVLAN), p.voice)
	}
	return p.allowed
}

// selectPorts opens the view of some interfaces. The negations remove them, or reset them.
func (d *device) selectPorts(s *statement) {
	d.enter(portView, s.line)
	names, err := parsePorts(s.argument)
	if err != nil {
		s.remark(Note, err.Error())
	}
	for _, name := range names {
		if d.ports[name] == nil || s.no {
			d.ports[name] = newPort(name, d.vendor)
		}
		if d.at.selected = append(d.at.selected, d.ports[name]); !s.on() {
			delete(d.ports, name)
		}
	}
	if s.no {
		d.leave()
	}
}

func (d *device) sortedPorts() []*port {
	return slices.SortedFunc(maps.Values(d.ports), func(a, b *port) int { return a.name.compare(b.name) })
}

func (d *device) hasChannel() bool {
	return slices.ContainsFunc(d.sortedPorts(), func(p *port) bool { return p.channel != 0 || p.name.isChannel() })
}

// template is an IOS interface template or an NX-OS port profile.
type template struct {
	statements []*statement
	used       bool
}

func (t *template) add(s *statement) {
	if !slices.Contains(t.statements, s) {
		t.statements = append(t.statements, s)
	}
}

func (d *device) openTemplate(s *statement) {
	d.enter(portView, s.line)
	d.templates[s.argument] = cmp.Or(d.templates[s.argument], &template{})
	d.at.template = d.templates[s.argument]
}

func (d *device) inherit(s *statement) {
	t := d.templates[s.argument]
	if t == nil || s.no {
		s.remark(Ignored, "only a template that is defined above can be applied, and none can be taken off again")
		return
	}
	t.used = true
	for _, inherited := range t.statements {
		if d.at.template != nil {
			d.at.template.add(inherited)
		}
		for _, p := range d.at.selected {
			p.apply(inherited)
		}
	}
}

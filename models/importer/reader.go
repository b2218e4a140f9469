package importer

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"coppice/stp/spell"
)

// dialect has the commands of each view.
type dialect map[view]grammar

// cursor is where on the switch's command line the next statement is typed.
type cursor struct {
	view view
	// indent is that of the line that opened the view.
	indent int
	// In the port view, either selected or template is set.
	selected []*port
	template *template
}

// leave returns to the global view. On Cisco that applies the region.
func (d *device) leave() {
	if d.at.view == regionView && d.vendor != H3C {
		d.activate()
	}
	d.at = cursor{view: globalView}
}

func (d *device) enter(v view, l *line) {
	d.leave()
	d.at = cursor{view: v, indent: max(l.indent, 0)}
}

var (
	display       = regexp.MustCompile(`^(?:do |(?:sh|sho|show|dis|disp\S*|more|check) )`)
	displaysSetup = regexp.MustCompile(`^(?:do )?(?:more|\S+ (?:ru|star|conf|cu|sa|th))`)
	startsSetup   = regexp.MustCompile(`^(?:(?:no |undo )?(?:spa\S*|stp|int\S*|hostname|sysname|errdisable|snmp-\S+|bpdu-drop|vlan) |exit$|quit$|end$|abort$|name |revision\S* \d+$|region-name |instance \d|active )`)
)

// read replays the lines.
func (d *device) read(lines []*line) error {
	var inDisplay, inMacro bool
	for i, l := range lines {
		inDisplay = inDisplay && l.prompt.host == "" && !startsSetup.MatchString(l.text)
		switch command := l.command(); {
		case len(l.words) == 0 || inDisplay:
		case inMacro || strings.HasPrefix(command, "macro name ") && l.words[0] != "no":
			if inMacro = l.text != "@"; l.concernsSpanningTree() {
				l.remark(Ignored, "a macro is not run; import the running configuration, which has its results")
			}
		case l.text == "#" && d.vendor == H3C:
			d.leave()
		case command[0] == '#':
		case display.MatchString(command):
			inDisplay = d.beginDisplay(l)
		case l.refused:
			if l.concernsSpanningTree() || l.prompt.view == regionView {
				l.remark(Note, "the switch refused it, so it is left out")
			}
		default:
			d.follow(l)
			d.interpret(l, lines[min(i+1, len(lines)-1)].indent > l.indent)
			if err := d.checkHost(l); err != nil {
				return err
			}
		}
	}
	d.leave()
	switch {
	case d.first == nil && len(d.ports) == 0:
		return errors.New("the text has no spanning-tree line and no interface")
	case d.first == nil:
		d.whole.remark(Note, "the text has no spanning-tree line, so the result has the vendor's defaults")
	}
	return nil
}

// beginDisplay reports whether output that is no configuration follows. One that is has views of its own.
func (d *device) beginDisplay(l *line) bool {
	if l.prompt.host == "" {
		return false
	}
	if d.follow(l); !displaysSetup.MatchString(l.command()) {
		return true
	}
	d.typingAt, d.at = new(d.at), cursor{view: globalView}
	return false
}

// follow believes a prompt, since a session may begin anywhere or leave lines out.
func (d *device) follow(l *line) {
	if l.prompt.host != "" && d.typingAt != nil {
		d.leave()
		d.at, d.typingAt = *d.typingAt, nil
	}
	switch p := l.prompt; {
	case p.port != "":
		d.selectPorts(&statement{line: l, argument: p.port})
	case p.view == globalView, p.view == portView && d.at.view != portView:
		d.leave()
	case p.view == regionView && d.at.view != regionView:
		d.enter(regionView, l)
	}
}

// interpret tries the line in the present view, and then as a global command, which ends the view.
func (d *device) interpret(l *line, opensBlock bool) {
	s, miss := d.dialect[d.at.view].parse(l)
	if s == nil && d.at.view != globalView {
		var other *mismatch
		if s, other = d.dialect[globalView].parse(l); s != nil {
			d.leave()
		} else if other.depth > miss.depth {
			miss = other
		}
	}
	if s != nil {
		d.execute(s)
		return
	}
	outdented := l.indent != unknownIndent && l.indent <= d.at.indent
	first, _, _ := strings.Cut(l.command(), " ")
	ofRegion := d.at.view == regionView && (!outdented && l.prompt.host == "" && l.indent > 0 || l.prompt.view == regionView || spell.Slip(first, regionWords) != "")
	switch {
	case d.misplaced(l):
	case ofRegion || miss.badValue || l.concernsSpanningTree():
		if isSlip := ofRegion || l.isCiscoCommand() && d.vendor != H3C; miss.depth == 0 && !isSlip {
			miss.reason = fmt.Sprintf("no such command of %s is supported", d.vendor)
		}
		l.remark(Ignored, miss.reason)
	case d.at.view == regionView, outdented && opensBlock:
		d.leave()
	}
}

// misplaced reports a command whose view is not open.
func (d *device) misplaced(l *line) bool {
	if s, _ := d.dialect[portView].parse(l); s != nil && l.concernsSpanningTree() {
		l.remark(Ignored, "it belongs under an interface, and follows none")
		return true
	}
	// VLANs and much else have a name too.
	if s, _ := d.dialect[regionView].parse(l); s != nil && !s.has("name") && slices.Contains(regionWords, s.keywords[0]) {
		l.remark(Ignored, "it belongs in the region's configuration, which is not open here")
		return true
	}
	return false
}

func (d *device) execute(s *statement) {
	switch {
	case s.command.device != nil:
		s.command.device(d, s)
	case d.at.template != nil:
		d.at.template.add(s)
	case len(d.at.selected) == 0 && s.concernsSpanningTree():
		s.remark(Ignored, "the interface above it was not understood")
	}
	if s.command.port != nil {
		for _, p := range d.at.selected {
			p.apply(s)
		}
	}
	d.statements = append(d.statements, s)
}

// checkHost refuses to blend the settings of two switches.
func (d *device) checkHost(l *line) error {
	switch words := l.words; {
	case len(words) == 2 && slices.Contains([]string{"hostname", "switchname", "sysname"}, words[0]):
		if d.host = words[1]; l.prompt.host != "" {
			d.firstHost = "" // The switch has been renamed.
		}
	case l.concernsSpanningTree():
		d.host = cmp.Or(l.prompt.host, d.host)
		if d.firstHost == "" {
			d.first, d.firstHost = l, d.host
		} else if !sameHost(d.host, d.firstHost) {
			return fmt.Errorf("line %d is for the switch %.40q and line %d for %.40q; import one switch at a time", d.first.number, d.firstHost, l.number, d.host)
		}
	}
	return nil
}

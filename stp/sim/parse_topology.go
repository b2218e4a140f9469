package sim

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"coppice/stp"
	"coppice/stp/bpdu"
)

// parser builds a Scenario line by line.
type parser struct {
	scenario *Scenario
	// step is the line being read.
	step step
	load ConfigLoader
	// edited has the targets of each "set" before the story.
	edited map[End]bool
}

func (p *parser) statement(w *words) error {
	read := choose(w, "a statement", map[string]func(*words){
		"bridge": p.bridges, "link": p.cable, "hub": p.hub, "bundle": p.bundle, "host": p.host, "set": p.set,
		"cut": p.atPort((*Network).Cut), "mend": p.atPort((*Network).Mend), "remove": p.atPort((*Network).Remove),
		"mute":   p.atPort(func(n *Network, end End) { n.Mute(end, true) }),
		"unmute": p.atPort(func(n *Network, end End) { n.Mute(end, false) }),
		"stop":   p.atBridge((*Network).Stop), "start": p.atBridge((*Network).Start),
		"speed": p.speed, "loss": p.loss, "trunk": p.membership((*words).trunk), "access": p.membership((*words).access),
		"check-migration": p.action((*stp.Bridge).CheckMigration), "recover": p.action((*stp.Bridge).Recover),
		"clear-counters": p.action((*stp.Bridge).ClearCounters), "root": p.root, "restart": p.restart,
		"wait": p.wait, "settle": p.settle, "mark": p.mark, "talk": p.talk, "permit-loops": p.permitLoops,
		"expect": p.expect, "name": p.names, "config": p.config,
	})
	if w.err == nil {
		read(w)
	}
	if w.more() {
		return fmt.Errorf("%q is one word too many", w.peek())
	}
	return w.err
}

func (p *parser) inTopology(w *words) {
	if p.scenario.HasStory() {
		w.fail(errors.New("bridges and links must come before the story; declare a link \"down\" and mend it later"))
	}
}

var namePattern = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_-]{0,31}$`)

// bridges reads "bridge NAME..." or "bridge NAME address MAC". Addresses rise in the order of the names.
func (p *parser) bridges(w *words) {
	p.inTopology(w)
	t := &p.scenario.Topology
	for first := true; first || w.more(); first = false {
		name, n := Name(w.next("a bridge name")), len(t.Bridges)+1
		switch {
		case !namePattern.MatchString(string(name)):
			w.fail(fmt.Errorf("%q is not a bridge name: a letter, then up to 31 letters, digits, _ or -", name))
		case t.Bridge(name) != nil:
			w.fail(fmt.Errorf("there is already a bridge %s", name))
		}
		bridge := Bridge{Name: name, Address: stp.Address{0x02, 0, 0, 0, byte(n >> 8), byte(n)}, Config: stp.DefaultConfig()}
		if w.accept("address") {
			bridge.Address = w.address()
		}
		if i := slices.IndexFunc(t.Bridges, func(b Bridge) bool { return b.Address == bridge.Address }); i >= 0 {
			w.fail(fmt.Errorf("bridges %s and %s have the same address, %s", t.Bridges[i].Name, name, bridge.Address))
		}
		t.Bridges = append(t.Bridges, bridge)
	}
}

func (w *words) address() stp.Address {
	address, err := bpdu.ParseAddress(w.next("an address"))
	if err != nil {
		w.fail(err)
	}
	return address
}

func (p *parser) cable(w *words) { p.link(w, NewLink(p.newEnd(w), p.newEnd(w))) }
func (p *parser) host(w *words)  { p.link(w, NewLink(p.newEnd(w))) }

func (p *parser) hub(w *words) {
	link := p.moreEnds(w, NewLink(p.newEnd(w)))
	link.Shared = true
	p.link(w, link)
}

func (p *parser) bundle(w *words) {
	link := p.moreEnds(w, NewLink(p.newEnd(w), p.newEnd(w)))
	link.Miscabled = true
	p.link(w, link)
}

func (p *parser) moreEnds(w *words, link Link) Link {
	for strings.Contains(w.peek(), ":") {
		link.Ends = append(link.Ends, p.newEnd(w))
	}
	return link
}

// link reads the options that follow a link's ends.
func (p *parser) link(w *words, link Link) {
	p.inTopology(w)
	filter := func(vlans stp.Membership) {
		for _, end := range link.Ends {
			link.VLANs[end] = vlans
		}
	}
	for w.more() {
		read := choose(w, "an option of a link", map[string]func(){
			"down":    func() { link.Down = true },
			"delay":   func() { link.Delay = w.duration() },
			"loss":    func() { link.Loss = w.percentage() },
			"speed":   func() { link.Speed = w.speed() },
			"vlans":   func() { filter(w.trunk()) },
			"access":  func() { filter(w.access()) },
			"members": func() { link.Members = value[stp.Members](w) },
		})
		if w.err == nil {
			read()
		}
	}
	for i, end := range link.Ends {
		if slices.Contains(link.Ends[:i], end) {
			w.fail(fmt.Errorf("port %s is on two links", end))
		}
	}
	p.scenario.Topology.Links = append(p.scenario.Topology.Links, link)
}

func (w *words) speed() stp.Speed {
	word := w.next("a speed")
	if strings.EqualFold(word, "unknown") {
		return 0
	}
	for suffix, unit := range map[string]uint64{"M": 1, "G": 1000} {
		if digits, found := strings.CutSuffix(strings.ToUpper(word), suffix); found {
			if n, err := strconv.ParseUint(digits, 10, 16); err == nil && n > 0 {
				return stp.Speed(n * unit)
			}
		}
	}
	w.fail(fmt.Errorf("%q is not a speed such as 100M, 10G or unknown", word))
	return 0
}

// vlans reads a list, which may have spaces around its commas and dashes.
func (w *words) vlans() stp.VLANSet {
	list := w.next("a list of VLANs")
	for w.more() && (strings.TrimRight(list, ",-.") != list || strings.TrimLeft(w.peek(), ",-.") != w.peek()) {
		list += w.next("a VLAN")
	}
	set, err := stp.ParseVLANSet(list)
	if err != nil {
		w.fail(err)
	}
	return set
}

func (w *words) vlan() stp.VLAN {
	vlan := number[stp.VLAN](w, "a VLAN")
	if vlan < stp.MinVLAN || vlan > stp.MaxVLAN {
		w.fail(fmt.Errorf("%d is not a VLAN in 1..4094", vlan))
	}
	return vlan
}

func (w *words) access() stp.Membership { return stp.Access(w.vlan()) }

// trunk reads "LIST" or "LIST native N".
func (w *words) trunk() stp.Membership {
	allowed, native := w.vlans(), stp.MinVLAN
	if w.accept("native") {
		if native = w.vlan(); !allowed.Has(native) {
			w.fail(fmt.Errorf("the native VLAN, %d, is not among %s", native, allowed))
		}
	}
	return stp.Trunk(allowed, native)
}

// membership reads the VLANs of one port. Before the story it changes the topology.
func (p *parser) membership(read func(*words) stp.Membership) func(*words) {
	return func(w *words) {
		switch end, vlans := p.end(w), read(w); {
		case w.err != nil:
		case p.scenario.HasStory():
			p.act(func(r *runner) { r.SetMembership(end, vlans) })
		default:
			p.scenario.Topology.Link(end).VLANs[end] = vlans
		}
	}
}

func (p *parser) bridge(w *words) Name { return p.knownBridge(w, w.next("a bridge")) }

func (p *parser) knownBridge(w *words, word string) Name {
	if p.scenario.Topology.Bridge(Name(word)) == nil {
		var names []string
		for _, b := range p.scenario.Topology.Bridges {
			names = append(names, string(b.Name))
		}
		w.fail(fmt.Errorf("there is no bridge %q;%s declare a new one first with %q", word, suggest(word, names), "bridge "+word))
	}
	return Name(word)
}

func (p *parser) anyEnd(w *words) End {
	word := w.next("a port")
	name, digits, _ := strings.Cut(word, ":")
	n, err := strconv.ParseUint(digits, 10, 16)
	if err != nil || n < 1 || n > maxPort {
		w.fail(fmt.Errorf("%q is not a port such as A:1, with a number in 1..%d", word, maxPort))
	}
	return End{p.knownBridge(w, name), stp.PortNumber(n)}
}

func (p *parser) newEnd(w *words) End {
	end := p.anyEnd(w)
	if p.scenario.Topology.Link(end) != nil {
		w.fail(fmt.Errorf("port %s is already on a link", end))
	}
	return end
}

func (p *parser) end(w *words) End {
	end := p.anyEnd(w)
	if p.scenario.Topology.Link(end) == nil {
		w.fail(fmt.Errorf("port %s is on no link; declare its link first", end))
	}
	return end
}

package sim

import (
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"coppice/stp"
)

// parser builds a Scenario line by line.
type parser struct {
	scenario *Scenario
	// step is the line being read.
	step step
}

func (p *parser) statement(w *words) error {
	read := choose(w, "a statement", map[string]func(*words){
		"bridge": p.bridges, "link": p.cable, "hub": p.hub, "host": p.host, "set": p.set,
		"cut": p.atPort((*Network).Cut), "mend": p.atPort((*Network).Mend), "remove": p.atPort((*Network).Remove),
		"mute":   p.atPort(func(n *Network, end End) { n.Mute(end, true) }),
		"unmute": p.atPort(func(n *Network, end End) { n.Mute(end, false) }),
		"stop":   p.atBridge((*Network).Stop), "start": p.atBridge((*Network).Start),
		"speed": p.speed, "loss": p.loss, "check-migration": p.checkMigration,
		"wait": p.wait, "settle": p.settle, "mark": p.mark, "talk": p.talk, "permit-loops": p.permitLoops,
		"expect": p.expect,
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
		t.Bridges = append(t.Bridges, bridge)
	}
}

func (w *words) address() stp.Address {
	word := w.next("an address")
	raw, err := hex.DecodeString(strings.NewReplacer(":", "", "-", "", ".", "").Replace(word))
	if err != nil || len(raw) != len(stp.Address{}) || raw[0]&1 != 0 {
		w.fail(fmt.Errorf("%q is not a unicast address such as 02:00:00:00:00:0a", word))
		return stp.Address{}
	}
	return stp.Address(raw)
}

func (p *parser) cable(w *words) { p.link(w, NewLink(p.newEnd(w), p.newEnd(w))) }
func (p *parser) host(w *words)  { p.link(w, NewLink(p.newEnd(w))) }

func (p *parser) hub(w *words) {
	link := NewLink(p.newEnd(w))
	for strings.Contains(w.peek(), ":") {
		link.Ends = append(link.Ends, p.newEnd(w))
	}
	link.Shared = true
	p.link(w, link)
}

// link reads the options that follow a link's ends.
func (p *parser) link(w *words, link Link) {
	p.inTopology(w)
	for w.more() {
		read := choose(w, "an option of a link", map[string]func(){
			"down":  func() { link.Down = true },
			"delay": func() { link.Delay = w.duration() },
			"loss":  func() { link.Loss = w.percentage() },
			"speed": func() { link.Speed = w.speed() },
			"vlans": func() { link.VLANs = w.vlans() },
		})
		if w.err == nil {
			read()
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

// vlans reads a list, which may have spaces after its commas.
func (w *words) vlans() stp.VLANSet {
	list := w.next("a list of VLANs")
	for strings.HasSuffix(list, ",") && w.more() {
		list += w.next("a VLAN")
	}
	set, err := stp.ParseVLANSet(list)
	if err != nil {
		w.fail(err)
	}
	return set
}

func (p *parser) bridge(w *words) Name { return p.knownBridge(w, w.next("a bridge")) }

func (p *parser) knownBridge(w *words, word string) Name {
	if p.scenario.Topology.Bridge(Name(word)) == nil {
		w.fail(fmt.Errorf("there is no bridge %q; declare it first with \"bridge %s\"", word, word))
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

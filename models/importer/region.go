package importer

import (
	"fmt"
	"strings"
	"unicode"

	"coppice/stp"
	"coppice/stp/bpdu"
)

// region is an MST configuration, in force or still being edited.
type region struct {
	name     string
	revision bpdu.Revision
	vlans    stp.VLANMap
	// modulo is 0 once the map has been edited in any other way.
	modulo stp.Modulo
	// edits are the lines that are not yet in force.
	edits []*line
}

var regionWords = []string{"instance", "name", "region-name", "revision", "revision-level", "vlan-mapping", "active"}

func (d *device) openRegion(s *statement) {
	if s.no {
		d.region, d.pending = region{}, region{}
		return
	}
	d.enter(regionView, s.line)
}

func (d *device) activate() {
	d.pending.edits = nil
	d.region = d.pending
}

func (d *device) discard(level Level, why string) {
	for _, l := range d.pending.edits {
		l.remark(level, why)
	}
	d.pending = d.region
}

// regionCommand edits the pending region, unless edit refuses.
func regionCommand(pattern string, edit func(*region, *statement) error) command {
	return command{pattern: pattern, device: func(d *device, s *statement) {
		next := d.pending
		if err := edit(&next, s); err != nil {
			s.remark(Ignored, err.Error())
			return
		}
		next.edits = append(next.edits, s.line)
		d.pending, s.needs = next, onlyMSTP
	}}
}

func (r *region) setName(s *statement) error {
	// The spaces inside a name are part of it.
	name := s.argument
	if words := strings.Fields(name); len(words) > 1 {
		_, rest, _ := strings.Cut(s.text, " ")
		name, _, _ = strings.Cut(strings.TrimSpace(rest), " !")
	}
	if name = strings.TrimSpace(name); len(name) >= 2 && name[0] == '"' && name[len(name)-1] == '"' {
		name = name[1 : len(name)-1]
	}
	switch {
	case s.no:
		name = ""
	case len(name) > len(bpdu.RegionName{}):
		return fmt.Errorf("a region's name has at most %d bytes", len(bpdu.RegionName{}))
	case strings.ContainsFunc(name, func(r rune) bool { return r == unicode.ReplacementChar || !unicode.IsPrint(r) }):
		return fmt.Errorf("the name %q is not printable UTF-8; save the text as UTF-8", name)
	}
	r.name = name
	return nil
}

func (r *region) setRevision(s *statement) error {
	r.revision = number(s, bpdu.Revision(0))
	return nil
}

// mapVLANs adds to an instance, and so takes from the others.
func (r *region) mapVLANs(s *statement) error {
	id := stp.TreeID(s.numbers[0])
	for v := stp.MinVLAN; v <= stp.MaxVLAN; v++ {
		switch {
		case !s.no && s.vlans.Has(v):
			r.vlans[v] = id
		case s.no && r.vlans[v] == id && (s.vlans.Has(v) || !s.has("vlan")):
			r.vlans[v] = stp.CIST
		}
	}
	if r.modulo = 0; len(r.instances()) > stp.MaxInstances {
		return fmt.Errorf("a region has at most %d instances beside instance 0", stp.MaxInstances)
	}
	return nil
}

func (r *region) mapModulo(s *statement) error {
	r.modulo = number(s, stp.Modulo(0))
	r.vlans = *(&stp.Config{Region: stp.Region{Modulo: r.modulo}}).InstanceMap()
	return nil
}

func (r *region) instances() map[stp.TreeID]bool {
	used := map[stp.TreeID]bool{}
	for _, id := range &r.vlans {
		if id != stp.CIST {
			used[id] = true
		}
	}
	return used
}

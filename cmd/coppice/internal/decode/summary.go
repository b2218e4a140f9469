package decode

import (
	"cmp"
	"slices"
	"time"

	"coppice/cmd/coppice/internal/forest"
	"coppice/stp"
	"coppice/stp/bpdu"
)

// Summary is what a whole capture shows. Its JSON form is documented.
type Summary struct {
	Packets   uint64 `json:"packets"`
	BPDUs     uint64 `json:"bpdus"`
	Malformed uint64 `json:"malformed"`
	// Skipped counts the packets of link types that cannot be read.
	Skipped uint64 `json:"skipped"`
	// Damage says why the file could not be read to its end.
	Damage     string      `json:"damage,omitempty"`
	Regions    []*Sighting `json:"regions"`
	Mismatches []Mismatch  `json:"region_mismatches"`
	// Changes is in the order of each sender's first.
	Changes []*Changer `json:"topology_changes"`

	regions map[bpdu.RegionID]*Sighting
	members map[member]bool
	// latest has the region that each bridge named last.
	latest   map[stp.Address]*Sighting
	changers map[Sender]*Changer
	// known has the bridge and port behind each source, which a TCN does not give.
	known map[string]Sender
}

// Sighting is a region, and the bridges that have named it.
type Sighting struct {
	Region
	Bridges    []string `json:"bridges"`
	FirstFrame uint64   `json:"first_frame"`
	LastFrame  uint64   `json:"last_frame"`
}

type member struct {
	region *Sighting
	bridge stp.Address
}

// Mismatch compares two regions.
type Mismatch struct {
	Differs []string     `json:"differs"`
	Between [2]*Sighting `json:"between"`
	// Ended is set if all the bridges of one of them have since named another.
	Ended bool `json:"ended"`
}

// Sender is a port. Bridge and Port are empty if it has sent only TCNs.
type Sender struct {
	Source string `json:"source"`
	Bridge string `json:"bridge,omitempty"`
	Port   string `json:"port_id,omitempty"`
}

// Changer is a port that has told of topology changes.
type Changer struct {
	Sender
	forest.Set
	FirstFrame uint64    `json:"first_frame"`
	FirstTime  time.Time `json:"first_time"`
	BPDUs      uint64    `json:"bpdus"`
	TCNs       uint64    `json:"tcns"`
}

func newSummary() *Summary {
	return &Summary{
		Regions: []*Sighting{}, Mismatches: []Mismatch{}, Changes: []*Changer{},
		regions: map[bpdu.RegionID]*Sighting{}, members: map[member]bool{}, latest: map[stp.Address]*Sighting{},
		changers: map[Sender]*Changer{}, known: map[string]Sender{},
	}
}

func (s *Summary) add(r *Record, f *bpdu.Frame) {
	bridge := f.Sender().Address()
	if f.Kind != bpdu.TCN {
		s.known[r.Source] = Sender{r.Source, bridge.String(), r.Port}
	}
	if f.Kind == bpdu.MST {
		if s.regions[f.Region] == nil {
			s.regions[f.Region] = &Sighting{Region: *r.Region, FirstFrame: r.Frame}
			s.Regions = append(s.Regions, s.regions[f.Region])
		}
		region := s.regions[f.Region]
		if region.LastFrame, s.latest[bridge] = r.Frame, region; !s.members[member{region, bridge}] {
			s.members[member{region, bridge}], region.Bridges = true, append(region.Bridges, bridge.String())
		}
	}
	if f.SignalsChange() {
		s.addChange(r, f)
	}
}

func (s *Summary) addChange(r *Record, f *bpdu.Frame) {
	sender, unnamed := s.known[r.Source], Sender{Source: r.Source}
	sender.Source = r.Source
	c := cmp.Or(s.changers[sender], s.changers[unnamed])
	if c == nil {
		c = &Changer{FirstFrame: r.Frame, FirstTime: r.Time}
		s.Changes = append(s.Changes, c)
	}
	delete(s.changers, unnamed)
	s.changers[sender], c.Sender = c, sender
	if c.BPDUs++; f.Kind == bpdu.TCN {
		c.TCNs++
	}
	if r.Time.Before(c.FirstTime) {
		c.FirstFrame, c.FirstTime = r.Frame, r.Time
	}
	// An untagged PVST+ TCN is for the native VLAN, and does not say which that is.
	switch vlan := cmp.Or(f.Origin, f.Tag()); {
	case f.Kind != bpdu.TCN && !f.Flags.Has(bpdu.TopologyChange):
	case !f.PVST:
		c.Add(stp.CIST)
	case vlan != 0:
		c.Add(vlan.Tree())
	}
	for _, m := range f.Instances {
		if m.Flags.Has(bpdu.TopologyChange) {
			c.Add(m.RegionalRoot.Tree())
		}
	}
}

// finish compares each region with the one that has the most bridges.
func (s *Summary) finish() {
	for _, c := range s.Changes {
		if c.Bridge == "" {
			c.Sender = cmp.Or(s.known[c.Source], c.Sender)
		}
	}
	slices.SortStableFunc(s.Changes, func(a, b *Changer) int { return a.FirstTime.Compare(b.FirstTime) })
	if len(s.Regions) == 0 {
		return
	}
	current := map[*Sighting]bool{}
	for _, region := range s.latest {
		current[region] = true
	}
	main := slices.MaxFunc(s.Regions, func(a, b *Sighting) int {
		if current[a] != current[b] {
			return map[bool]int{true: 1, false: -1}[current[a]]
		}
		return cmp.Compare(len(a.Bridges), len(b.Bridges))
	})
	for _, other := range s.Regions {
		// A bridge that has only changed its own region is at odds with nobody.
		if alone := len(main.Bridges) == 1 && slices.Equal(main.Bridges, other.Bridges); other != main && !alone {
			s.Mismatches = append(s.Mismatches, Mismatch{Differs: main.differences(&other.Region), Between: [2]*Sighting{main, other}, Ended: !current[other]})
		}
	}
}

func (r *Region) differences(other *Region) (names []string) {
	for i, differs := range []bool{r.Name != other.Name, r.Revision != other.Revision, r.Digest != other.Digest, r.Format != other.Format} {
		if differs {
			names = append(names, []string{"name", "revision", "digest", "format_selector"}[i])
		}
	}
	return names
}

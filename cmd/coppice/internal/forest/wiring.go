package forest

import (
	"cmp"
	"fmt"
	"slices"

	"coppice/stp"
)

// portID is a port as BPDUs name it, without the priorities, which differ from tree to tree.
type portID struct {
	address string
	number  stp.PortNumber
}

// sighting is what one port knows of its link in one tree.
type sighting struct {
	End
	port            *Port
	tree            stp.TreeID
	own, designated portID
	// regionalRoot is set in MSTP.
	regionalRoot    string
	boundary, heard bool
}

// hears reports whether another port is the designated one. An instance hears nothing across a boundary.
func (s *sighting) hears() bool {
	return s.designated.address != "" && s.designated != s.own && (!s.tree.IsInstance() || !s.boundary)
}

// wiring infers links: the ports that name the same designated port share a link with it.
// Each tree has its own, since PVST+ BPDUs pass through the bridges that do not speak it.
type wiring struct {
	sightings []sighting
	owners    map[portID]End
	links     map[inTree]*Link
	// first has the link of each port in the first tree that knows one.
	first map[End]*Link
}

type inTree struct {
	End
	tree stp.TreeID
}

// common is one name for the CIST and VLAN 1, which are one tree where they meet.
func common(id stp.TreeID) stp.TreeID {
	if id == stp.MinVLAN.Tree() {
		return stp.CIST
	}
	return id
}

func (w *wiring) connect() error {
	w.owners, w.links, w.first = map[portID]End{}, map[inTree]*Link{}, map[End]*Link{}
	for _, s := range w.sightings {
		if other, taken := w.owners[s.own]; taken && other.Bridge != s.Bridge {
			return fmt.Errorf("%s and %s are the same bridge, or two with the address %q and the same port numbers", other.Bridge, s.Bridge, s.own.address)
		}
		w.owners[s.own] = s.End
	}
	// MSTP goes first: what it hears is exact, and narrows the guesses for the rest.
	slices.SortStableFunc(w.sightings, func(a, b sighting) int {
		return cmp.Or(cmp.Compare(min(len(b.regionalRoot), 1), min(len(a.regionalRoot), 1)), cmp.Compare(a.tree, b.tree))
	})
	foreign := map[inTree]*Link{}
	for i := range w.sightings {
		if s := &w.sightings[i]; s.hears() {
			far, known := w.sender(s), w.links
			if far.Foreign {
				known = foreign
			}
			link := cmp.Or(known[inTree{far, common(s.tree)}], &Link{Ends: []End{far}})
			link.Ends = append(link.Ends, s.End)
			known[inTree{far, common(s.tree)}], w.links[inTree{s.End, common(s.tree)}] = link, link
			w.first[far], w.first[s.End] = cmp.Or(w.first[far], link), cmp.Or(w.first[s.End], link)
		}
	}
	w.assign()
	return nil
}

// assign gives each port its link. The ends of one link get the same pointer, even from different trees.
func (w *wiring) assign() {
	same := map[string]*Link{}
	for _, s := range w.sightings {
		link := cmp.Or(w.links[inTree{s.End, common(s.tree)}], w.first[s.End])
		if link == nil {
			if link = (&Link{Ends: []End{s.End}}); s.heard && !s.port.Edge && s.port.State != Down {
				link.Ends = append(link.Ends, End{Foreign: true})
			}
		}
		slices.SortFunc(link.Ends, func(a, b End) int { return cmp.Or(naturally(a.Bridge, b.Bridge), cmp.Compare(a.Port, b.Port)) })
		key := fmt.Sprint(link.Ends)
		same[key] = cmp.Or(same[key], link)
		s.port.link = same[key]
	}
}

// sender returns the port that s hears. To a bridge that does not speak MSTP a
// whole region has the ID of its regional root, so the port may be on any member.
func (w *wiring) sender(s *sighting) End {
	stranger := End{Bridge: s.designated.address, Port: stp.PortName(fmt.Sprint("port ", s.designated.number)), Foreign: true}
	var candidates, certain []End
	region := false
	for _, c := range w.sightings {
		if s.regionalRoot != "" || c.regionalRoot == "" {
			break
		}
		if c.tree != stp.CIST || c.regionalRoot != s.designated.address {
			continue
		}
		region = true
		if link := w.first[c.End]; c.own.number == s.designated.number && c.port.Role == Designated && (link == nil || c.boundary) {
			if candidates = append(candidates, c.End); c.boundary && link == nil {
				certain = append(certain, c.End)
			}
		}
	}
	switch owner, known := w.owners[s.designated]; {
	case len(certain) == 1:
		return certain[0]
	case len(candidates) == 1:
		return candidates[0]
	case region:
		stranger.Bridge = "region of " + stranger.Bridge
	case known:
		return owner
	}
	return stranger
}

package apply

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"coppice/api/actions/actionspb"
	"coppice/cmd/coppice/internal/page"
	"coppice/cmd/coppice/internal/state"
)

// Report is what a change does.
type Report struct {
	Changes []Leaf `json:"changes"`
	// Region is set if MSTP runs afterwards.
	Region *Region `json:"region,omitempty"`
	Trees  []Tree  `json:"reconverging"`
	// Outcome says what has been done.
	Outcome Outcome `json:"outcome"`
	ID      string  `json:"id,omitempty"`
}

// Outcome is a word for scripts.
type Outcome string

// The outcomes.
const (
	DryRun      Outcome = "dry-run"
	Applied     Outcome = "applied"
	Unconfirmed Outcome = "unconfirmed"
	Confirmed   Outcome = "confirmed"
	RolledBack  Outcome = "rolled-back"
)

// Leaf has no value on the side where it is not set.
type Leaf struct {
	Path   string `json:"path"`
	Before string `json:"before,omitempty"`
	After  string `json:"after,omitempty"`
}

// Region is the new one, and the ports whose neighbours leave or join it.
type Region struct {
	Name      string   `json:"name"`
	Revision  uint32   `json:"revision"`
	Digest    string   `json:"digest"`
	OldDigest string   `json:"old-digest"`
	Leaving   []string `json:"ports-leaving"`
	Joining   []string `json:"ports-joining"`
}

// Tree is one that reconverges.
type Tree struct {
	Name   state.TreeName `json:"tree"`
	Cause  string         `json:"cause"`
	Closes []string       `json:"closes"`
}

// Empty returns a report with no change in it.
func Empty() *Report { return &Report{Changes: []Leaf{}, Trees: []Tree{}, Outcome: DryRun} }

func newReport(preview *actionspb.PreviewResponse) *Report {
	r := Empty()
	for _, c := range preview.GetChanges() {
		r.Changes = append(r.Changes, Leaf{c.GetPath(), c.GetBefore(), c.GetAfter()})
	}
	for _, t := range preview.GetTrees() {
		r.Trees = append(r.Trees, Tree{state.TreeName(t.GetName()), t.GetCause(), append([]string{}, t.GetCloses()...)})
	}
	if was, is := preview.GetCurrent(), preview.GetPending(); preview.GetRunsMstp() {
		r.Region = &Region{is.GetName(), is.GetRevision(), is.GetDigest(), was.GetDigest(), only(was, is), only(is, was)}
	}
	return r
}

// only returns the ports that are inside a, and not inside b.
func only(a, b *actionspb.Region) []string {
	return slices.DeleteFunc(append([]string{}, a.GetPortsInside()...), func(port string) bool { return slices.Contains(b.GetPortsInside(), port) })
}

// Print implements page.Result.
func (r *Report) Print(p *page.Page) {
	if r.Outcome == Confirmed || r.Outcome == RolledBack {
		p.Line("The change is %s.", strings.Replace(string(r.Outcome), "-", " ", 1))
		return
	}
	p.LineIf(len(r.Changes) == 0, "The configuration is already so.")
	for _, c := range r.Changes {
		p.LineIf(c.Before == "", "+ %s = %s", c.Path, c.After)
		p.LineIf(c.After == "", "- %s = %s", c.Path, c.Before)
		p.LineIf(c.Before != "" && c.After != "", "~ %s = %s (was %s)", c.Path, c.After, c.Before)
	}
	if g := r.Region; g != nil {
		p.Line("\nRegion %q, revision %d, digest %s (%s)", g.Name, g.Revision, g.Digest, map[bool]string{true: "unchanged", false: "was " + g.OldDigest}[g.Digest == g.OldDigest])
		p.LineIf(len(g.Leaving) > 0, "Neighbours that are left in another region: on %s", strings.Join(g.Leaving, ", "))
		p.LineIf(len(g.Joining) > 0, "Neighbours that come into the same region: on %s", strings.Join(g.Joining, ", "))
	}
	p.LineIf(len(r.Trees) == 0, "\nNo tree reconverges.")
	p.LineIf(len(r.Trees) > 0, "\nReconverges\tBecause\tPorts that close")
	for _, alike := range page.Group(r.Trees, func(t Tree) string { return fmt.Sprint(t.Cause, t.Closes) }) {
		var names []state.TreeName
		for _, t := range alike {
			names = append(names, t.Name)
		}
		p.Line("%s\t%s\t%s", state.Names(names, false), alike[0].Cause, cmp.Or(strings.Join(alike[0].Closes, ", "), "none at once"))
	}
	p.Line("\n%s", map[Outcome]string{DryRun: "Nothing was changed.", Applied: "Applied.", Unconfirmed: "Applied, until it is confirmed or rolled back."}[r.Outcome])
}

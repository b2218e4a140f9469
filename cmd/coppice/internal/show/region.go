package show

import (
	"cmp"
	"fmt"
	"strings"

	"coppice/cmd/coppice/internal/page"
	"coppice/cmd/coppice/internal/state"
)

// Region is the MST region, its instances, and the regions of its neighbours.
type Region struct{ *state.Bridge }

// Print implements page.Result.
func (v Region) Print(p *page.Page) {
	if !heading(p, v.Bridge) {
		return
	}
	if v.Region == nil {
		p.Line("Only MSTP has a region.")
		return
	}
	p.Line("\nInstance\tVLANs")
	for _, t := range v.Trees {
		p.Line("%d\t%s", t.Instance, cmp.Or(t.VLANs.String(), "none"))
	}
	p.Line("\nPort\tNeighbour")
	for _, port := range v.Ports {
		p.Line("%s\t%s", port.Name, neighbourRegion(v.Region, port))
	}
}

func neighbourRegion(r *state.Region, port *state.Port) string {
	switch differences := port.Differences(r); {
	case len(differences) > 0:
		return fmt.Sprintf("in the region %q, revision %d, digest %s: another %s", port.NeighbourName, port.NeighbourRevision, port.NeighbourDigest, strings.Join(differences, " and "))
	case port.Boundary:
		return "outside, and does not run MSTP"
	case port.NeighbourDigest != "":
		return "in this region"
	}
	return "none heard"
}

package why

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"coppice/cmd/coppice/internal/state"
	"coppice/stp"
)

// Finding is something about the port that its operator may not have meant.
type Finding struct {
	Kind FindingKind `json:"kind"`
	Account
}

// FindingKind names one for scripts.
type FindingKind string

func findings(b *state.Bridge, port *state.Port, subjects []subject) []Finding {
	if idle := b.Global.Idle(); idle != "" || len(subjects) == 0 {
		return []Finding{{"no-tree", Account{Why: cmp.Or(idle, "No tree that was asked for has this port: it does not carry the VLAN, or the VLAN has no tree.")}}}
	}
	speaks := slices.ContainsFunc(subjects, func(s subject) bool { return s.Role != "DISABLED" })
	rapid := b.Global.Protocol() != state.STP
	found := []Finding{}
	add := func(holds bool, kind FindingKind, a Account) {
		if holds && speaks {
			found = append(found, Finding{kind, a})
		}
	}
	add(len(port.Differences(b.Region)) > 0, "region-mismatch", regionMismatch(b.Region, port))
	add(port.Boundary && port.NeighbourDigest == "", "region-boundary", Account{
		"The neighbour does not run MSTP, so all VLANs follow the CIST on this link.", "Run MSTP there, with this region's name, revision and VLAN map.",
	})
	add(rapid && port.Protocol == state.STP, "legacy-neighbor", Account{
		"The port has heard legacy STP, and has fallen back to it. It now opens only after two forward delays.",
		fmt.Sprintf(`Run a rapid protocol on the neighbour, and then: coppice clear protocol %s`, port.Name),
	})
	add(rapid && port.LinkType == "SHARED" && !port.Edge, "shared-link", Account{
		"The link counts as shared, because it is half duplex or is configured so. No agreement is trusted there, so a designated port waits for the timers, which slows convergence.",
		"If it is a cable between two ports, mend the duplex, or set link-type to P2P.",
	})
	add(port.BPDUDrop || port.BPDUFilter && !port.Edge, "bpdus-ignored", Account{
		"The port ignores BPDUs, so it cannot find a loop.", "Remove bpdu-filter or bpdu-drop.",
	})
	for _, s := range subjects {
		lost := s.tree.CutOff.Within(&port.VLANs.VLANSet)
		if s.Name == s.tree.RootPort || s.Role == "MASTER" {
			lost = s.tree.CutOff.VLANSet
		}
		add(!lost.Empty() && s.Role != "DESIGNATED", "pruned-trunk", prunedTrunk(s, lost))
	}
	return found
}

func regionMismatch(r *state.Region, port *state.Port) Account {
	var parts []string
	for _, part := range port.Differences(r) {
		parts = append(parts, map[string]string{
			"name":     fmt.Sprintf("its name is %q, not %q", port.NeighbourName, r.Name),
			"revision": fmt.Sprintf("its revision is %d, not %d", port.NeighbourRevision, r.Revision),
			"digest":   fmt.Sprintf("its digest is %s, not %s, so it maps VLANs to instances differently", port.NeighbourDigest, r.Digest),
		}[part])
	}
	return Account{
		"The neighbour is in another MST region: " + strings.Join(parts, "; ") + ". All VLANs follow the CIST on this link.",
		"If they should be one region, make the " + strings.Join(port.Differences(r), " and the ") + " the same on both.",
	}
}

func prunedTrunk(s subject, lost stp.VLANSet) Account {
	up := cmp.Or(string(s.tree.RootPort), "the master port")
	return Account{
		fmt.Sprintf("VLAN %s is cut off in %s: the tree leads to the root through %s, which does not carry it, and blocks a port that does.", lost, s.tree.Name, up),
		fmt.Sprintf("Add it to %s at both ends, or map it to an MST instance whose tree uses the other link.", up),
	}
}

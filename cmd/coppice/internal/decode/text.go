package decode

import (
	"cmp"
	"fmt"
	"strings"
	"text/tabwriter"
	"time"

	"coppice/stp/bpdu"
)

// text gives a BPDU on one line, and its region and instances on further ones.
func (r *Record) text(start time.Time) string {
	const indent = "\n        "
	var out strings.Builder
	fmt.Fprintf(&out, "%-6d %11.6f  %s  %s", r.Frame, r.Time.Sub(start).Seconds(), strings.TrimSpace(r.Interface+" "+r.Source), r.title())
	if r.Message != nil {
		fmt.Fprintf(&out, "  %s  age %g/%g hello %g delay %g", r.Message.text(), r.MessageAge, r.MaxAge, r.HelloTime, r.ForwardDelay)
	}
	if r.Region != nil {
		fmt.Fprintf(&out, indent+"region %s  regional root %s cost %d hops %d", r.Region, r.RegionalRoot, *r.InternalCost, *r.RemainingHops)
	}
	for _, m := range r.Instances {
		fmt.Fprintf(&out, indent+"MSTI %d  %s  hops %d", m.ID, m.text(), *m.RemainingHops)
	}
	return out.String()
}

func (r *Record) title() string {
	if r.Fault != "" {
		return fmt.Sprintf("malformed (%s): %s", r.Fault, r.Reason)
	}
	title := r.Kind
	switch {
	case r.PVST:
		title = "PVST+ " + title
	case r.PreStandard:
		title = "pre-standard " + title
	case r.Provider:
		title = "provider " + title
	}
	if *r.Version > bpdu.VersionMSTP {
		title += fmt.Sprintf(" (version %d)", *r.Version)
	}
	switch vlan := cmp.Or(r.VLAN, r.Tag); {
	case vlan == 0:
	case r.Tag == 0 && !r.tagLost:
		title += fmt.Sprintf(" VLAN %d (untagged)", vlan)
	case r.Tag != 0 && r.Tag != vlan:
		title += fmt.Sprintf(" VLAN %d (but tagged %d)", vlan, r.Tag)
	default:
		title += fmt.Sprintf(" VLAN %d", vlan)
	}
	return title
}

func (m *Message) text() string {
	return fmt.Sprintf("%s  root %s cost %d  bridge %s port %s",
		strings.TrimSpace(fmt.Sprintf("%s [%s]", m.Role, strings.Join(m.Flags, ","))), m.Root, m.RootCost, m.Bridge, m.Port)
}

func (r Region) String() string {
	text := fmt.Sprintf(`"%s" revision %d digest %s`, r.Name, r.Revision, r.Digest)
	if r.Format != 0 {
		text += fmt.Sprint(" format selector ", r.Format)
	}
	return text
}

func (s *Sighting) text() string {
	return fmt.Sprintf("  %s, from %s in frames %d to %d\n", s.Region, strings.Join(s.Bridges, ", "), s.FirstFrame, s.LastFrame)
}

func (s *Summary) text(start time.Time) string {
	var out strings.Builder
	fmt.Fprintf(&out, "Packets: %d. BPDUs: %d. Malformed: %d.\n", s.Packets, s.BPDUs, s.Malformed)
	if s.Skipped > 0 {
		fmt.Fprintf(&out, "Skipped, as neither Ethernet nor Linux cooked: %d.\n", s.Skipped)
	}
	if len(s.Mismatches) == 0 && len(s.Regions) > 0 {
		out.WriteString("\nNo region mismatch:\n")
		for _, region := range s.Regions {
			out.WriteString(region.text())
		}
	}
	for _, m := range s.Mismatches {
		what := strings.NewReplacer("digest", "digest (the VLAN-to-instance map)", "_", " ").Replace(strings.Join(m.Differs, " and "))
		fmt.Fprintf(&out, "\nRegion mismatch in %s%s:\n%s%s", what, map[bool]string{true: ", which has ended"}[m.Ended], m.Between[0].text(), m.Between[1].text())
	}
	if len(s.Changes) == 0 {
		return out.String() + "\nNo topology change.\n"
	}
	table := tabwriter.NewWriter(&out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\nSenders of topology changes, the first one first:\n  Frame\tTime\tBridge\tPort\tSource\tBPDUs\tTCNs\tTrees")
	for _, c := range s.Changes {
		fmt.Fprintf(table, "  %d\t%.6f\t%s\t%s\t%s\t%d\t%d\t%s\n", c.FirstFrame, c.FirstTime.Sub(start).Seconds(),
			cmp.Or(c.Bridge, "-"), cmp.Or(c.Port, "-"), c.Source, c.BPDUs, c.TCNs, cmp.Or(c.Name(), "not given"))
	}
	_ = table.Flush() // A Builder does not fail.
	return out.String()
}

package rehearse

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"coppice/cmd/coppice/internal/forest"
	"coppice/models"
	"coppice/stp/sim"
)

// Print writes the report for a reader.
func (r *Report) Print(out io.Writer) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for _, warning := range r.Warnings {
		fmt.Fprintln(w, "Warning:", warning)
	}
	fmt.Fprintf(w, "From power-on the network %s.\n", r.Start.speed())
	printLines(w, "  ", r.Start.findings())
	printTrees(w, r.Trees)
	if len(r.Story) > 0 {
		fmt.Fprintln(w, "\nThe story")
	}
	for i := range r.Story {
		r.Story[i].print(w)
	}
	if r.FinalTrees != nil {
		fmt.Fprintln(w, "\nThe trees at the end of the story")
		printTrees(w, r.FinalTrees)
	}
	printFailures(w, r.Failures)
	if r.OK {
		fmt.Fprintln(w, "\nPASS")
	} else {
		fmt.Fprintln(w, "\nFAIL")
		printLines(w, "  ", r.Problems)
	}
	return w.Flush()
}

func printLines(w io.Writer, indent string, lines []string) {
	for _, line := range lines {
		fmt.Fprintln(w, indent+line)
	}
}

func printTrees(w io.Writer, trees []forest.Tree) {
	for i := range trees {
		fmt.Fprintf(w, "\n%s\n  Bridge\tPriority\tRoot\tCost\tRoot port\tDesignated\tBlocked\tOther\n", trees[i].Title())
		for _, b := range trees[i].Bridges {
			var up, blocked, designated, rest []string
			for _, port := range b.Ports {
				switch name := models.Printable(string(port.Name)); {
				case port.State == forest.Down:
					rest = append(rest, name+" (down)")
				case port.Blocked():
					blocked = append(blocked, fmt.Sprintf("%s (%s)", name, port.Why()))
				case port.Role == forest.Root:
					up = append(up, name)
				case port.Role == forest.Master:
					up = append(up, name+" (master)")
				case port.Role == forest.Disabled:
					rest = append(rest, name+" (no protocol)")
				default:
					designated = append(designated, name)
				}
			}
			fmt.Fprintf(w, "  %s\t%d\t%s\t%s\t%s\t%s\t%s\t%s\n", b.Name, b.Priority, b.Root, b.Distance(), list(up), list(designated), list(blocked), list(rest))
		}
	}
}

func list(items []string) string { return cmp.Or(strings.Join(items, ", "), "-") }

func (s *Step) print(w io.Writer) {
	verdict := ""
	switch {
	case s.Failed != "":
		verdict = ": FAILED: " + models.Printable(s.Failed)
	case s.Expectation:
		verdict = ": holds"
	case s.Health != nil && s.Health.Converged > 0:
		verdict = ": the last change comes after " + s.Health.Converged.String()
	}
	fmt.Fprintf(w, "  %s%s\n", s.place(), verdict)
	var headings []string
	lines := map[string][]string{}
	for _, c := range s.Changes {
		heading := c.Name()
		if lines[heading] == nil {
			headings = append(headings, heading)
		}
		lines[heading] = append(lines[heading], fmt.Sprintf("%s\t%s\t%s -> %s",
			c.Bridge, cmp.Or(models.Printable(string(c.Port)), "root"), cmp.Or(c.From, "none"), cmp.Or(c.To, "none")))
	}
	for _, heading := range headings {
		fmt.Fprintln(w, "    "+heading)
		printLines(w, "      ", lines[heading])
	}
	if s.Health != nil {
		printLines(w, "    ", s.Health.findings())
	}
}

func printFailures(w io.Writer, failures []Failure) {
	if failures == nil {
		return
	}
	fmt.Fprintln(w, "\nSingle failures\n  Without\tConverges in\tResult\tCut off, and loops")
	for i := range failures {
		f := &failures[i]
		time, result := f.Converged.String(), "ok"
		if f.Unsettled {
			time = "never"
		}
		if !f.OK {
			result = "FAIL"
		}
		fmt.Fprintf(w, "  %s %s\t%s\t%s\t%s\n", f.Kind, f.Name, time, result, cmp.Or(strings.Join(f.findings(), "\n\t\t\t"), "-"))
	}
}

func (h *Health) speed() string {
	if h.Unsettled {
		return "never settles"
	}
	return "converges in " + h.Converged.String()
}

func (h *Health) findings() (lines []string) {
	for _, cut := range h.CutByCabling {
		lines = append(lines, cut.by("cabling cuts"))
	}
	return append(lines, (&Health{CutByTrees: h.CutByTrees, Loops: h.Loops}).faults()...)
}

func (c Cut) by(culprit string) string {
	var lost []string
	for _, part := range c.Parts[1:] {
		lost = append(lost, some(part))
	}
	return fmt.Sprintf("the %s %s off from %s in %s", culprit, strings.Join(lost, " and "), some(c.Parts[0]), forest.VLANs(c.VLANs))
}

// some names the first few bridges.
func some(names []sim.Name) string {
	const most = 6
	text := strings.ReplaceAll(strings.Trim(fmt.Sprint(names[:min(len(names), most)]), "[]"), " ", ", ")
	if len(names) > most {
		text += fmt.Sprintf(", ... (%d bridges)", len(names))
	}
	return text
}

func (l Loop) String() string {
	var ports []string
	for _, end := range l.Ports {
		ports = append(ports, end.Bridge+" "+models.Printable(string(end.Port)))
	}
	kind := "passing"
	if l.Lasting {
		kind = "lasting"
	}
	return fmt.Sprintf("a %s loop in %s through %s", kind, forest.VLANs(l.VLANs), strings.Join(ports, ", "))
}

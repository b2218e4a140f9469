// Package graph draws trees in Graphviz's DOT language, and as SVG. Shape and
// words carry all the meaning, and colour only repeats it.
package graph

import (
	"cmp"
	"fmt"
	"html"
	"math"
	"slices"
	"strings"

	"coppice/cmd/coppice/internal/forest"
	"coppice/models"
)

const (
	ink     = "#1f2328"
	faint   = "#59636e"
	alarm   = "#b3261e"
	gold    = "#ffdf80"
	plain   = "#eaf0f6"
	outline = "#d1d9e0"
)

// DOT returns one picture with a panel for each tree. It has a white ground of its own, to suit any page.
func DOT(trees []forest.Tree) []byte {
	var out strings.Builder
	fmt.Fprintf(&out, `digraph trees {
  graph [bgcolor=white, pad=0.2, nodesep=0.4, ranksep=0.55, pack=16, packmode="array_ut%d", fontname="Arial,Helvetica,sans-serif", fontcolor=%q]
  node [shape=plain, fontname="Arial,Helvetica,sans-serif", fontsize=11, fontcolor=%[2]q]
  edge [dir=both, arrowhead=none, arrowtail=none, color=%[2]q, penwidth=2.5]
  label=<<font point-size="11" color=%q> <br/>Thick lines forward. A dashed line is blocked at the end with the bar.</font>>
`, max(4, int(math.Sqrt(float64(2*len(trees))))), ink, faint)
	for i := range trees {
		name, vlans, _ := strings.Cut(trees[i].Title(), ", ")
		fmt.Fprintf(&out, `  subgraph cluster_%d {
    graph [sortv=%[1]d, style=rounded, color=%q, margin=14, fontsize=11]
    label=<<table border="0" cellspacing="0"><tr><td><font point-size="15"><b>%s</b></font></td></tr><tr><td>%s </td></tr></table>>
`, i, outline, name, vlans)
		newPanel(fmt.Sprint("t", i), &trees[i]).write(&out)
		out.WriteString("  }\n")
	}
	out.WriteString("}\n")
	return []byte(out.String())
}

// escape makes text safe inside an HTML-like label, where Graphviz also expands backslashes.
func escape[T ~string](text T) string {
	return strings.ReplaceAll(html.EscapeString(models.Printable(string(text))), `\`, `\\`)
}

func (p *panel) write(out *strings.Builder) {
	for _, b := range p.boxes {
		fmt.Fprintf(out, "    %s [%s]\n", b.id, p.look(b))
	}
	for _, w := range p.wires {
		style := ""
		switch {
		case w.from.down() || w.to.down():
			style = fmt.Sprintf(" [style=dotted, penwidth=1, color=%q]", faint)
		case w.from.blocked() || w.to.blocked():
			bar := map[bool]string{true: "nonetee", false: "none"}
			style = fmt.Sprintf(" [style=dashed, penwidth=1.3, color=%q, arrowsize=1.3, arrowtail=%s, arrowhead=%s]", alarm, bar[w.from.blocked()], bar[w.to.blocked()])
		case w.from.box.beyond || w.to.box.beyond:
			style = fmt.Sprintf(" [penwidth=1, color=%q]", faint)
		}
		fmt.Fprintf(out, "    %s -> %s%s\n", w.from.anchor(), w.to.anchor(), style)
	}
}

func (j *jack) anchor() string {
	switch {
	case j.name == "":
		return j.box.id
	case slices.Contains(j.box.upper, j):
		return j.box.id + ":" + j.id + ":n"
	}
	return j.box.id + ":" + j.id + ":s"
}

func (p *panel) look(b *box) string {
	if b.name == "" {
		return fmt.Sprintf(`shape=box, style="rounded,dashed", height=0.3, margin="0.1,0.04", fontsize=10, color=%q, label=%q`, faint, b.note)
	}
	frame, fill, lines := `border="1"`, plain, []string{b.note}
	title := fmt.Sprintf(`<font point-size="14"><b>%s</b></font>`, escape(b.name))
	switch {
	case b.bridge == nil:
		frame, fill = `border="1" style="dashed"`, "white"
	case b.root:
		lines = []string{fmt.Sprint("priority ", b.bridge.Priority)}
	default:
		lines = []string{"cost " + b.bridge.Distance()}
	}
	if b.bridge != nil && p.mixed {
		lines = append(lines, cmp.Or(map[bool]string{true: "region " + b.bridge.Region}[b.bridge.Region != ""], "no region"))
	}
	if b.root {
		frame, fill, title = strings.Replace(frame, "1", "3", 1), gold, "<b>ROOT</b></td></tr><tr><td>"+title
	}
	for _, line := range lines {
		title += fmt.Sprintf(`</td></tr><tr><td><font point-size="10">%s</font>`, escape(line))
	}
	return fmt.Sprintf(`label=<<table border="0" cellspacing="0" cellpadding="0">%s<tr><td><table %s color=%q bgcolor=%q cellborder="0" cellspacing="0" cellpadding="1"><tr><td width="84" height="3"></td></tr><tr><td>%s</td></tr><tr><td height="3"></td></tr></table></td></tr>%s</table>>`,
		row(b.upper), frame, ink, fill, title, row(b.lower))
}

// row draws ports as tabs on the side of a bridge.
func row(jacks []*jack) string {
	if len(jacks) == 0 {
		return ""
	}
	var cells strings.Builder
	for _, j := range jacks {
		fill, colour, text := "white", ink, escape(j.name)
		switch {
		case j.blocked():
			fill, colour, text = alarm, "white", "<b>"+text+"</b><br/>"+escape(cmp.Or(j.port.HeldBy, "blocked"))
		case j.down():
			colour, text = faint, text+"<br/>"+string(j.port.State)
		case j.port != nil && j.port.Role == forest.Disabled:
			text += "<br/>no STP"
		}
		fmt.Fprintf(&cells, `<td port=%q bgcolor=%q><font point-size="10" color=%q>%s</font></td>`, j.id, fill, colour, text)
	}
	return fmt.Sprintf(`<tr><td><table border="0" color=%q cellborder="1" cellspacing="0" cellpadding="3"><tr>%s</tr></table></td></tr>`, ink, &cells)
}

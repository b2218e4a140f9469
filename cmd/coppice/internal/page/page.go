// Package page prints a command's result, as aligned text or as JSON.
package page

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
)

// Result is what a command has to say. Its JSON form is a promise to scripts.
type Result interface{ Print(*Page) }

// Page aligns the tab-separated columns of adjacent lines.
type Page struct{ table *tabwriter.Writer }

// Write prints a result.
func Write(out io.Writer, result Result, asJSON bool) error {
	if asJSON {
		encoder := json.NewEncoder(out)
		encoder.SetIndent("", "  ")
		return encoder.Encode(result)
	}
	p := &Page{tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)}
	result.Print(p)
	return p.table.Flush()
}

// Line is Printf with a line end.
func (p *Page) Line(format string, values ...any) { fmt.Fprintf(p.table, format+"\n", values...) }

// LineIf prints the line if the condition holds.
func (p *Page) LineIf(condition bool, format string, values ...any) {
	if condition {
		p.Line(format, values...)
	}
}

const width = 100

// Paragraph prints text that is wrapped, with its lines indented.
func (p *Page) Paragraph(indent, text string) {
	line := ""
	for word := range strings.FieldsSeq(text) {
		if line != "" && len(indent)+len(line)+len(word) > width {
			p.Line("%s%s", indent, line[1:])
			line = ""
		}
		line += " " + word
	}
	p.LineIf(line != "", "%s%s", indent, strings.TrimPrefix(line, " "))
}

// Group gathers the items that have the same key, in the order in which the keys first come.
func Group[T any, K comparable](items []T, key func(T) K) (groups [][]T) {
	places := map[K]int{}
	for _, item := range items {
		k := key(item)
		if _, seen := places[k]; !seen {
			places[k], groups = len(groups), append(groups, nil)
		}
		groups[places[k]] = append(groups[places[k]], item)
	}
	return groups
}

package importer

import (
	"fmt"
	"slices"
	"strings"

	"coppice/models"
)

// Level says how much of a line is lost.
type Level string

// The levels.
const (
	// Note marks what is worth knowing, such as a line that does nothing on the switch either.
	Note Level = "note"
	// Changed marks a line that is honoured in part, or with another value.
	Changed Level = "changed"
	// Ignored marks a line of which nothing is in the result.
	Ignored Level = "ignored"
)

// Remark is about one line, or about the whole text if Line is 0.
type Remark struct {
	Line    int
	Level   Level
	Command string
	Message string
}

// String is safe for a terminal.
func (r Remark) String() string {
	if r.Line == 0 {
		return models.Printable(fmt.Sprintf("%s: %s", r.Level, r.Message))
	}
	return models.Printable(fmt.Sprintf("line %d: %s: %s: %s", r.Line, r.Level, r.Command, r.Message))
}

// remark says a thing once, however many ports and trees the line has. A default has no line, and needs none.
func (l *line) remark(level Level, message string) {
	if l == nil {
		return
	}
	if r := (Remark{l.number, level, fmt.Sprintf("%.120s", strings.Join(l.words, " ")), message}); !slices.Contains(l.remarks, r) {
		l.remarks = append(l.remarks, r)
	}
}

// some lists the first few names.
func some[T any](names []T) string {
	const most = 4
	var list []string
	for _, name := range names[:min(len(names), most)] {
		list = append(list, fmt.Sprint(name))
	}
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(list, ", "), len(names)-most)
	}
	return strings.Join(list, ", ")
}

// Package man writes the help of a tree of commands as man pages. Cobra's own
// generator would bring a Markdown renderer into the program.
package man

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// Write puts a page of section 1 in dir for cmd, and for each command below it.
func Write(dir string, cmd *cobra.Command, version string) error {
	for _, child := range children(cmd) {
		if err := Write(dir, child, version); err != nil {
			return err
		}
	}
	return os.WriteFile(filepath.Join(dir, name(cmd)+".1"), []byte(render(cmd, version)), 0o644) //nolint:gosec // Anyone may read the manual.
}

func children(cmd *cobra.Command) []*cobra.Command {
	return slices.DeleteFunc(slices.Clone(cmd.Commands()), func(c *cobra.Command) bool { return !c.IsAvailableCommand() })
}

func name(cmd *cobra.Command) string { return strings.ReplaceAll(cmd.CommandPath(), " ", "-") }

var escapes = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "`", `\(ga`, `"`, `\(dq`, "~", `\(ti`, "^", `\(ha`, "\n.", "\n\\&.")

// page is roff.
type page struct{ strings.Builder }

// add appends a line. Only the format is roff: the texts stay text.
func (p *page) add(format string, texts ...string) {
	values := make([]any, len(texts))
	for i, text := range texts {
		values[i] = escapes.Replace("\n" + text)[1:]
	}
	fmt.Fprintf(p, format+"\n", values...)
}

func render(cmd *cobra.Command, version string) string {
	var p page
	cmd.InitDefaultHelpFlag()
	p.add(".TH %s 1 \"\" \"Coppice %s\" \"Coppice Manual\"\n.nh\n.ad l", strings.ToUpper(name(cmd)), version)
	p.add(".SH NAME\n%s \\- %s\n.SH SYNOPSIS", name(cmd), cmd.Short)
	if cmd.Runnable() {
		p.add("\\fB%s\\fR%s\n.br", cmd.CommandPath(), strings.TrimPrefix(cmd.UseLine(), cmd.CommandPath()))
	}
	if cmd.HasAvailableSubCommands() {
		p.add(`\fB%s\fR \fICOMMAND\fR`, cmd.CommandPath())
	}
	p.add(".SH DESCRIPTION")
	for paragraph := range strings.SplitSeq(strings.Trim(cmp.Or(cmd.Long, cmd.Short), "\n"), "\n\n") {
		if strings.Contains(paragraph, "  ") || strings.Contains(paragraph, "\t") { // It is laid out by hand.
			p.add(".PP\n.nf\n%s\n.fi", paragraph)
		} else {
			p.add(".PP\n%s", paragraph)
		}
	}
	if cmd.HasAvailableSubCommands() {
		p.add(".SH COMMANDS")
	}
	for _, child := range children(cmd) {
		p.add(".TP\n\\fB%s\\fR(1)\n%s", name(child), child.Short)
	}
	p.add(".SH OPTIONS")
	cmd.LocalFlags().VisitAll(p.option)
	cmd.InheritedFlags().VisitAll(p.option)
	if cmd.HasExample() {
		p.add(".SH EXAMPLES\n.nf\n%s\n.fi", cmd.Example)
	}
	if cmd.HasParent() {
		p.add(".SH SEE ALSO\n\\fB%s\\fR(1)", name(cmd.Parent()))
	}
	return p.String()
}

func (p *page) option(flag *pflag.Flag) {
	if flag.Hidden {
		return
	}
	names := "--" + flag.Name
	if flag.Shorthand != "" {
		names = "-" + flag.Shorthand + ", " + names
	}
	value, usage := pflag.UnquoteUsage(flag)
	if !slices.Contains([]string{"", "false", "0", "0s", "[]"}, flag.DefValue) {
		usage += " (default " + flag.DefValue + ")"
	}
	p.add(".TP\n\\fB%s\\fR \\fI%s\\fR\n%s", names, value, usage)
}

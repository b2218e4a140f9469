package importer

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"coppice/stp/spell"
)

// Vendor is a family of switch software.
type Vendor string

// The vendors.
const (
	IOS  Vendor = "ios"
	NXOS Vendor = "nxos"
	H3C  Vendor = "h3c"
)

// ParseVendor also takes the other names of each. An empty name asks for detection.
func ParseVendor(name string) (Vendor, error) {
	switch strings.ReplaceAll(strings.ToLower(name), "-", "") {
	case "":
		return "", nil
	case "ios", "iosxe":
		return IOS, nil
	case "nxos", "nexus":
		return NXOS, nil
	case "h3c", "comware":
		return H3C, nil
	}
	return "", fmt.Errorf("the vendor %q is unknown; choose ios, nxos or h3c", name)
}

// sign is a kind of line that points to a vendor. The first in signs that the text has decides.
type sign struct {
	vendor  Vendor
	pattern *regexp.Regexp
}

var (
	h3cSign = regexp.MustCompile(`^(?:stp |sysname |system-view$|port link-|bpdu-drop |version [\d.]+, )`)
	signs   = []sign{
		{NXOS, regexp.MustCompile(`^(?:feature \S+$|vdc |vpc |switchname |boot nxos |port-profile |version .*bios|spa\S* port ty)`)},
		{IOS, regexp.MustCompile(`^(?:version 1[25-9]\.\d+$|current configuration :|spa\S* (?:portf|ext|ether|upl|backb|mode pvst)|int\S* (?:r\S* )?(?:g|fa|fo|te|tw|hu)[a-z]* ?\d)`)},
		{NXOS, regexp.MustCompile(`^int\S* e[a-z]* ?[1-9]\d*/`)},
	}
	// Each system has its own default name, and its own way to print a port channel.
	habits = map[string]Vendor{"Switch": IOS, "switch": NXOS, "interface Port-channel": IOS, "interface port-channel": NXOS}
)

// detect is not certain if the text could be from either Cisco system.
func detect(lines []*line) (vendor Vendor, certain bool, err error) {
	commands := make([]string, len(lines))
	for i, l := range lines {
		commands[i] = l.command()
	}
	cisco := slices.IndexFunc(lines, func(l *line) bool { return l.isCiscoCommand() && !l.refused })
	h3c := slices.IndexFunc(lines, func(l *line) bool {
		return h3cSign.MatchString(l.command()) && !l.refused && !strings.HasPrefix(l.text, "STP ")
	})
	switch {
	case cisco >= 0 && h3c >= 0:
		return "", false, fmt.Errorf("line %d is Cisco's and line %d is H3C's; import one switch at a time, or add --vendor", lines[cisco].number, lines[h3c].number)
	case h3c >= 0:
		return H3C, true, nil
	case cisco < 0 && !slices.ContainsFunc(commands, ciscoSign.MatchString):
		return "", false, errors.New("no line tells the vendor, whose defaults are needed; add --vendor ios, nxos or h3c")
	}
	for _, s := range signs {
		if slices.ContainsFunc(commands, s.pattern.MatchString) {
			return s.vendor, true, nil
		}
	}
	for _, l := range lines {
		for _, habit := range []string{l.prompt.host, strings.TrimRight(l.text, "0123456789")} {
			if vendor, known := habits[habit]; known {
				return vendor, true, nil
			}
		}
	}
	return IOS, false, nil
}

var ciscoSign = regexp.MustCompile(`^(?:hostname |switchname |feature |switchport|errdisable )`)

// isCiscoCommand allows for a slip of the fingers, but not for the words of a display.
func (l *line) isCiscoCommand() bool {
	first, _, _ := strings.Cut(l.command(), " ")
	return (abbreviates(first, "spanning-tree", 3) || spell.Slip(first, []string{"spanning-tree"}) != "") && !strings.HasPrefix(l.text, "Spanning tree")
}

var (
	freeText = regexp.MustCompile(`^(?:#|%|\*|(?:\d+ )?(?:desc\S*|remark|name|alias|cli alias|hostname|switchname|sysname|username|clear|debug\S*|reset|snmp-server (?:location|contact|community|host)|snmp-agent sys-info|rule \d+ comment|macro desc\S*) )`)
	mention  = regexp.MustCompile(`(?:^|[\s"#>\]])(?:spanning-tree|stp|stpx|bpdu-[a-z]+|bpduguard)(?:[\s"]|$)`)
)

// concernsSpanningTree reports whether a line that is not understood must be reported.
func (l *line) concernsSpanningTree() bool {
	command := l.command()
	return l.isCiscoCommand() || strings.HasPrefix(command, "stp ") ||
		mention.MatchString(strings.Join(l.words, " ")) && !freeText.MatchString(command)
}

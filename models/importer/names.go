package importer

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// portName is the same for every spelling of an interface's name.
type portName struct {
	// kind is Cisco's short form if it is in kinds, and otherwise the word in lower case.
	kind string
	// number is such as 1/0/1.
	number string
}

// kind is a type of switch port. An abbreviation stands for the first that it fits.
type kind struct {
	cisco, h3c string
	long       []string
}

var kinds = []kind{
	{"Gi", "GE", []string{"gigabitethernet", "gige"}},
	{"Fa", "Fa", []string{"fastethernet"}},
	{"Eth", "Eth", []string{"ethernet"}},
	{"Te", "XGE", []string{"tengigabitethernet", "tengige"}},
	{"Tw", "Tw", []string{"twogigabitethernet"}},
	{"Twe", "WGE", []string{"twentyfivegige", "twentyfivegigabitethernet"}},
	{"Fi", "Fi", []string{"fivegigabitethernet"}},
	{"Fif", "Fif", []string{"fiftygige"}},
	{"Fo", "FGE", []string{"fortygigabitethernet", "fortygige"}},
	{"Fou", "Fou", []string{"fourhundredgige"}},
	{"Hu", "HGE", []string{"hundredgige", "hundredgigabitethernet"}},
	{channelKind, "BAGG", []string{"portchannel", "bridgeaggregation"}},
}

const channelKind = "Po"

func newPortName(word, number string) portName {
	word = strings.ToLower(strings.ReplaceAll(word, "-", ""))
	for _, k := range kinds {
		if strings.EqualFold(word, k.h3c) || slices.ContainsFunc(k.long, func(long string) bool { return abbreviates(word, long, 1) }) {
			return portName{k.cisco, number}
		}
	}
	return portName{word, number}
}

func (n portName) isChannel() bool { return n.kind == channelKind }

func (n portName) isKnown() bool {
	return slices.ContainsFunc(kinds, func(k kind) bool { return k.cisco == n.kind })
}

var virtualKinds = []string{"vlaninterface", "loopback", "tunnel", "null", "mgmt", "mgigabitethernet", "routeaggregation", "nve"}

func (n portName) isVirtual() bool {
	return strings.Contains(n.number, ".") || slices.ContainsFunc(virtualKinds, func(long string) bool { return abbreviates(n.kind, long, 1) })
}

// short returns the name as the vendor's displays have it.
func (n portName) short(vendor Vendor) string {
	if i := slices.IndexFunc(kinds, func(k kind) bool { return k.cisco == n.kind }); i >= 0 && vendor == H3C {
		return kinds[i].h3c + n.number
	}
	return n.kind + n.number
}

func (n portName) compare(other portName) int {
	return cmp.Or(cmp.Compare(n.kind, other.kind), cmp.Compare(len(n.number), len(other.number)), cmp.Compare(n.number, other.number))
}

const (
	kindPattern   = `((?:[a-z][a-z-]*)?) ?`
	numberPattern = `(\d{1,5}(?:[/:.]\d{1,5})*)`
	// longestRange is more ports than one module has.
	longestRange = 512
)

var (
	rangeWord = regexp.MustCompile(`^r(?:a|an|ang|ange)? (?:name \S+ interface )?`)
	portRange = regexp.MustCompile(`^` + kindPattern + numberPattern + `(?:(?: ?- ?| to )` + kindPattern + numberPattern + `)?(?: ?, ?| |$)`)
)

// parsePorts reads "Gi1/0/1 - 4, Po1" or "GE1/0/1 to GE1/0/4 BAGG1".
func parsePorts(text string) (names []portName, err error) {
	rest := rangeWord.ReplaceAllString(strings.ToLower(strings.Join(strings.Fields(text), " ")), "")
	for len(names) == 0 || rest != "" {
		m := portRange.FindStringSubmatch(rest)
		if m == nil {
			return nil, fmt.Errorf("%.40q is not a port such as Gi1/0/1, or a range such as Gi1/0/1-4", rest)
		}
		rest = rest[len(m[0]):]
		name := newPortName(m[1], m[2])
		stem, first := cutLastNumber(m[2])
		lastStem, last := cutLastNumber(cmp.Or(m[4], m[2]))
		if lastStem != "" && lastStem != stem || m[3] != "" && newPortName(m[3], "").kind != name.kind || last < first || last-first >= longestRange {
			return nil, fmt.Errorf("the range %q must rise in its last number alone, by less than %d", strings.TrimRight(m[0], ", "), longestRange)
		}
		for n := first; n <= last; n++ {
			names = append(names, portName{name.kind, stem + strconv.Itoa(n)})
		}
	}
	return names, nil
}

func cutLastNumber(text string) (stem string, n int) {
	stem = strings.TrimRight(text, "0123456789")
	n, _ = strconv.Atoi(text[len(stem):]) // The patterns allow only digits there.
	return stem, n
}

package importer

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"coppice/stp"
)

// The values in patterns, beside <vlans> and <instances>. A number is <low..high>, or <low..high/step>.
const (
	textValue      = "<text>"
	bridgePriority = "<0..61440/4096>"
	portPriority   = "<0..240/16>"
	pathCost       = "<1..200000000>"
)

// statement is a line that has been read as a command.
type statement struct {
	*line
	command *command
	// no is set by no, undo and default; reset by default alone.
	no, reset bool
	keywords  []string
	numbers   []uint32
	vlans     stp.VLANSet
	instances []stp.TreeID
	argument  string
	// needs, unless empty, are the protocols in which the statement has an effect.
	needs []stp.Protocol
}

func isValue(token string) bool { return token[0] == '<' }

func isDigit(b byte) bool { return b >= '0' && b <= '9' }

func (s *statement) takeValue(token string, words []string) (rest []string, err error) {
	switch token {
	case textValue:
		s.argument = strings.Join(words, " ")
		return nil, nil
	case "<vlans>":
		ids, rest, err := takeList(words, "a VLAN", 1)
		for _, id := range ids {
			s.vlans.Add(stp.VLAN(id))
		}
		return rest, err
	case "<instances>":
		s.instances, rest, err = takeList(words, "an instance", 0)
		return rest, err
	}
	var low, high, step int64 = 0, 0, 1
	_, _ = fmt.Sscanf(token, "<%d..%d/%d>", &low, &high, &step) // The step is optional.
	n, err := strconv.ParseInt(words[0], 10, 64)
	if err == nil && n >= low && n <= high && n%step == 0 {
		s.numbers = append(s.numbers, uint32(n))
		return words[1:], nil
	}
	accepted, near := fmt.Sprintf("in %d..%d", low, high), (min(max(n, low), high)+step/2)/step*step
	switch {
	case step == centiseconds:
		if accepted += " centiseconds, in whole seconds"; n > 0 && n <= high/step {
			near = max(n*step, low)
		}
	case step > 1:
		accepted += fmt.Sprintf(", in steps of %d", step)
	}
	if err == nil {
		accepted += fmt.Sprintf("; the nearest is %d", near)
	}
	return nil, fmt.Errorf("%.40q must be a number %s", words[0], accepted)
}

var rangeMark = regexp.MustCompile(` ?(?:-|\.\.|–|to) ?`)

// takeList reads "10-20, 30", "10..20,30" or "10 to 20 30".
func takeList(words []string, what string, low uint64) (ids []stp.TreeID, rest []string, err error) {
	length := 1
	for length < len(words) && (strings.ContainsAny(words[length][:1], "0123456789,-.") || strings.EqualFold(words[length], "to")) {
		length++
	}
	list := rangeMark.ReplaceAllString(strings.ToLower(strings.Join(words[:length], " ")), "-")
	var listed [stp.MaxTreeID + 1]bool
	for item := range strings.FieldsSeq(strings.ReplaceAll(list, ",", " ")) {
		from, to, isRange := strings.Cut(item, "-")
		if !isRange {
			to = from
		}
		first, badFirst := strconv.ParseUint(from, 10, 16)
		last, badLast := strconv.ParseUint(to, 10, 16)
		if badFirst != nil || badLast != nil || first < low || first > last || last > uint64(stp.MaxTreeID) {
			return nil, nil, fmt.Errorf("%.40q is not %s in %d..%d, or a rising range of them", item, what, low, stp.MaxTreeID)
		}
		for id := first; id <= last; id++ {
			if !listed[id] {
				listed[id], ids = true, append(ids, stp.TreeID(id))
			}
		}
	}
	if len(ids) == 0 {
		return nil, nil, fmt.Errorf("the list needs %s", what)
	}
	return ids, words[length:], nil
}

func (s *statement) has(keyword string) bool { return slices.Contains(s.keywords, keyword) }

// on gives the value of a switch that is on by default.
func (s *statement) on() bool { return !s.no || s.reset }

// number returns the statement's last number, or else the default.
func number[T ~uint8 | ~uint16 | ~uint32](s *statement, byDefault T) T {
	if s.no || len(s.numbers) == 0 {
		return byDefault
	}
	return T(s.numbers[len(s.numbers)-1])
}

// choose returns the value of the statement's last keyword. A negation gives the zero value.
func choose[T any](s *statement, values map[string]T) (chosen T) {
	if s.no {
		return chosen
	}
	return values[s.keywords[len(s.keywords)-1]]
}

var (
	onlyMSTP = []stp.Protocol{stp.MSTP}
	onlyPVST = []stp.Protocol{stp.RapidPVST}
	notPVST  = []stp.Protocol{stp.MSTP, stp.RSTP, stp.STP}
)

// trees returns those that the statement names, or else the CIST, and notes which protocols have them.
func (s *statement) trees() (trees []stp.TreeID) {
	switch {
	case !s.vlans.Empty():
		for vlan := range s.vlans.All() {
			trees = append(trees, vlan.Tree())
		}
		s.needs = onlyPVST
	case slices.ContainsFunc(s.instances, stp.TreeID.IsInstance):
		trees, s.needs = s.instances, onlyMSTP
	default:
		trees, s.needs = []stp.TreeID{stp.CIST}, notPVST
	}
	return trees
}

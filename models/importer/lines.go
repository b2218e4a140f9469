package importer

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"coppice/models"
)

// line is a line of the text, without its prompt and what a terminal added.
type line struct {
	number int
	// indent is unknownIndent after a prompt or a pager.
	indent int
	prompt prompt
	// shown has the prompt too.
	text, shown string
	words       []string
	// refused is set if the switch answered with an error.
	refused bool
	remarks []Remark
}

const unknownIndent = -1

var (
	escapes   = regexp.MustCompile(`\x1b\[[0-9;?]*[A-Za-z]`)
	pager     = regexp.MustCompile(`(?i)^[\s\pZ]*<?-{2,}[\s\pZ]*more[\s\pZ]*-{2,}>?(?:[\s\pZ\x08]|\^H)*`)
	timestamp = regexp.MustCompile(`^\[[\d/. -]*\d:\d\d[\d:. ]*\] ?`)
	refusal   = regexp.MustCompile(`(?i)^(?:% ?(?:invalid|incomplete|ambiguous|unrecognized|wrong|too many|bad) |error:|command rejected)`)
	banner    = regexp.MustCompile(`(?i)^(?:ban(?:n|ne|ner)?\s+(?:(?:mo|lo|ex|in|sl|pr|co)[a-z-]*\s+)?|header\s+(?:shell|login|legal|motd|incoming)\s+)(\^C|\S)(.*)`)
	typeless  = regexp.MustCompile(`^interface(\d)`)
)

// splitLines returns the lines that may be commands.
func splitLines(content []byte) ([]*line, error) {
	// A description in another code page, or a terminal's padding, must not stop the rest.
	utf16 := bytes.HasPrefix(content, []byte("\xff\xfe")) || bytes.HasPrefix(content, []byte("\xfe\xff"))
	if !utf16 && bytes.Count(content, []byte{0}) < len(content)/4 {
		content = bytes.ToValidUTF8(bytes.ReplaceAll(content, []byte{0}, nil), []byte(string(unicode.ReplacementChar)))
	}
	decoded, err := models.DecodeText(content)
	if err != nil {
		return nil, err
	}
	text := string(decoded)
	if !strings.Contains(strings.TrimSpace(text), "\n") {
		text = strings.ReplaceAll(text, "\r", "\n")
	}
	var lines []*line
	for i, raw := range strings.Split(text, "\n") {
		for part := range strings.SplitSeq(raw, "\r") {
			if l := newLine(i+1, part); l.shown != "" {
				lines = append(lines, l)
			}
		}
	}
	return withoutRefusals(withoutBanners(lines)), nil
}

// withoutRefusals turns the switch's error messages into marks on the lines that caused them.
func withoutRefusals(lines []*line) (kept []*line) {
	for _, l := range lines {
		if refusal.MatchString(l.shown) && len(kept) > 0 {
			// Without a prompt there is no telling which pasted line the error is about.
			last := kept[len(kept)-1]
			last.refused = last.prompt.host != ""
		} else if l.shown != "^" {
			kept = append(kept, l)
		}
	}
	return kept
}

func newLine(number int, raw string) *line {
	raw = timestamp.ReplaceAllString(escapes.ReplaceAllString(raw, ""), "")
	l := &line{number: number, indent: len(raw) - len(strings.TrimLeftFunc(raw, unicode.IsSpace))}
	if debris := pager.FindString(raw); debris != "" {
		raw, l.indent = raw[len(debris):], unknownIndent
	}
	l.shown = strings.TrimSpace(asShown(raw))
	if l.prompt, l.text = cutPrompt(l.shown); l.prompt.host != "" {
		l.indent = unknownIndent
	}
	l.words = strings.Fields(typeless.ReplaceAllString(l.text, "interface $1"))
	if i := slices.IndexFunc(l.words, func(word string) bool { return word[0] == '!' }); i >= 0 {
		l.words = l.words[:i]
	}
	return l
}

// asShown carries out backspaces, and drops what does not show.
func asShown(raw string) string {
	var shown []rune
	for _, r := range raw {
		switch {
		case r == '\b':
			shown = shown[:max(len(shown)-1, 0)]
		case r == '\x03':
			shown = append(shown, '^', 'C')
		case unicode.IsSpace(r):
			shown = append(shown, ' ')
		case !unicode.In(r, unicode.Cc, unicode.Cf):
			shown = append(shown, r)
		}
	}
	return string(shown)
}

func withoutBanners(lines []*line) (kept []*line) {
	for i := 0; i < len(lines); i++ {
		l := lines[i]
		kept = append(kept, l)
		m := banner.FindStringSubmatch(l.text)
		if m == nil {
			continue
		}
		if delimiter := m[1]; !strings.Contains(m[2], delimiter) {
			// A banner that is cut short must not take the commands with it.
			length := slices.IndexFunc(lines[i+1:], func(next *line) bool {
				return strings.Contains(next.shown, delimiter) && !strings.Contains(next.text, "with the character")
			})
			if i += length + 1; length < 0 {
				l.remark(Note, "the banner has no end, so the lines after it are read as commands")
			}
		}
		l.words = nil
	}
	return kept
}

// command returns the line in lower case, with single spaces and without its negation.
func (l *line) command() string {
	words, _ := cutNegation(l.words)
	return strings.ToLower(strings.Join(words, " "))
}

func cutNegation(words []string) (rest []string, negation string) {
	if len(words) > 1 {
		switch first := strings.ToLower(words[0]); {
		case first == "no", abbreviates(first, "undo", 2):
			return words[1:], "no"
		case abbreviates(first, "default", 4):
			return words[1:], "default"
		}
	}
	return words, ""
}

func abbreviates(word, keyword string, least int) bool {
	return len(word) >= least && strings.HasPrefix(keyword, word)
}

package sim

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
)

func splitLines(text string) []string {
	return strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(strings.TrimPrefix(text, "\ufeff")), "\n")
}

// words is the unread part of a line. It keeps the first error, so that a
// statement can be read straight through and checked once.
type words struct {
	rest []string
	err  error
}

// splitWords splits a line at white space, up to a #. Double quotes keep a word together.
func splitWords(line string) (*words, error) {
	w := &words{}
	for {
		line = strings.TrimLeftFunc(line, unicode.IsSpace)
		if line == "" || line[0] == '#' {
			return w, nil
		}
		var word string
		if line[0] == '"' {
			var closed bool
			if word, line, closed = strings.Cut(line[1:], `"`); !closed {
				return nil, errors.New("a quotation mark is not closed")
			}
		} else {
			end := strings.IndexFunc(line+" ", func(r rune) bool { return unicode.IsSpace(r) || r == '#' })
			word, line = line[:end], line[end:]
		}
		w.rest = append(w.rest, word)
	}
}

func (w *words) fail(err error) {
	if w.err == nil {
		w.err = err
	}
}

func (w *words) more() bool { return w.err == nil && len(w.rest) > 0 }

func (w *words) peek() string {
	if !w.more() {
		return ""
	}
	return w.rest[0]
}

// next takes a word. what describes it, for the error if the line has ended.
func (w *words) next(what string) string {
	if !w.more() {
		w.fail(fmt.Errorf("the line ends where %s should be", what))
		return ""
	}
	word := w.rest[0]
	w.rest = w.rest[1:]
	return word
}

// accept takes the next word if it is the given one.
func (w *words) accept(word string) bool {
	found := strings.EqualFold(w.peek(), word)
	if found {
		w.rest = w.rest[1:]
	}
	return found
}

// choose takes a word that is a key of choices, in either case.
func choose[T any](w *words, what string, choices map[string]T) T {
	word := w.next(what)
	choice, found := choices[strings.ToLower(word)]
	if !found {
		names := slices.Sorted(maps.Keys(choices))
		w.fail(fmt.Errorf("%q is not %s;%s choose from %s", word, what, suggest(word, names), strings.Join(names, ", ")))
	}
	return choice
}

func number[T ~uint8 | ~uint16 | ~uint32](w *words, what string) T {
	word := w.next(what)
	n, err := strconv.ParseUint(word, 10, 32)
	if err != nil || n > uint64(^T(0)) {
		w.fail(fmt.Errorf("%q is not %s: it must be a whole number, at most %d", word, what, ^T(0)))
	}
	return T(n)
}

func (w *words) duration() time.Duration {
	word := w.next("a time")
	d, err := time.ParseDuration(word)
	if err != nil || d < 0 {
		w.fail(fmt.Errorf("%q is not a time such as 250ms, 30s or 1h", word))
	}
	return d
}

func (w *words) percentage() Probability {
	word := w.next("a percentage")
	digits, marked := strings.CutSuffix(word, "%")
	n, err := strconv.ParseFloat(digits, 64)
	if !marked || err != nil || !(n >= 0 && n <= 100) {
		w.fail(fmt.Errorf("%q is not a percentage from 0%% to 100%%", word))
	}
	return Probability(n / 100)
}

package importer

import (
	"fmt"
	"slices"
	"strings"

	"coppice/stp/spell"
)

// A pattern is the syntax of a command: keywords, choices as a|b, [optional parts]
// and <values> (value.go). What follows a lone / can be left out of the negation.

// command does its work on the switch, or on each port of the view.
type command struct {
	pattern string
	device  func(*device, *statement)
	port    func(*port, *statement)
}

// form is one way to write a command, with no choice left in it.
type form struct {
	*command
	tokens []string
	// negated is set for a form that only the negation has.
	negated bool
}

type grammar []form

func compile(tables ...[]command) (g grammar) {
	for _, c := range slices.Concat(tables...) {
		head, tail, hasTail := strings.Cut(c.pattern, " / ")
		for _, tokens := range expand(head + " " + tail) {
			g = append(g, form{&c, tokens, false})
		}
		if hasTail {
			for _, tokens := range expand(head) {
				g = append(g, form{&c, tokens, true})
			}
		}
	}
	return g
}

func expand(pattern string) [][]string {
	if open := strings.LastIndex(pattern, "["); open >= 0 {
		optional, rest, _ := strings.Cut(pattern[open+1:], "]")
		return append(expand(pattern[:open]+optional+rest), expand(pattern[:open]+rest)...)
	}
	forms := [][]string{nil}
	for token := range strings.FieldsSeq(pattern) {
		var longer [][]string
		for _, tokens := range forms {
			for choice := range strings.SplitSeq(token, "|") {
				longer = append(longer, append(slices.Clone(tokens), choice))
			}
		}
		forms = longer
	}
	return forms
}

// mismatch says why a line is no command.
type mismatch struct {
	// depth is how many tokens did match.
	depth    int
	badValue bool
	reason   string
}

// parse reads a line as a switch does: a keyword can be cut short while no other that could stand there begins alike.
func (g grammar) parse(l *line) (*statement, *mismatch) {
	words, negation := cutNegation(l.words)
	s := &statement{line: l, no: negation != "", reset: negation == "default"}
	for depth := 0; ; depth++ {
		var next []string
		for _, f := range g {
			switch {
			case f.negated && !s.no:
			case len(f.tokens) > depth:
				next = append(next, f.tokens[depth])
			case len(words) == 0:
				s.command = f.command
				return s, nil
			}
		}
		slices.Sort(next)
		token, rest, m := s.take(slices.Compact(next), words)
		if m != nil {
			m.depth = depth
			return nil, m
		}
		var live grammar
		for _, f := range g {
			if len(f.tokens) > depth && f.tokens[depth] == token {
				live = append(live, f)
			}
		}
		g, words = live, rest
	}
}

// take reads one of the tokens from the start of words.
func (s *statement) take(tokens, words []string) (token string, rest []string, m *mismatch) {
	if len(words) == 0 {
		return "", nil, &mismatch{reason: "it is incomplete; next comes " + strings.Join(tokens, ", ")}
	}
	word := strings.ToLower(words[0])
	if len(tokens) == 0 {
		return "", nil, &mismatch{reason: fmt.Sprintf("the command ends before %.40q", word)}
	}
	fits := slices.DeleteFunc(slices.Clone(tokens), func(t string) bool { return isValue(t) || !strings.HasPrefix(t, word) })
	switch value := slices.IndexFunc(tokens, isValue); {
	case len(fits) == 1 || slices.Contains(fits, word): // sorted, so the word itself is first
		s.keywords = append(s.keywords, fits[0])
		return fits[0], words[1:], nil
	case len(fits) > 1:
		return "", nil, &mismatch{reason: fmt.Sprintf("%q could be %s", word, strings.Join(fits, " or "))}
	case value >= 0 && (isDigit(word[0]) || len(tokens) == 1 || tokens[value] == textValue):
		rest, err := s.takeValue(tokens[value], words)
		if err != nil {
			return "", nil, &mismatch{badValue: isDigit(word[0]), reason: err.Error()}
		}
		return tokens[value], rest, nil
	}
	reason := fmt.Sprintf("%.40q is unknown or not supported; ", word)
	if near := spell.Slip(word, tokens); near != "" {
		return "", nil, &mismatch{reason: reason + "the nearest is " + near}
	}
	return "", nil, &mismatch{reason: reason + "choose from " + strings.Join(tokens, ", ")}
}

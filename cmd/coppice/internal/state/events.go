package state

import (
	"regexp"
	"strings"
	"time"

	"coppice/cmd/coppice/internal/page"
)

var bridgeIDs = regexp.MustCompile(`\b[0-9a-f]{4}\.[0-9a-f:]{17}`)

// WithoutExtensions gives each bridge ID in a text as its Base.
func WithoutExtensions(text string) string {
	return bridgeIDs.ReplaceAllStringFunc(text, func(id string) string { return string(BridgeID(id).Base()) })
}

// together is the longest pause within a burst of events.
const together = 100 * time.Millisecond

// Events print a line each, but for those that befall several trees alike and together.
type Events []*Event

// Print implements page.Result.
func (events Events) Print(p *page.Page) {
	for len(events) > 0 {
		burst := 1
		for burst < len(events) && events[burst].Time.Sub(events[burst-1].Time.Time) < together {
			burst++
		}
		events[:burst].printBurst(p)
		events = events[burst:]
	}
}

// printBurst keeps the order within each tree: only events that have the same ones before them are folded.
func (events Events) printBurst(p *page.Page) {
	type step struct {
		before int
		text   string
	}
	steps, reached := map[step]int{}, map[TreeName]int{}
	for _, alike := range page.Group(events, func(e *Event) int {
		s := step{reached[e.Tree], WithoutExtensions(strings.TrimPrefix(e.Description, string(e.Tree)))}
		if steps[s] == 0 {
			steps[s] = len(steps) + 1
		}
		reached[e.Tree] = steps[s]
		return steps[s]
	}) {
		text := alike[0].Description
		if len(alike) > 1 {
			var trees []TreeName
			for _, e := range alike {
				trees = append(trees, e.Tree)
			}
			text = Names(trees, false) + WithoutExtensions(strings.TrimPrefix(text, string(trees[0])))
		}
		p.Line("%s  %s", alike[0].Time.Stamp(), text)
	}
}

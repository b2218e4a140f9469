package importer

import (
	"regexp"
	"strings"
)

// view is a mode of the switch's command line.
type view uint8

const (
	unknownView view = iota
	globalView
	portView
	regionView
)

// prompt is what a prompt tells. Its host is empty if the line has none.
type prompt struct {
	host string
	view view
	// port is set by an H3C prompt that names one.
	port string
}

var (
	ciscoPrompt = regexp.MustCompile(`^(\w[\w./-]*)(?: ?\(([\w-]+)\) ?)?[#>]`)
	h3cPrompt   = regexp.MustCompile(`^(?:<(\w[^<>]*)>|\[(\w[^\[\]]*)\])`)
	h3cView     = regexp.MustCompile(`^(.+?)-(?:(mst-region)|if-range.*|((?:Ten-|Twenty-Five|M-|[A-Z][a-z]+)?(?:GigabitEthernet|GigE|Ethernet)\d+/[\d/:]+|Bridge-Aggregation\d+))$`)
)

func cutPrompt(text string) (p prompt, rest string) {
	if m := ciscoPrompt.FindStringSubmatch(text); m != nil {
		switch p.host, text = m[1], text[len(m[0]):]; {
		case m[2] == "" || m[2] == "config":
			p.view = globalView
		case m[2] == "config-mst":
			p.view = regionView
		case strings.HasPrefix(m[2], "config-if"):
			p.view = portView
		}
	} else if m := h3cPrompt.FindStringSubmatch(text); m != nil {
		p, text = prompt{host: m[1] + m[2], view: globalView}, text[len(m[0]):]
		if sub := h3cView.FindStringSubmatch(m[2]); sub != nil {
			if p = (prompt{host: sub[1], view: portView, port: sub[3]}); sub[2] != "" {
				p.view = regionView
			}
		}
	}
	return p, strings.TrimSpace(text)
}

// sameHost allows for a view after the name, and for a long name that a prompt cuts short.
func sameHost(a, b string) bool {
	const shortestCut = 16
	if len(a) > len(b) {
		a, b = b, a
	}
	return a == b || strings.HasPrefix(b, a+"-") || len(a) >= shortestCut && strings.HasPrefix(b, a)
}

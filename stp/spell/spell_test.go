package spell

import "testing"

func TestNearest(t *testing.T) {
	choices := []string{"bridge-priority", "forwarding-delay", "hello-time", "hold-count", "EDGE_ENABLE", "EDGE_AUTO"}
	for word, want := range map[string]string{
		"priority": "bridge-priority", "forward-delay": "forwarding-delay", "hlelo_time": "hello-time", "enable": "EDGE_ENABLE", "edge-auto": "EDGE_AUTO",
	} {
		if got := Nearest(word, choices); got != want {
			t.Errorf("%s: got %s, want %s", word, got, want)
		}
	}
	for value, want := range map[uint64]uint64{1: 0, 2047: 0, 2048: 4096, 8000: 8192, 65535: 61440, 1<<64 - 1: 61440} {
		if got := Step(value, 4096); got != want {
			t.Errorf("%d: got %d, want %d", value, got, want)
		}
	}
}

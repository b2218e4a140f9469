package integration

import (
	"encoding/json"
	"os"
	"strings"
	"testing"
)

// apply returns the command for a file with the given content under "stp".
func (s *node) apply(config string, flags ...string) []string {
	check(s.n.T, os.WriteFile(s.path(".new"), []byte("stp: {"+config+"}"), 0o600))
	return s.client(append([]string{"apply", s.path(".new")}, flags...)...)
}

func TestADryRunSaysWhatWouldReconverge(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	ring := n.ring(2)
	running := region(instances(32768, 32768))
	ring[0].run(running)
	s := ring[1].run(running)
	n.raiseLinks()
	eventually(t, func() error { return contains(s.show("summary"), "CIST, MSTI 1-2 another 1 0 1 0") })
	before := s.show("config") + s.get("/stp/.../forward-transisitions")
	cost := func(cost string) string {
		return region(instances(32768) + "{mst-id: 2, config: {vlan: 20, bridge-priority: 32768}, interfaces: {interface: [{name: next, config: {cost: " + cost + "}}]}}")
	}
	for config, want := range map[string][]string{
		running:                              {"already so", "(unchanged)", "No tree reconverges"},
		cost("5000"):                         {"+ /stp/mstp/mst-instances/mst-instance[mst-id=2]/interfaces/interface[name=next]/config/cost = 5000", "No tree reconverges"},
		cost("5"):                            {"close MSTI 2 the path to the root changes prev Nothing"},
		region(instances(0, 32768)):          {"bridge-priority = 0 (was 32768)", "close MSTI 1 the bridge's ID changes"},
		region(instances(32768)):             {"- /stp/mstp/mst-instances/mst-instance[mst-id=2]/config/vlan = 20", "(was 9357EBB7", "another region: on prev, next", "MSTI 2 the tree ends", "CIST, MSTI 1 the region changes prev"},
		"global: {config: {tc-guard: true}}": {"the protocol changes"},
		running + ", interfaces: {interface: [{name: prev, config: {bpdu-guard: true}}]}": {"CIST, MSTI 1-2 a port that hears a bridge gets BPDU guard, filter or drop prev"},
	} {
		check(t, contains(run(t, s.apply(config, "--dry-run")...), append(want, "Nothing was changed.")...))
	}
	for why, config := range map[string]string{
		`.new: line 1: /stp/rstp/config: "bridge-priorty" is unknown`: "rstp: {config: {bridge-priorty: 0}}",
		`the nearest is "forwarding-delay"`:                           "rstp: {config: {forward-delay: 9}}",
		"the nearest is 8192":                                         "rstp: {config: {bridge-priority: 8000}}",
		`the nearest is "RAPID_PVST"`:                                 "global: {config: {enabled-protocol: rapid-pvst}}",
		"/stp/rstp/config/max-age: 40 is refused":                     "rstp: {config: {max-age: 40}}",
	} {
		refused(t, why, s.apply(config)...)
	}
	if after := s.show("config") + s.get("/stp/.../forward-transisitions"); after != before {
		t.Errorf("it was:\n%s\nand is:\n%s", before, after)
	}

	// The forecast comes true, and what is shown can be applied.
	check(t, contains(run(t, s.apply(cost("5"))...), "Applied."))
	eventually(t, func() error {
		return contains(s.instance(2)+s.instance(1), "cost 5, port next", "cost 2000, port prev")
	})
	check(t, contains(run(t, s.apply("mstp: {config: {name: '010'}}", "--merge")...), "name = 010 (was lab) Region"))
	for _, form := range [][]string{{"config"}, {"config", "--json"}} {
		check(t, os.WriteFile(s.path(".new"), []byte(s.show(form...)), 0o600))
		check(t, contains(run(t, s.client("apply", s.path(".new"))...), "already so"))
	}
}

func TestApplyCanAwaitConfirmation(t *testing.T) {
	t.Parallel()
	s := newNetwork(t).add().run("")
	const priority = "/stp/rstp/state/bridge-priority"
	try := func(value, within string) string {
		var report struct{ ID string }
		text := run(t, s.apply("rstp: {config: {bridge-priority: "+value+"}}", "--confirm-within", within, "--json")...)
		_, object, _ := strings.Cut(text, "\n")
		check(t, json.Unmarshal([]byte(object), &report))
		check(t, contains(text, "coppice apply --confirm "+report.ID))
		return report.ID
	}
	id := try("4096", "1h")
	refused(t, "awaits confirmation", s.apply("")...)
	refused(t, "is not the ID", s.client("apply", "--confirm", "other")...)
	check(t, contains(run(t, s.client("apply", "--confirm", id)...)+s.get(priority), "confirmed. 4096"))
	check(t, contains(run(t, s.client("apply", "--cancel", try("8192", "1h"))...)+s.get(priority), "rolled back. 4096"))
	try("12288", "1s")
	s.agent.await("was not confirmed in time")
	check(t, contains(s.get(priority), "4096"))
	refused(t, "above 0", s.apply("", "--confirm-within", "0s")...)
}

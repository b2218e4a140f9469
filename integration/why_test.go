package integration

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"coppice/stp/bpdu"
)

func (s *node) awaitWhy(args string, parts ...string) (text string) {
	s.n.Helper()
	eventually(s.n.T, func() error {
		text = run(s.n.T, s.client(append([]string{"why"}, strings.Fields(args)...)...)...)
		return contains(text, parts...)
	})
	return strings.Join(strings.Fields(text), " ")
}

// Each cost that it names makes the port the root port, and one step short of that does not.
func TestWhyNamesTheCostThatWouldWin(t *testing.T) {
	t.Parallel()
	const rstp, cist, msti = "/stp/rstp", "/stp/mstp/mst-instances/mst-instance[mst-id=0]", "/stp/mstp/mst-instances/mst-instance[mst-id=1]"
	mstp := region(instances(32768))
	for name, c := range map[string]struct{ root, own, args, tree, lost string }{
		"RSTP":     {"", "", "next", rstp, "on the cost to the root: 3000 (0 + 3000 for this link) against 2000"},
		"CIST":     {mstp, mstp, "next --instance 0", cist, "on the cost inside the region: 3000"},
		"MSTI":     {mstp, mstp, "next --vlan 10", msti, "on the cost inside the region: 3000"},
		"boundary": {"", mstp, "next --instance 0", "/stp", "on the cost to the root: 3000"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			n := newNetwork(t)
			ring := n.ring(2)
			ring[0].run(c.root)
			s := ring[1].run(c.own)
			n.raiseLinks()
			s.awaitWhy(c.args, "alternate, blocking", "it lost to prev on the neighbour's port ID", "its port 128.1 is lower than its 128.2", "port-priority of port 2 on the neighbour")
			leaf := map[bool]string{true: "external-cost", false: "cost"}[c.tree == "/stp"]
			set := func(port string, cost int) {
				check(t, s.set(fmt.Sprintf("%s/interfaces/interface[name=%s]/config/%s", c.tree, port, leaf), strconv.Itoa(cost)))
			}
			set("next", 3000)
			advice := regexp.MustCompile(`Set the ` + leaf + ` of next to (\d+) or less, or the ` + leaf + ` of prev to (\d+) or more`).FindStringSubmatch(s.awaitWhy(c.args, c.lost, "or more"))
			lower, _ := strconv.Atoi(advice[1])
			raise, _ := strconv.Atoi(advice[2])
			for _, step := range []struct {
				next, prev int
				want       string
			}{{lower + 1, 2000, "alternate"}, {lower, 2000, "root"}, {3000, raise - 1, "alternate"}, {3000, raise, "root"}} {
				set("next", step.next)
				set("prev", step.prev)
				s.awaitWhy(c.args, ": "+step.want+", ")
			}
		})
	}
}

func TestWhyInATriangleAndOnALoopedCable(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	ring := n.ring(4)
	s := ring[2]
	s.cable("a", s, "b")
	for _, each := range ring {
		each.run("")
	}
	n.raiseLinks()
	s.awaitWhy("next", "on the neighbour's ID: both paths cost 4000, and 8000.02:00:00:00:00:02 is lower")
	s.awaitWhy("prev", "root, forwarding", "by way of 8000.02:00:00:00:00:02, at a cost of 4000 (2000 + 2000 for this link)")
	s.awaitWhy("b", "backup, blocking", "own port a")
	ring[0].awaitWhy("next", "This bridge is the root")
	ring[3].awaitWhy("prev --json", `"role": "DESIGNATED"`, `"role-cause": "BEST_ON_LINK"`, `"findings": []`)
	check(t, s.SetLink("a", false))
	s.awaitWhy("a", "The link is down")
	refused(t, "only MSTP has instances", s.client("why", "a", "--instance", "1")...)
}

func TestWhyNamesWhatDiffersInARegion(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	ring := n.ring(2)
	ring[0].run(region(instances(32768)))
	s := ring[1].run(region(instances(32768)))
	n.raiseLinks()
	for _, step := range [][3]string{
		{"/stp/mstp/config/name", `"Lab"`, `its name is "lab", not "Lab". All`},
		{"/stp/mstp/config/revision", "7", `not "Lab"; its revision is 0, not 7. All`},
		{"/stp/mstp", `{"config": {"name": "lab", "revision": 0}, "mst-instances": {"mst-instance": [{"mst-id": 1, "config": {"vlan": [11]}}]}}`, "region: its digest is"},
	} {
		check(t, s.set(step[0], step[1]))
		s.awaitWhy("prev", "region mismatch", step[2], "every instance does as the CIST does")
	}
	check(t, contains(s.show("region"), "another digest"))
}

func TestWhyNamesAGuardALegacyNeighbourAndASharedLink(t *testing.T) {
	t.Parallel()
	g := newGuarded(newNetwork(t), "", "guard: ROOT, link-type: SHARED")
	legacy := claim(0, 0)
	legacy.Kind, legacy.Version = bpdu.Config, bpdu.VersionSTP
	defer g.inject(legacy)()
	g.awaitWhy("x", "Root guard holds it", "It names the root 0000.", "fallen back", "coppice clear protocol x", "slows convergence")
	check(t, contains(g.show("guarded"), "x root-guard", "CIST"))
	check(t, g.set(portX+"/config/bpdu-guard", "true"))
	g.awaitWhy("x --json", `"held-by": "BPDU_GUARD"`, `coppice clear guard x`)
}

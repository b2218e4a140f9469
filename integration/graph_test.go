package integration

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

type drawing struct {
	Trees []struct {
		Instances []uint16
		VLANs     string
		Bridges   []struct {
			Name, Root string
			RootCost   uint32 `json:"root_cost"`
			Internal   uint32 `json:"internal_root_cost"`
			Ports      []struct{ Name, Role, State string }
		}
		Links []struct {
			Ends []struct{ Bridge, Port string }
		}
	}
}

// facts leaves out the lab's host ports, and the order of things.
func (d drawing) facts() string {
	var facts []string
	for _, tree := range d.Trees {
		name := fmt.Sprint(tree.Instances, tree.VLANs)
		for _, b := range tree.Bridges {
			for _, port := range b.Ports {
				facts = append(facts, fmt.Sprintln(name, b.Name, b.Root, b.RootCost, b.Internal, port))
			}
		}
		for _, link := range tree.Links {
			var ends []string
			for _, end := range link.Ends {
				ends = append(ends, end.Bridge+":"+end.Port)
			}
			slices.Sort(ends)
			facts = append(facts, fmt.Sprintln(name, ends))
		}
	}
	slices.Sort(facts)
	return strings.Join(slices.DeleteFunc(facts, func(fact string) bool { return strings.Contains(fact, "host") }), "")
}

// liveLab starts a lab, and returns the flags for its agents once they draw what the file does.
func liveLab(t *testing.T, file string, switches int) (sockets []string) {
	t.Helper()
	dir := tempDir(t)
	lab := start(t, "env", "TMPDIR="+dir, program, "lab", file)
	lab.await("switches converged")
	paths, err := filepath.Glob(dir + "/*/*.sock")
	if err != nil || len(paths) != switches {
		t.Fatalf("the sockets are %v; %v", paths, err)
	}
	for _, path := range paths {
		sockets = append(sockets, "--socket="+path)
	}
	for _, choice := range [][]string{{"graph", "--json"}, {"graph", "--json", "--vlan=10"}} {
		want := jsonOf[drawing](t, append(choice, file)...).facts()
		eventually(t, func() error {
			if got := jsonOf[drawing](t, append(choice, sockets...)...).facts(); got != want || got == "" {
				return fmt.Errorf("the agents give:\n%s\nand the file:\n%s", got, want)
			}
			return nil
		})
	}
	return sockets
}

func TestGraphInfersTheLinksBetweenAgents(t *testing.T) {
	t.Parallel()
	newNetwork(t)
	for name, text := range map[string]string{
		"pvst": threeBridges + "set * protocol pvst vlan 10,20 priority 32768\nset C vlan 10 priority 0",
		// C speaks RSTP, so it hears B's port 2 under the ID of A, which has a port 2 as well.
		"two regions and RSTP": "bridge A B C D\nlink A:1 B:1\nlink A:2 B:3\nlink B:2 C:1\nlink B:4 D:1\nlink C:2 C:3\n" +
			"set A B protocol mstp region r instance 1 vlans 10\nset B instance 1 priority 0\nset D protocol mstp",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			liveLab(t, topologyFile(t, text), len(strings.Fields(strings.Split(text, "\n")[0]))-1)
		})
	}
}

func TestGraphShowsNeighboursThatAreNotAmongTheAgents(t *testing.T) {
	t.Parallel()
	newNetwork(t)
	// The lab honours the configuration file and the port's name, or it would not draw what the file does.
	sockets := liveLab(t, topologyFile(t, configured, "c.yaml", uplinkConfig), 3)
	check(t, contains(run(t, program, "graph", sockets[1]), "<b>02:00:00:00:00:01</b>", "not among the agents", "<b>ROOT</b>", "unknown bridge"))
	check(t, contains(run(t, program, "graph", sockets[2]), "<b>swp7</b><br/>blocked"))
	refused(t, "are the same bridge", program, "graph", sockets[0], sockets[0])
	refused(t, "absent: no agent answers", program, "graph", sockets[0], "--socket", filepath.Join(t.TempDir(), "absent.sock"))
}

// svgText has Graphviz draw a picture, and returns the words in it.
func svgText(t *testing.T, args ...string) string {
	t.Helper()
	file := filepath.Join(t.TempDir(), "trees.svg")
	run(t, append([]string{program, "graph", "-o", file}, args...)...)
	return wordsOf(t, file)
}

func wordsOf(t *testing.T, file string) string {
	t.Helper()
	svg, err := os.ReadFile(file)
	check(t, err)
	var words []string
	for decoder := xml.NewDecoder(strings.NewReader(string(svg))); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return strings.Join(words, " ")
		}
		check(t, err)
		if element, ok := token.(xml.StartElement); ok && element.Name.Local == "text" {
			var text string
			check(t, decoder.DecodeElement(&text, &element))
			words = append(words, strings.Fields(text)...)
		}
	}
}

func TestGraphDrawsSVG(t *testing.T) {
	t.Parallel()
	need(t, "dot")
	one := svgText(t, fourSwitches, "--instance", "4")
	check(t, contains(one, "MSTI 4 VLAN 40", "ROOT C priority 0"))
	if strings.Count(one, "ROOT") != 1 || strings.Count(one, "blocked") != 3+1 { // and the legend
		t.Errorf("the picture says: %s", one)
	}
	check(t, contains(svgText(t, topologyFile(t, threeBridges+"name A:1 \"<b>&\\N\x1b\"\nset A protocol mstp region </td>\\N")), `<b>&\\N\x1b`, `region </td>\N`))
	sorted := func(text string) []string { return slices.Sorted(slices.Values(strings.Fields(text))) }
	if got, want := wordsOf(t, "../docs/trees.svg"), svgText(t, "../examples/campus.txt"); !slices.Equal(sorted(got), sorted(want)) {
		t.Errorf("docs/trees.svg says %q, and its example %q", got, want)
	}
}

func TestGraphRefusesWhatItCannotDraw(t *testing.T) {
	t.Parallel()
	refused(t, "install the package graphviz", "env", "PATH=", program, "graph", fourSwitches, "--format", "svg")
	for flag, why := range map[string]string{
		"--instance=2": "no bridge runs instance 2; there is CIST and MSTI 1,3-4", "--vlan=50": "no port is in a tree for VLAN 50",
		"--vlan=0": "1..4094", "--format=png": "choose dot, svg or json", "--socket=x": "either a topology file or agents",
	} {
		refused(t, why, program, "graph", fourSwitches, flag)
	}
}

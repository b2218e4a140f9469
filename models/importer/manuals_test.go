package importer

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"coppice/stp"
	"coppice/stp/sim"
)

func manual(t *testing.T, name string) string {
	t.Helper()
	dir := os.Getenv("COPPICE_REFERENCE")
	if dir == "" {
		t.Skip("COPPICE_REFERENCE is unset, so there are no manuals to read")
	}
	text, err := os.ReadFile(filepath.Join(dir, "manuals", name+".txt"))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// The manual's figures are not in its text. This wiring agrees with every row of its tables.
const fourSwitches = `bridge B C A D
link A:1 C:1 vlans 10,20
link B:2 C:2 vlans 10,20
link A:2 D:2 vlans 20,30
link B:1 D:1 vlans 20,30
link A:3 B:3 vlans 10,20,30
link C:3 D:3 vlans 20,40`

func TestH3CExamplesGiveTheirTables(t *testing.T) {
	sections := regexp.MustCompile(`(?m)^Example: Configuring [A-Za-z ]+$`).Split(manual(t, "h3c-spanning-tree"), -1)
	examples := []struct {
		name, wiring string
		rows         int
	}{
		{"MSTP", fourSwitches, 26},
		{"PVST", fourSwitches, 26},
		// The pair of chassis is one bridge to its neighbours.
		{"DRNI", "bridge A C D\nlink A:1 C:1 vlans 10,20\nlink A:2 D:2 vlans 20,30", 8},
	}
	for i, example := range examples {
		t.Run(example.name, func(t *testing.T) {
			section := sections[len(sections)-len(examples)+i]
			network := simulate(t, example.wiring, section)
			if rows := checkTables(t, network, section); rows != example.rows {
				t.Errorf("the tables have %d rows, want %d", rows, example.rows)
			}
		})
	}
}

func simulate(t *testing.T, wiring, section string) *sim.Network {
	t.Helper()
	scenario, err := sim.ParseScenario("wiring", wiring)
	if err != nil {
		t.Fatal(err)
	}
	for i := range scenario.Topology.Bridges {
		bridge := &scenario.Topology.Bridges[i]
		typed := regexp.MustCompile(`(?m)^[<\[]Device`+string(bridge.Name)+`.*`).FindAllString(section, -1)
		result := mustImport(t, strings.Join(typed, "\n"), Options{})
		checkRemarks(t, result, 0, "")
		bridge.Config = result.Config
	}
	network, err := sim.NewNetwork(&scenario.Topology, 1)
	if err != nil {
		t.Fatal(err)
	}
	network.OnLoop = func(loop sim.Loop) { t.Error(loop) }
	if err := network.Settle(); err != nil {
		t.Fatal(err)
	}
	return network
}

func checkTables(t *testing.T, network *sim.Network, section string) (rows int) {
	t.Helper()
	roles := map[string]stp.Role{"ROOT": stp.RoleRoot, "DESI": stp.RoleDesignated, "ALTE": stp.RoleAlternate}
	var status *stp.Status
	for _, m := range regexp.MustCompile(`(?m)^\[Device(.)\] display|^(\d+)\t\S+(\d)\t(\w+)\t(\w+)`).FindAllStringSubmatch(section, -1) {
		if m[1] != "" {
			status = network.Status(sim.Name(m[1]))
			continue
		}
		number, _ := strconv.Atoi(m[2])
		id := stp.TreeID(number)
		if status.Config.Protocol == stp.RapidPVST {
			id = stp.VLAN(number).Tree()
		}
		for i, port := range status.Ports {
			if got := status.Tree(id).Ports[i]; fmt.Sprint(port.Number) == m[3] {
				if rows++; got.Role != roles[m[4]] || !strings.EqualFold(got.State.String(), m[5]) {
					t.Errorf("%s: %q is %s %s", status.Address, m[0], got.Role, got.State)
				}
			}
		}
	}
	return rows
}

// TestCiscoExamples imports each command that the manuals show at a prompt. Its last number must reach the file.
func TestCiscoExamples(t *testing.T) {
	for name, least := range map[string]int{"cisco-2960x-mstp": 20, "cisco-9600-mstp": 16, "cisco-nexus-rapid-pvst": 12} {
		t.Run(name, func(t *testing.T) {
			text, vendor := manual(t, name), IOS
			if strings.Contains(name, "nexus") {
				vendor = NXOS
			} else {
				// Their tables break a command over two lines.
				text = strings.ReplaceAll(text, "mst | |\n| | ", "mst ")
				text = regexp.MustCompile(`(\)# .*)\n([a-z0-9])`).ReplaceAllString(text, "$1 $2")
			}
			examples := regexp.MustCompile(`(?m)\(config(?:-if|-mst)?\) ?# (?:no )?(?:spanning-tree|instance|name|revision)(?: [a-z0-9][a-z0-9-]*)+`).FindAllString(text, -1)
			if len(examples) < least {
				t.Errorf("only %d examples were found", len(examples))
			}
			for _, example := range examples {
				if !strings.Contains(example, "vlan-range") { // That one is syntax, and no example.
					checkCiscoExample(t, vendor, example)
				}
			}
		})
	}
}

func checkCiscoExample(t *testing.T, vendor Vendor, example string) {
	t.Helper()
	result := mustImport(t, "interface e1\na"+example, Options{Vendor: vendor})
	for _, remark := range result.Remarks {
		if remark.Level == Ignored {
			t.Error(remark)
		}
	}
	got := describe(leaves(t, result.File)) + " "
	if m := regexp.MustCompile(`(?:priority|cost|time|age|hops|revision) (\d+)$`).FindStringSubmatch(example); m != nil && !strings.Contains(got, "="+m[1]+" ") {
		t.Errorf("%s gives %s", example, got)
	}
}

package sim_test

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"coppice/stp/sim"
)

func TestScenarios(t *testing.T) {
	files, err := filepath.Glob("testdata/*.txt")
	if err != nil || len(files) == 0 {
		t.Fatalf("no scenarios: %v", err)
	}
	for _, file := range files {
		t.Run(strings.TrimSuffix(filepath.Base(file), ".txt"), func(t *testing.T) {
			text, err := os.ReadFile(file)
			if err != nil {
				t.Fatal(err)
			}
			if !strings.Contains(string(text), "\nexpect ") {
				t.Fatal("the scenario expects nothing")
			}
			if err := play(file, string(text)); err != nil {
				t.Error(err)
			}
		})
	}
}

func play(file, text string) error {
	scenario, err := sim.ParseScenario(file, text)
	if err != nil {
		return err
	}
	return scenario.Run(1)
}

const pair = "bridge A B\nlink A:1 B:1\nlink A:2 B:2\n"

func TestScenarioErrorsSayWhereAndWhat(t *testing.T) {
	for text, want := range map[string]string{
		"":                                     "there is no bridge",
		"brigde A":                             `f:1: "brigde" is not a statement; the nearest is "bridge"; choose from access, bridge, `,
		"bridge A A":                           "f:1: there is already a bridge A",
		"bridge ../x":                          "is not a bridge name",
		"bridge A address 01:02":               "is not a unicast address",
		"bridge A\nlink A:1 B:1":               `f:2: there is no bridge "B"`,
		"bridge A\nlink A:1 A:1":               "port A:1 is on two links",
		"bridge A\nlink A:1":                   "f:2: the line ends where a port should be",
		"bridge A\nhost A:4096":                "1..4095",
		"bridge A\nset A region \"x":           "quotation mark",
		"set * priority 0":                     "f:1: there is no bridge",
		pair + "link A:1 B:3":                  "f:4: port A:1 is already on a link",
		pair + "link A:3 B:3 loss 5":           "is not a percentage",
		pair + "link A:3 B:3 speed fast":       "is not a speed",
		pair + "link A:3 B:3 vlans 10-5000":    "1..4094",
		pair + "set A priority 12":             "f:4: bridge priority 12 is refused: it must be a multiple of 4096",
		pair + "set A hello 300":               "at most 255",
		pair + "set A:1 hello 3":               `"hello" is not a setting of this target`,
		pair + "set A":                         "the line ends",
		pair + "cut A:9":                       "port A:9 is on no link",
		pair + "settle now":                    `"now" is one word too many`,
		pair + "wait 5":                        "is not a time",
		pair + "settle\nlink A:3 B:3":          "must come before the story",
		pair + "settle\nset A max-age 5":       "f:5: set A max-age 5: bridge A: max age 5 is refused",
		pair + "settle\nexpect B:2 root":       "f:5: expect B:2 root: B:2: the role is alternate, not root",
		pair + "settle\nexpect B:2 forwarding": "the state is discarding, not forwarding",
		pair + "settle\nexpect B root B":       "B: the root is A, not B",
		pair + "settle\nexpect B:2 opened":     "opened is false",
		pair + "settle\nexpect steady":         "f:5: expect steady: ",
		pair + "settle\nexpect loop":           "there is no loop",
		pair + "settle\nexpect no-reach A B":   "whether the frame arrives is true",
		pair + "wait 0s\nexpect connected":     "VLAN 1 is cut between A and B",
		pair + "settle\nset B spanning-tree off\nset A spanning-tree off": "VLAN 1 loops through",
	} {
		if err := play("f", text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want an error with %q", text, err, want)
		}
	}
}

func TestSpellingDoesNotChangeATopology(t *testing.T) {
	want, err := sim.ParseScenario("f", "bridge A B\nlink A:1 B:1 vlans 10-12,30\nset A protocol mstp region x\n")
	if err != nil {
		t.Fatal(err)
	}
	got, err := sim.ParseScenario("f", "\ufeffBridge\tA  B # two\r\n\r  LINK A:1\u00a0B:1 vlans 10..12, 30\r\nset A protocol MSTP region \"x\"")
	if err != nil {
		t.Fatal(err)
	}
	if !reflect.DeepEqual(got.Topology, want.Topology) {
		t.Errorf("got %v, want %v", got.Topology, want.Topology)
	}
}

func FuzzParseScenario(f *testing.F) {
	f.Add(pair + "set * protocol mstp instance 1 vlans 10\nsettle\nexpect A:1 instance 1 designated cost 5")
	f.Fuzz(func(t *testing.T, text string) {
		if scenario, err := sim.ParseScenario("f", text); err == nil {
			if _, err := sim.NewNetwork(&scenario.Topology, 1); err != nil {
				t.Errorf("an accepted topology cannot be built: %v", err)
			}
		}
	})
}

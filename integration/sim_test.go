package integration

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

const (
	fourSwitches = "../cmd/coppice/internal/lab/four-switches.txt"
	threeBridges = "bridge A B C\nlink A:1 B:1\nlink A:2 C:1\nlink B:2 C:2\n"
	networkFails = 3
)

// topologyFile writes net.txt, and beside it the files that follow as name and content.
func topologyFile(t *testing.T, text string, more ...string) string {
	t.Helper()
	dir, files := t.TempDir(), append([]string{"net.txt", text}, more...)
	for i := 0; i < len(files); i += 2 {
		check(t, os.WriteFile(filepath.Join(dir, files[i]), []byte(files[i+1]), 0o600))
	}
	return filepath.Join(dir, "net.txt")
}

func runSim(t *testing.T, status int, args ...string) string {
	t.Helper()
	return start(t, append([]string{program, "sim"}, args...)...).wait(status)
}

// jsonOf runs a command that prints JSON, whatever its exit status.
func jsonOf[T any](t *testing.T, args ...string) (value T) {
	t.Helper()
	out, failure := exec.CommandContext(t.Context(), program, args...).Output()
	if err := json.Unmarshal(out, &value); err != nil {
		t.Fatalf("%v: %v, %v in:\n%s", args, failure, err, out)
	}
	return value
}

func TestSimPrintsTheTreesAndEachFailure(t *testing.T) {
	t.Parallel()
	check(t, contains(runSim(t, 0, fourSwitches), "MSTI 4, VLAN 40", "D 32768 C 2000 eth3 - eth1 (alternate), eth2 (alternate) -", "PASS"))
	check(t, contains(runSim(t, networkFails, fourSwitches, "--failures"),
		"link A:2 - D:2 1ms ok -", "FAIL the trees cut D off from A, B in VLAN 30", "link C:3 - D:3 1ms ok the cabling cuts D off from C in VLAN 40"))
	runSim(t, 0, "../examples/campus.txt", "--failures", "--converge-within", "1s")

	// Legacy STP waits two forward delays. A bridge that hangs by one link is lost with its neighbour, and that is no fault of the trees.
	legacy := topologyFile(t, threeBridges+"bridge D\nlink C:3 D:1\nset * protocol stp")
	report := jsonOf[struct {
		OK       bool
		Failures []struct {
			Name      string
			Converged float64 `json:"converged_seconds"`
			Cabling   []struct {
				VLANs string
				Parts [][]string
			} `json:"cut_by_cabling"`
		}
	}](t, "sim", legacy, "--failures", "--json")
	if f := report.Failures; !report.OK || len(f) != 8 || f[1].Converged < 30 || f[1].Converged > 31 || fmt.Sprint(f[6].Name, f[6].Cabling) != "C[{1-4094 [[A B] [D]]}]" {
		t.Errorf("the report is %+v", report)
	}
	check(t, contains(runSim(t, networkFails, legacy, "--failures", "--converge-within", "10s"), "without link A:2 - C:1: it converges in 30"))
}

func TestSimTellsAStoryToItsEnd(t *testing.T) {
	t.Parallel()
	check(t, contains(runSim(t, networkFails, topologyFile(t, threeBridges+"settle\ncut C:1 # why not\nexpect C:2 alternate\nexpect C:2 forwarding\nstop A\nsettle\nexpect C root C")),
		"line 6: cut C:1 CIST C eth1 root forwarding -> down C eth2 alternate discarding -> root forwarding",
		"line 7: expect C:2 alternate: FAILED: C:2: the role is root, not alternate", "line 8: expect C:2 forwarding: holds",
		"C root A -> B", "line 11: expect C root C: C: the root is B, not C", "The trees at the end of the story"))
	storm := threeBridges + "settle\n%sset * spanning-tree off\nwait 1s\n"
	check(t, contains(runSim(t, networkFails, topologyFile(t, fmt.Sprintf(storm, ""))), "a lasting loop in all VLANs through A eth1, B eth1"))
	runSim(t, 0, topologyFile(t, fmt.Sprintf(storm, "permit-loops\n")+"expect loop"))
	check(t, contains(runSim(t, networkFails, topologyFile(t, threeBridges+"set B:2 guard root\nset C:2 guard root\nsettle\ncut A:2")),
		"at the end: the trees cut C off from A, B in all VLANs"))
}

func TestSimPassesTheEnginesScenarios(t *testing.T) {
	t.Parallel()
	files, err := filepath.Glob("../stp/sim/testdata/features/*.txt")
	if err != nil || len(files) == 0 {
		t.Fatalf("no scenarios: %v", err)
	}
	for _, file := range files {
		runSim(t, 0, file)
	}
}

func TestSimFoldsAThousandVLANs(t *testing.T) {
	t.Parallel()
	output := runSim(t, 0, topologyFile(t, threeBridges+"set * protocol pvst vlan 1..1000 priority 32768\nset C vlan 501-1000 priority 0"))
	check(t, contains(output, "VLANs 1-500 Bridge", "VLANs 501-1000 Bridge", "B 32768 C 2 eth2 - eth1 (alternate)"))
	if lines := strings.Count(output, "\n"); lines > 20 {
		t.Errorf("there are %d lines:\n%s", lines, output)
	}
}

const (
	uplinkConfig = "stp: {rstp: {interfaces: {interface: [{name: swp7, config: {cost: 9000}}, {name: swp9, config: {cost: 5}}]}}}"
	rootConfig   = `{"stp": {"rstp": {"config": {"bridge-priority": 0}}}}`
	configured   = threeBridges + "name C:1 swp7\nconfig C c.yaml\n"
)

func TestSimRehearsesConfigurationFiles(t *testing.T) {
	t.Parallel()
	file := topologyFile(t, configured+"settle\nexpect C:1 alternate cost 9000\nconfig C root.json\nsettle\nexpect A root C", "c.yaml", uplinkConfig, "root.json", rootConfig)
	check(t, contains(runSim(t, 0, file), "c.yaml has settings for ports that C lacks: swp9", "C 32768 A 4000 eth2 - swp7 (alternate)"))
}

func TestSimReadsAnySpelling(t *testing.T) {
	t.Parallel()
	want := runSim(t, 0, topologyFile(t, threeBridges+"set * protocol mstp region 010 instance 1 vlans 10-20,30\n"))
	windows := strings.NewReplacer("\n", " \r\n", " ", "\t ").Replace(threeBridges + "SET * protocol MSTP region 010 instance 1 vlans 10 .. 20 , 30")
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(windows)
	check(t, err)
	for _, text := range []string{"\ufeff" + windows, wide} {
		if got := runSim(t, 0, topologyFile(t, text)); got != want {
			t.Errorf("%q gives:\n%s\nwant:\n%s", text, got, want)
		}
	}
}

func TestSimRefusesBadInput(t *testing.T) {
	t.Parallel()
	for text, why := range map[string]string{
		"set A prioirty 0":                   `net.txt:5: "prioirty" is not a setting of this target; the nearest is "priority"`,
		"set A priority 5000":                "the nearest is 4096",
		"cut c:1":                            `there is no bridge "c"; the nearest is "C"`,
		"settle\nset A:1 priority 250":       "net.txt:6: bridge A: port priority 250",
		"config A absent.yaml":               "absent.yaml: no such file",
		"config A bad.yaml":                  "bad.yaml: line 2: /stp",
		"set A hello 1\nconfig A good.json":  "net.txt:6: the file would replace what an earlier line has set",
		"set A:1 edge on\nname A:1 swp1":     "net.txt:6: name port A:1 before",
		"name A:1 eth2":                      `ports A:1 and A:2 are both named "eth2"`,
		"bridge D address 02:00:00:00:00:01": "net.txt:5: bridges A and D have the same address",
	} {
		refused(t, why, program, "sim", topologyFile(t, threeBridges+text, "bad.yaml", "stp:\n  rspt: {}", "good.json", rootConfig))
	}
	refused(t, "needs --failures", program, "sim", fourSwitches, "--converge-within", "1s")
	refused(t, "cannot name a port", program, "lab", "--once", topologyFile(t, threeBridges+"name A:1 Gi1/0/1"))
}

package integration

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
)

// labCommand gives the lab a temporary folder of its own, and checks at the end that it is empty.
func labCommand(t *testing.T, args ...string) []string {
	t.Helper()
	dir := tempDir(t)
	check(t, os.Chmod(dir, 0o777))
	t.Cleanup(func() {
		if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
			t.Errorf("the lab left %v behind; %v", left, err)
		}
	})
	return append([]string{"env", "TMPDIR=" + dir, program, "lab"}, args...)
}

var outage = regexp.MustCompile(`(Cut|Mend) +A:1 - C:1: outage [\d.]+ ms: \d+ of \d+ frames lost, 0 duplicated`)

// expectFourSwitches checks each row of the vendor's table for this network.
func expectFourSwitches(t *testing.T, output string) {
	t.Helper()
	check(t, contains(output,
		"CIST, VLANs 1-9,11-29,31-39,41-4094 "+
			"A root B eth1 alternate (blocked) eth2 designated eth3 root B root B eth1 designated eth2 designated eth3 designated "+
			"C root B eth1 designated eth2 root eth3 designated D root B eth1 root eth2 alternate (blocked) eth3 alternate (blocked)",
		"MSTI 1, VLANs 10 A root A eth1 designated eth2 designated eth3 designated B root A eth1 designated eth2 designated eth3 root "+
			"C root A eth1 root eth2 alternate (blocked)",
		"MSTI 3, VLANs 30 A root B eth1 alternate (blocked) eth2 designated eth3 root", "D root C eth1 alternate (blocked) eth2 alternate (blocked) eth3 root"))
	if len(outage.FindAllString(output, -1)) != 2 {
		t.Errorf("there is no clean cut and mend in:\n%s", output)
	}
}

func TestTheLabStaysUpWithCommandsThatWork(t *testing.T) {
	t.Parallel()
	newNetwork(t)
	lab := start(t, labCommand(t)...)
	lab.await("real Linux bridge", "--update-value 0")
	expectFourSwitches(t, lab.String())
	shows := 0
	for line := range strings.Lines(lab.String()) {
		if strings.Contains(line, " show --socket ") {
			check(t, contains(run(t, "sh", "-c", line), "runs MSTP, enforced by nftables", "Instance 4, VLANs 40"))
			shows++
		}
	}
	if shows != 4 {
		t.Errorf("there are %d show commands, want 4", shows)
	}
	t.Run("snmpwalk", func(t *testing.T) {
		need(t, "snmpwalk")
		walks := regexp.MustCompile(`snmpwalk .*`).FindAllString(lab.String(), -1)
		if len(walks) != 4 {
			t.Fatalf("the commands are %q", walks)
		}
		check(t, contains(run(t, "env", "SNMP_PERSISTENT_DIR="+t.TempDir(), "sh", "-c", walks[0]), "17.2.1.0 = INTEGER: 3"))
	})
	t.Run("gnmic", func(t *testing.T) {
		need(t, "gnmic")
		var watch *process
		for line := range strings.Lines(lab.String()) {
			switch {
			case !strings.HasPrefix(line, "  gnmic "):
			case strings.Contains(line, " get "):
				check(t, contains(run(t, "sh", "-c", line), "DESIGNATED"))
			case strings.Contains(line, " subscribe "):
				watch = start(t, "sh", "-c", "exec "+line)
				watch.await("sync-response")
			default:
				run(t, "sh", "-c", line)
			}
		}
		eventually(t, func() error {
			_, later, _ := strings.Cut(watch.String(), "sync-response")
			return contains(later, "FORWARDING")
		})
	})
	lab.signal(syscall.SIGINT).wait(0)
}

func TestTheLabNeedsNoPrivilege(t *testing.T) {
	t.Parallel()
	newNetwork(t)
	command := labCommand(t, "--once")
	output := run(t, asNobody(t, command...)...)
	check(t, contains(output, "real Linux bridge"))
	expectFourSwitches(t, output)
}

func TestTheLabRunsInMemoryWithoutNamespaces(t *testing.T) {
	t.Parallel()
	command := labCommand(t, "--once")
	if noNamespaces == nil {
		// The limit belongs to the new user namespace, and ends with it.
		need(t, "unshare")
		command = append([]string{"unshare", "--map-root-user", "sh", "-ec", `echo 0 >/proc/sys/user/max_net_namespaces; exec "$@"`, "sh"}, command...)
	}
	output := run(t, command...)
	check(t, contains(output, "so the lab runs on bridges in memory"))
	expectFourSwitches(t, output)
}

func TestTheLabBuildsATopologyFile(t *testing.T) {
	t.Parallel()
	file := filepath.Join(t.TempDir(), "net.txt")
	write := func(text string) { check(t, os.WriteFile(file, []byte(text), 0o600)) }
	write("bridge X Y\nlink X:5 Y:2\nlink Y:7 Y:4\nhost X:1\n")
	check(t, contains(run(t, labCommand(t, "--once", file)...), "Y root X eth2 root eth4 designated eth7 backup (blocked)", "none is cut"))
	for text, why := range map[string]string{
		"bridge X\nlink X:1 Y:1":                          `net.txt:2: there is no bridge "Y"`,
		"bridge X Y\nlink X:1 Y:1 delay 5ms":              "cannot set speed, delay or loss",
		"bridge X\nlink X:1 X:2\nset X spanning-tree off": "would be a broadcast storm",
	} {
		write(text)
		refused(t, why, labCommand(t, "--once", file)...)
	}
}

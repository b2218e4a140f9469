package integration

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"coppice/stp"
)

// Each benchmark builds its network once and takes its own samples, so "make bench" runs it with -benchtime 1x.

var (
	benchRuns = flag.Int("runs", 11, "how many times a benchmark cuts a link")
	benchIdle = flag.Duration("idle", time.Minute, "how long a benchmark watches idle bridges")
)

// reportSpread reports the median of some samples, with the least and the most.
func reportSpread(b *testing.B, unit string, samples []float64) {
	b.Helper()
	slices.Sort(samples)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(samples[len(samples)/2], unit)
	b.ReportMetric(samples[0], unit+"-least")
	b.ReportMetric(samples[len(samples)-1], unit+"-most")
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

// sleepExactly does not tell the scheduler, whose threads would take time from the bridges.
func sleepExactly(d time.Duration) {
	_, _, _ = unix.RawSyscall(unix.SYS_NANOSLEEP, uintptr(unsafe.Pointer(new(unix.NsecToTimespec(int64(d))))), 0, 0) //nolint:gosec // It takes a pointer.
}

// usage is what a process has used so far, in all its threads.
type usage struct {
	at       time.Time
	cpu      time.Duration
	wakeUps  float64
	resident float64
}

func (p *process) usage() usage {
	u, dir := usage{at: time.Now()}, fmt.Sprint("/proc/", p.cmd.Process.Pid)
	number := func(file, pattern string) float64 {
		content, err := os.ReadFile(file)
		check(p.t, err)
		n, err := strconv.ParseFloat(string(regexp.MustCompile(pattern).FindSubmatch(content)[1]), 64)
		check(p.t, err)
		return n
	}
	threads, err := filepath.Glob(dir + "/task/*")
	check(p.t, err)
	for _, thread := range threads {
		u.cpu += time.Duration(number(thread+"/schedstat", `^(\d+)`))
		u.wakeUps += number(thread+"/status", `\nvoluntary_ctxt_switches:\s+(\d+)`)
	}
	u.resident = number(dir+"/status", `VmRSS:\s+(\d+)`) / 1024
	return u
}

// manyInstances puts VLAN 100 + N in instance N.
func manyInstances(count int) (config string, vlans []stp.VLAN) {
	var list strings.Builder
	for id := 1; id <= count; id++ {
		fmt.Fprintf(&list, "{mst-id: %d, config: {vlan: %d}},", id, 100+id)
		vlans = append(vlans, stp.VLAN(100+id))
	}
	return region(list.String()), vlans
}

// everyVLAN runs Rapid PVST+ in VLANs 1 to count.
func everyVLAN(count int) string {
	var list strings.Builder
	for vlan := 1; vlan <= count; vlan++ {
		fmt.Fprintf(&list, "{vlan-id: %d},", vlan)
	}
	return "global: {config: {enabled-protocol: RAPID_PVST}}, rapid-pvst: {vlan: [" + list.String() + "]}"
}

// twins joins two switches by the links p1 to pN. The first is the root.
func (n *network) twins(links int) (root, other *node) {
	root, other = n.add(), n.add()
	for i := 1; i <= links; i++ {
		root.cable(stp.PortName(fmt.Sprint("p", i)), other, stp.PortName(fmt.Sprint("p", i)))
	}
	return root, other
}

func (s *node) eventTimes() (times []int64) {
	for text := range strings.FieldsSeq(s.get("/stp/history/event/state/time")) {
		at, err := strconv.ParseInt(text, 10, 64)
		check(s.n.T, err)
		times = append(times, at)
	}
	return times
}

func lastEvent(root, other *node) time.Time {
	return time.Unix(0, slices.Max(slices.Concat(root.eventTimes(), other.eventTimes())))
}

func awaitQuiet(root, other *node) {
	deadline := time.Now().Add(3 * patience)
	for quiet := false; !quiet; {
		time.Sleep(time.Second)
		quiet = time.Since(lastEvent(root, other)) > 4*time.Second
		root.expectNoLapse()
		if other.expectNoLapse(); time.Now().After(deadline) {
			root.n.Fatal("the trees do not come to rest")
		}
	}
}

// awaitForwarding waits until p1 is the root port of each of so many trees, and every link is served in them.
func awaitForwarding(root, other *node, trees int) {
	eventually(root.n.T, func() error {
		awaitQuiet(root, other)
		if got := strings.Count(other.get("/stp/.../state/root-port-name")+" ", "p1 "); got != trees {
			return fmt.Errorf("p1 is the root port of %d trees", got)
		}
		// To read every port of every VLAN takes a core for seconds. Any that is still closed would have an event later.
		within := map[bool]string{false: "/stp", true: fmt.Sprintf("/stp/rapid-pvst/vlan[vlan-id=%d]", trees)}[trees > 1000]
		if states := root.get(within + "/.../state/port-state"); strings.Contains(states, "BLOCKING") || strings.Contains(states, "LEARNING") {
			return fmt.Errorf("%d ports of the root are blocking", strings.Count(states, "BLOCKING"))
		}
		return nil
	})
}

// A peer that does not use the gate needs this to forward no BPDU, and to keep the states that it writes.
const peerBridge = `
ip link set br0 type bridge forward_delay 0
nft add table bridge peer
nft add chain bridge peer forward '{ type filter hook forward priority 0; }'
nft add rule bridge peer forward ether daddr 01:80:c2:00:00:00 drop`

// needForwardingMstpd tries whether the mstpd on PATH hears BPDUs on such a bridge, which as published it does not.
func needForwardingMstpd(b *testing.B) {
	b.Helper()
	needMstpd(b)
	n := newNetwork(b)
	root, other := n.twins(1)
	root.run("")
	other.sh(peerBridge)
	mstpd := other.runMstpd("")
	n.raiseLinks()
	time.Sleep(3 * time.Second)
	if contains(run(b, other.private("mstpctl showportdetail br0 p1")...), "role Root") != nil {
		b.Skip("the mstpd on PATH hears no BPDU in a namespace; docs/performance.md says what it needs")
	}
	mstpd.signal(unix.SIGKILL).wait(-1)
	root.agent.signal(unix.SIGKILL).wait(-1)
}

package bpdu_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"coppice/stp"
	"coppice/stp/bpdu"
	"coppice/stp/sim"
)

var tsharkFields = []string{
	"_ws.malformed", "_ws.expert", "eth.src", "stp.version", "stp.type", "stp.flags",
	"stp.root.prio", "stp.root.ext", "stp.root.hw", "stp.root.cost", "stp.bridge.prio", "stp.bridge.ext", "stp.bridge.hw",
	"stp.port", "stp.msg_age", "stp.max_age", "stp.hello", "stp.forward",
	"mstp.config_format_selector", "mstp.config_name", "mstp.config_revision_level", "mstp.config_digest",
	"mstp.cist_internal_root_path_cost", "mstp.cist_bridge.prio", "mstp.cist_bridge.hw", "mstp.cist_remaining_hops",
	"mstp.msti.flags", "mstp.msti.priority", "mstp.msti.msti_id", "mstp.msti.root.hw", "mstp.msti.root_cost",
	"mstp.msti.bridge_priority", "mstp.msti.port_priority", "mstp.msti.remaining_hops",
	"vlan.id", "stp.pvst.origvlan",
}

// dissect returns tshark's values of tsharkFields for each frame of a capture.
func dissect(t *testing.T, file string) []map[string]string {
	t.Helper()
	if _, err := exec.LookPath("tshark"); err != nil {
		t.Skip("tshark is not on PATH")
	}
	args := []string{"-n", "-r", file, "-T", "fields"}
	for _, field := range tsharkFields {
		args = append(args, "-e", field)
	}
	out, err := exec.CommandContext(t.Context(), "tshark", args...).Output()
	if err != nil {
		t.Fatalf("tshark: %v", err)
	}
	var frames []map[string]string
	for line := range strings.Lines(string(out)) {
		frame := map[string]string{}
		for i, value := range strings.Split(strings.TrimSuffix(line, "\n"), "\t") {
			if strings.HasPrefix(tsharkFields[i], "mstp.config_") {
				value, _, _ = strings.Cut(value, ",") // version 4 has a second identifier
			}
			frame[tsharkFields[i]] = value
		}
		frames = append(frames, frame)
	}
	return frames
}

// fieldsOf writes a frame as tshark would.
func fieldsOf(f *bpdu.Frame) map[string]string {
	fields := map[string]string{}
	add := func(name, format string, value any) {
		if _, repeated := fields[name]; repeated {
			fields[name] += ","
		}
		fields[name] += fmt.Sprintf(format, value)
	}
	add("eth.src", "%s", f.Source)
	if f.Tagged {
		add("vlan.id", "%d", f.Tag())
	}
	if f.Origin != 0 {
		add("stp.pvst.origvlan", "%d", f.Origin)
	}
	add("stp.version", "%d", f.Version)
	add("stp.type", "0x%02x", map[bpdu.Kind]int{bpdu.TCN: 0x80, bpdu.RST: 2, bpdu.MST: 2}[f.Kind])
	if f.Kind == bpdu.TCN {
		return fields
	}
	add("stp.flags", "0x%02x", uint8(f.Flags))
	for prefix, id := range map[string]bpdu.BridgeID{"stp.root": f.Root, "stp.bridge": f.Bridge} {
		add(prefix+".prio", "%d", id.Priority())
		add(prefix+".ext", "%d", id.Tree())
		add(prefix+".hw", "%s", id.Address())
	}
	add("stp.root.cost", "%d", f.RootCost)
	add("stp.port", "0x%04x", uint16(f.Port))
	for name, ticks := range map[string]bpdu.Ticks{"msg_age": f.MessageAge, "max_age": f.MaxAge, "hello": f.HelloTime, "forward": f.ForwardDelay} {
		add("stp."+name, "%g", ticks.Duration().Seconds())
	}
	if f.Kind != bpdu.MST {
		return fields
	}
	add("mstp.config_format_selector", "%d", f.Region.Format)
	add("mstp.config_name", "%s", f.Region.Name)
	add("mstp.config_revision_level", "%d", f.Region.Revision)
	add("mstp.config_digest", "%x", f.Region.Digest[:])
	add("mstp.cist_internal_root_path_cost", "%d", f.InternalCost)
	add("mstp.cist_bridge.prio", "%d", f.CISTBridge.Priority())
	add("mstp.cist_bridge.hw", "%s", f.CISTBridge.Address())
	add("mstp.cist_remaining_hops", "%d", f.RemainingHops)
	for _, m := range f.Instances {
		add("mstp.msti.flags", "0x%02x", uint8(m.Flags))
		add("mstp.msti.priority", "0x%02x", m.RegionalRoot.Priority()>>12)
		add("mstp.msti.msti_id", "%d", m.RegionalRoot.Tree())
		add("mstp.msti.root.hw", "%s", m.RegionalRoot.Address())
		add("mstp.msti.root_cost", "%d", m.InternalCost)
		add("mstp.msti.bridge_priority", "%d", m.BridgePriority>>12)
		add("mstp.msti.port_priority", "%d", m.PortPriority>>4)
		add("mstp.msti.remaining_hops", "%d", m.RemainingHops)
	}
	return fields
}

// checkCapture holds each BPDU of a capture against tshark, and returns how many there are of each kind.
func checkCapture(t *testing.T, file string) map[bpdu.Kind]int {
	t.Helper()
	dissected := dissect(t, file)
	content, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	reader, err := pcapgo.NewReader(bytes.NewReader(content))
	if err != nil {
		t.Fatal(err)
	}
	kinds := map[bpdu.Kind]int{}
	for i := 0; ; i++ {
		data, _, err := reader.ReadPacketData()
		if errors.Is(err, io.EOF) {
			return kinds
		} else if err != nil {
			t.Fatal(err)
		}
		f, err := decode(data)
		if errors.Is(err, bpdu.FaultDestination) {
			continue
		} else if err != nil {
			t.Fatalf("frame %d: %v", i+1, err)
		}
		kinds[f.Kind]++
		got := fieldsOf(&f)
		for _, name := range tsharkFields {
			if got[name] != dissected[i][name] {
				t.Fatalf("frame %d: %s is %q, and tshark shows %q", i+1, name, got[name], dissected[i][name])
			}
		}
		if again := f.Append(nil); !bytes.Equal(again, data) {
			t.Fatalf("frame %d is encoded as\n%x, not\n%x", i+1, again, data)
		}
	}
}

func TestCapturesOfRealSwitches(t *testing.T) {
	reference := os.Getenv("COPPICE_REFERENCE")
	if reference == "" {
		t.Skip("COPPICE_REFERENCE is not set, so there are no captures")
	}
	for file, kind := range map[string]bpdu.Kind{
		"802.1D_spanning_tree.pcap": bpdu.Config, "802.1w_rapid_STP.pcap": bpdu.RST, "rpvstp-trunk-native-vid5.pcap": bpdu.RST,
		"MSTP_Intra-Region_BPDUs.pcap": bpdu.MST, "spb_bpduv4.pcap": bpdu.MST,
	} {
		t.Run(file, func(t *testing.T) {
			if kinds := checkCapture(t, filepath.Join(reference, "captures", file)); len(kinds) != 1 || kinds[kind] == 0 {
				t.Errorf("got %v, want only %s BPDUs", kinds, kind)
			}
		})
	}
}

// The frames are those that the engines of a mixed network send.
func TestTsharkReadsOurFramesAsWeDo(t *testing.T) {
	text := "bridge S R M N\nlink S:1 R:1\nlink R:2 M:1\nlink M:2 N:1\nlink N:2 R:3\nset S protocol stp\n" +
		"bridge P\nlink N:3 P:1 vlans 1,7,4094 native 7\nset P protocol pvst\n"
	for id := 1; id <= stp.MaxInstances; id++ {
		text += fmt.Sprintf("set M N protocol mstp region %s instance %d vlans %d\n", strings.Repeat("x", 32), 63*id, id)
	}
	scenario, err := sim.ParseScenario("mixed", text)
	if err != nil {
		t.Fatal(err)
	}
	network, err := sim.NewNetwork(&scenario.Topology, 1)
	if err != nil {
		t.Fatal(err)
	}
	var capture bytes.Buffer
	writer := pcapgo.NewWriter(&capture)
	err = writer.WriteFileHeader(65535, layers.LinkTypeEthernet)
	network.OnBatch = func(_ sim.Name, batch *stp.Batch) {
		for _, frame := range batch.Send {
			size := len(frame.Data)
			err = errors.Join(err, writer.WritePacket(gopacket.CaptureInfo{CaptureLength: size, Length: size}, frame.Data))
		}
	}
	network.Run(time.Minute)
	file := filepath.Join(t.TempDir(), "ours.pcap")
	if err = errors.Join(err, os.WriteFile(file, capture.Bytes(), 0o600)); err != nil {
		t.Fatal(err)
	}
	if kinds := checkCapture(t, file); len(kinds) != 4 {
		t.Errorf("got %v, want BPDUs of all four kinds", kinds)
	}
}

// Wireshark's reading is the only source for the pre-standard layout.
func TestTsharkReadsAPreStandardFrameAsWeDo(t *testing.T) {
	f := preStandardSample(7)
	var capture bytes.Buffer
	writer, data := pcapgo.NewWriter(&capture), f.Append(nil)
	file := filepath.Join(t.TempDir(), "ours.pcap")
	err := errors.Join(writer.WriteFileHeader(65535, layers.LinkTypeEthernet),
		writer.WritePacket(gopacket.CaptureInfo{CaptureLength: len(data), Length: len(data)}, data))
	if err = errors.Join(err, os.WriteFile(file, capture.Bytes(), 0o600)); err != nil {
		t.Fatal(err)
	}
	got, want := dissect(t, file)[0], fieldsOf(&f)
	for _, name := range []string{
		"_ws.malformed", "mstp.config_name", "mstp.config_revision_level", "mstp.config_digest", "mstp.cist_internal_root_path_cost",
		"mstp.cist_bridge.hw", "mstp.cist_remaining_hops", "mstp.msti.flags", "mstp.msti.root_cost", "mstp.msti.remaining_hops",
	} {
		if got[name] != want[name] {
			t.Errorf("%s is %q, and tshark shows %q", name, want[name], got[name])
		}
	}
}

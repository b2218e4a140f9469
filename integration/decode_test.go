package integration

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"coppice/stp/bpdu"
)

func bpduFrom(n byte, kind bpdu.Kind, change func(*bpdu.Frame)) []byte {
	id := bpdu.NewBridgeID(32768, 0, bpdu.Address{2, 0, 0, 0, 0, n})
	f := bpdu.Frame{
		Source: bpdu.Address{6, 0, 0, 0, 0, n}, Kind: kind, Version: map[bpdu.Kind]bpdu.Version{bpdu.RST: 2, bpdu.MST: 3}[kind],
		Root: id, RootCost: bpdu.Cost(n), Bridge: id, CISTBridge: id, Port: bpdu.NewPortID(128, 3), MaxAge: 20 * 256, HelloTime: 2 * 256, ForwardDelay: 15 * 256,
		Region: bpdu.RegionID{Name: bpdu.NewRegionName("lab")},
	}
	if change != nil {
		change(&f)
	}
	return f.Append(nil)
}

func sampleFrames() [][]byte {
	changed := []bpdu.Instance{{Flags: bpdu.TopologyChange, RegionalRoot: bpdu.NewBridgeID(0, 7, bpdu.Address{2, 0, 0, 0, 0, 9})}}
	return [][]byte{
		slices.Concat(bpdu.GroupAddress[:], []byte("\x06\x00\x00\x00\x00\x01\x88\xcc"), make([]byte, 46)), // LLDP
		bpduFrom(1, bpdu.MST, nil),
		bpduFrom(5, bpdu.TCN, nil),
		bpduFrom(2, bpdu.MST, func(f *bpdu.Frame) { f.Region.Revision, f.Region.Digest[0], f.Instances = 1, 1, changed }),
		bpduFrom(3, bpdu.MST, func(f *bpdu.Frame) { f.Region.Name, f.PreStandard = bpdu.NewRegionName("\x1b[2J"), true }),
		bpduFrom(4, bpdu.RST, func(f *bpdu.Frame) { f.PVST, f.Origin, f.Flags = true, 10, bpdu.TopologyChange; f.SetTag(20) }),
		bpduFrom(5, bpdu.Config, nil),
		bpduFrom(6, bpdu.Config, func(f *bpdu.Frame) { f.MessageAge = f.MaxAge }),
	}
}

// captureOf writes a frame a second, in pcap or pcapng. A cooked one has the protocol 4, for LLC, where the length was.
func captureOf(t *testing.T, link layers.LinkType, ng bool, frames [][]byte) string {
	t.Helper()
	var file bytes.Buffer
	plain := pcapgo.NewWriter(&file)
	write, flush := plain.WritePacket, func() error { return nil }
	if ng {
		writer, err := pcapgo.NewNgWriter(&file, link)
		check(t, err)
		write, flush = writer.WritePacket, writer.Flush
	} else {
		check(t, plain.WriteFileHeader(65535, link))
	}
	for i, data := range frames {
		source, rest := slices.Concat(data[6:12], []byte{0, 0}), slices.Clone(data[12:])
		if at := map[bool]int{true: 4}[rest[0] == 0x81]; rest[at] < 6 {
			rest[at], rest[at+1] = 0, 4
		}
		data = map[layers.LinkType][]byte{
			layers.LinkTypeEthernet: data, layers.LinkTypeRaw: data[14:],
			layers.LinkTypeLinuxSLL:  slices.Concat([]byte{0, 2, 0, 1, 0, 6}, source, rest),
			layers.LinkTypeLinuxSLL2: slices.Concat(rest[:2], []byte{0, 0, 0, 0, 0, 9, 0, 1, 2, 6}, source, rest[2:]),
		}[link]
		check(t, write(gopacket.CaptureInfo{Timestamp: time.Unix(int64(1000+i), 0), CaptureLength: len(data), Length: len(data)}, data))
	}
	check(t, flush())
	path := filepath.Join(t.TempDir(), "capture")
	check(t, os.WriteFile(path, file.Bytes(), 0o600))
	return path
}

func TestDecodePointsOutMismatchesAndChanges(t *testing.T) {
	t.Parallel()
	for _, link := range []layers.LinkType{layers.LinkTypeEthernet, layers.LinkTypeLinuxSLL, layers.LinkTypeLinuxSLL2} {
		for _, ng := range []bool{false, true} {
			file := captureOf(t, link, ng, sampleFrames())
			check(t, contains(run(t, "sh", "-c", `"$0" decode - <"$1"`, program, file),
				"pre-standard MST", "PVST+ RST VLAN 10 (but tagged 20)", "MSTI 7 master [tc] root 0007.02:00:00:00:00:09",
				"malformed (expired): its message age has reached its max age", "Packets: 8. BPDUs: 7. Malformed: 1.",
				"Region mismatch in revision and digest", `Region mismatch in name: "lab"`, `"\x1b[2J" revision 0`,
				"3 2.000000 02:00:00:00:00:05 128.3 06:00:00:00:00:05 1 1 CIST 4 3.000000 02:00:00:00:00:02 128.3 06:00:00:00:00:02 1 0 MSTI 7 "+
					"6 5.000000 02:00:00:00:00:04 128.3 06:00:00:00:00:04 1 0 VLAN 10"))
		}
	}
	mended := slices.Replace(sampleFrames(), 4, 5, bpduFrom(2, bpdu.MST, nil))
	check(t, contains(run(t, program, "decode", "--summary", captureOf(t, layers.LinkTypeEthernet, false, mended)), "which has ended"))
}

func TestDecodeShowsWhatADamagedFileHas(t *testing.T) {
	t.Parallel()
	for _, ng := range []bool{false, true} {
		for _, lost := range []int64{5, 60, 70} { // in the last packet, at its start, and in its header
			file := captureOf(t, layers.LinkTypeEthernet, ng, sampleFrames())
			info, err := os.Stat(file)
			check(t, err)
			check(t, os.Truncate(file, info.Size()-lost))
			check(t, contains(start(t, program, "decode", file).wait(1), "BPDUs: 6.", "Region mismatch", "cut short after packet 7"))
			if got := jsonOf[decoded](t, "decode", "--json", file); len(got.BPDUs) != 6 || got.Summary.Damage == "" {
				t.Errorf("the JSON is %+v", got)
			}
		}
	}
	refused(t, "not a pcap or pcapng capture", program, "decode", fourSwitches)
	refused(t, "its link type is Raw", program, "decode", captureOf(t, layers.LinkTypeRaw, false, sampleFrames()))
}

func TestDecodeSumsUpALiveCaptureOnInterrupt(t *testing.T) {
	t.Parallel()
	content, err := os.ReadFile(captureOf(t, layers.LinkTypeEthernet, false, sampleFrames()))
	check(t, err)
	path := filepath.Join(t.TempDir(), "pipe")
	check(t, syscall.Mkfifo(path, 0o600))
	pipe, err := os.OpenFile(path, os.O_RDWR, 0)
	check(t, err)
	_, err = pipe.Write(content)
	check(t, err)
	decode := start(t, "sh", "-c", `exec "$0" decode - <"$1"`, program, path)
	decode.await("malformed (expired)")
	check(t, contains(decode.signal(syscall.SIGINT).wait(0), "BPDUs: 7."))
	check(t, pipe.Close())
}

type decodedTree struct {
	ID     uint16 `json:"mst_id"`
	Role   string
	Flags  []string
	Root   string `json:"root_id"`
	Cost   uint32 `json:"root_cost"`
	Bridge string `json:"bridge_id"`
	Port   string `json:"port_id"`
}

type decoded struct {
	BPDUs []struct {
		Frame, Version, VLAN uint32
		Source               string
		decodedTree
		Age       float64 `json:"message_age"`
		MaxAge    float64 `json:"max_age"`
		Hello     float64 `json:"hello_time"`
		Delay     float64 `json:"forward_delay"`
		Region    *struct{ Name, Digest string }
		Instances []decodedTree
	}
	Summary struct{ Damage string }
}

// tsharkRows spells the BPDUs as tshark does the fields of the test below.
func (d decoded) tsharkRows() string {
	var rows strings.Builder
	for _, b := range d.BPDUs {
		var flags, ids, roots, costs []string
		for _, tree := range append([]decodedTree{b.decodedTree}, b.Instances...) {
			bits := map[string]int{"alternate": 4, "root": 8, "designated": 12}[tree.Role]
			for _, flag := range tree.Flags {
				bits |= map[string]int{"tc": 1, "proposal": 2, "learning": 16, "forwarding": 32, "agreement": 64, "tc-ack": 128, "master": 128}[flag]
			}
			flags = append(flags, fmt.Sprintf("0x%02x", bits))
			ids, roots, costs = append(ids, fmt.Sprint(tree.ID)), append(roots, tree.Root[5:]), append(costs, fmt.Sprint(tree.Cost))
		}
		var priority, number int
		_, _ = fmt.Sscanf(b.Port, "%d.%d", &priority, &number)
		row := fmt.Sprintln(b.Frame, b.Source, b.Version, b.Root[5:], b.Cost, fmt.Sprintf("0x%04x", priority<<8|number), b.Age, b.MaxAge, b.Hello, b.Delay)
		if b.VLAN != 0 {
			row += fmt.Sprintln(b.VLAN)
		}
		if row += fmt.Sprintln(flags[0], strings.Join(flags[1:], ",")); b.Region != nil {
			row += fmt.Sprintln(b.Region.Name, strings.ToLower(b.Region.Digest), b.Bridge[5:], strings.Join(ids[1:], ","), strings.Join(roots[1:], ","), strings.Join(costs[1:], ","))
		}
		rows.WriteString(row)
	}
	return rows.String()
}

// auxiliary is the second name and digest of a version 4 BPDU, which is no part of MSTP.
var auxiliary = regexp.MustCompile(`,[^\t]*\t([0-9a-f]{32}),[0-9a-f]{32}`)

func TestDecodeAgreesWithTshark(t *testing.T) {
	t.Parallel()
	need(t, "tshark")
	files, _ := filepath.Glob(filepath.Join(os.Getenv("COPPICE_REFERENCE"), "captures", "*.pcap"))
	if len(files) == 0 {
		t.Skip("COPPICE_REFERENCE does not name a folder with captures of real switches")
	}
	for _, file := range files {
		args := []string{"-r", file, "-Y", "stp", "-T", "fields"}
		for field := range strings.FieldsSeq(`frame.number eth.src stp.version stp.root.hw stp.root.cost stp.port stp.msg_age stp.max_age stp.hello stp.forward
			stp.pvst.origvlan stp.flags mstp.msti.flags mstp.config_name mstp.config_digest mstp.cist_bridge.hw mstp.msti.msti_id mstp.msti.root.hw mstp.msti.root_cost`) {
			args = append(args, "-e", field)
		}
		want, err := exec.CommandContext(t.Context(), "tshark", args...).Output()
		check(t, err)
		want = auxiliary.ReplaceAll(want, []byte("\t$1"))
		if got := jsonOf[decoded](t, "decode", "--json", file).tsharkRows(); got == "" || !slices.Equal(strings.Fields(got), strings.Fields(string(want))) {
			t.Errorf("%s: got:\n%s\ntshark has:\n%s", file, got, want)
		}
	}
}

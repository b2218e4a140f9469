package capture_test

import (
	"bytes"
	"compress/gzip"
	"encoding/hex"
	"errors"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"coppice/cmd/coppice/internal/capture"
)

func readAll(file []byte) (packets []capture.Packet, err error) {
	reader, err := capture.Open(bytes.NewReader(file))
	for err == nil {
		var packet capture.Packet
		if packet, err = reader.Next(); err == nil {
			packets = append(packets, packet)
		}
	}
	return packets, err
}

func expect(t *testing.T, file []byte, want ...capture.Packet) {
	t.Helper()
	got, err := readAll(file)
	if diff := cmp.Diff(want, got); diff != "" || !errors.Is(err, io.EOF) {
		t.Errorf("it ends with %v, and differs:\n%s", err, diff)
	}
}

func TestWhatGopacketWritesIsRead(t *testing.T) {
	at, data := time.Unix(1_800_000_000, 123_456_789), []byte("hello")
	info := gopacket.CaptureInfo{Timestamp: at, CaptureLength: 5, Length: 60}
	var micro, nano, ng bytes.Buffer
	packed := gzip.NewWriter(&nano)
	for _, w := range []*pcapgo.Writer{pcapgo.NewWriter(&micro), pcapgo.NewWriterNanos(packed)} {
		if err := errors.Join(w.WriteFileHeader(5, layers.LinkTypeLinuxSLL2), w.WritePacket(info, data)); err != nil {
			t.Fatal(err)
		}
	}
	w, err := pcapgo.NewNgWriterInterface(&ng, pcapgo.NgInterface{Name: "eth1", LinkType: layers.LinkTypeEthernet}, pcapgo.DefaultNgWriterOptions)
	if err != nil {
		t.Fatal(err)
	}
	second := info
	second.InterfaceIndex, err = w.AddInterface(pcapgo.NgInterface{Name: "any", Comment: "all", LinkType: layers.LinkTypeLinuxSLL})
	if err := errors.Join(err, w.WritePacket(second, data), w.WriteInterfaceStats(0, pcapgo.NgInterfaceStatistics{}), w.WritePacket(info, data), w.Flush(), packed.Close()); err != nil {
		t.Fatal(err)
	}
	expect(t, micro.Bytes(), capture.Packet{Data: data, Lost: 55, Time: at.Truncate(time.Microsecond), Link: capture.LinuxCooked2})
	expect(t, nano.Bytes(), capture.Packet{Data: data, Lost: 55, Time: at, Link: capture.LinuxCooked2})
	expect(t, ng.Bytes(), capture.Packet{Data: data, Lost: 55, Time: at, Link: capture.LinuxCooked, Interface: "any"},
		capture.Packet{Data: data, Lost: 55, Time: at, Link: capture.Ethernet, Interface: "eth1"})
}

// These are big-endian, but for the last section.
const (
	pcapHeader = "a1b2c3d4 0002 0004 00000000 00000000 0000ffff 00000001 "
	section    = "0a0d0d0a 0000001c 1a2b3c4d 0001 0000 ffffffffffffffff 0000001c "
	// The snap length is 3, a tick is a quarter of a second, and the offset is -1 s.
	eth = "00000001 00000034 0001 0000 00000003 0002 0003 65746800 0009 0001 82000000 000e 0008 ffffffffffffffff 0000 0000 00000034 "

	enhanced = "00000006 00000024 00000000 00000001 00000001 00000002 00000002 aabb0000 00000024 "
	obsolete = "00000002 00000024 0000 0007 00000000 0000000a 00000001 00000009 cc000000 00000024 "
	simple   = "00000003 00000014 00000005 ddeeff00 00000014 "

	littleSection = "0a0d0d0a 1c000000 4d3c2b1a 0100 0000 ffffffffffffffff 1c000000 " + "01000000 14000000 6500 0000 00000000 14000000 " +
		"06000000 24000000 00000000 00000000 07000000 01000000 01000000 11000000 24000000"
)

func unhex(t *testing.T, text string) []byte {
	t.Helper()
	data, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestOtherByteOrdersBlocksAndClocksAreRead(t *testing.T) {
	expect(t, unhex(t, pcapHeader+"00000002 00000003 00000001 00000001 aa"), capture.Packet{Data: []byte{0xaa}, Time: time.Unix(2, 3000), Link: capture.Ethernet})
	expect(t, unhex(t, section+eth+enhanced+obsolete+simple+littleSection),
		capture.Packet{Data: []byte{0xaa, 0xbb}, Time: time.Unix(1<<30-1, 25e7), Link: capture.Ethernet, Interface: "eth"},
		capture.Packet{Data: []byte{0xcc}, Lost: 8, Time: time.Unix(1, 5e8), Link: capture.Ethernet, Interface: "eth"},
		capture.Packet{Data: []byte{0xdd, 0xee, 0xff}, Lost: 2, Link: capture.Ethernet, Interface: "eth"},
		capture.Packet{Data: []byte{0x11}, Time: time.Unix(0, 7000), Link: capture.RawIP})
}

func TestDamageIsNamed(t *testing.T) {
	change := func(text, from, to string) string { return strings.Replace(text, from, to, 1) }
	for want, file := range map[string]string{
		"it begins with 00b2c3d4":           change(pcapHeader, "a1", "00"),
		"pcap of version 3":                 change(pcapHeader, "0002", "0003"),
		"a record claims 4294967295 bytes":  pcapHeader + "00000000 00000000 ffffffff ffffffff",
		"no byte order":                     change(section, "1a2b", "0000"),
		"pcapng of version 2":               section + change(section, "0001 0000", "0002 0000"),
		"type 6 claims 12 bytes":            section + "00000006 0000000c 0000000c",
		"type 9 claims 13 bytes":            section + "00000009 0000000d 00 0000000d",
		"12 bytes at its start, and 16":     section + "00000009 0000000c 00000010",
		"option overruns":                   section + change(eth, "0002 0003", "0002 0030"),
		"resolution 0xc0":                   section + change(eth, "82000000", "c0000000"),
		"resolution 0x14":                   section + change(eth, "82000000", "14000000"),
		"interface 0, which is not":         section + eth + section + simple,
		"a packet of 5 bytes overruns its ": section + eth + change(enhanced, "00000002", "00000005"),
	} {
		if _, err := readAll(unhex(t, file)); !strings.Contains(err.Error(), want) {
			t.Errorf("got %q, want %q", err, want)
		}
	}
}

func TestAFileThatEndsInsideARecordIsCutShort(t *testing.T) {
	for whole, record := range map[string]string{pcapHeader: "00000002 00000003 00000001 00000001 aa", section: section, section + eth: enhanced} {
		file := unhex(t, whole+record)
		for size := len(unhex(t, whole)) + 1; size < len(file); size++ {
			if _, err := readAll(file[:size]); !errors.Is(err, io.ErrUnexpectedEOF) {
				t.Errorf("%x ends with %v", file[:size], err)
			}
		}
	}
}

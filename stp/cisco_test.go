package stp_test

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/gopacket/gopacket/pcapgo"

	"coppice/stp"
	"coppice/stp/bpdu"
)

// The capture is of a Cisco trunk for VLANs 1 and 5, with 5 as its native VLAN.

var cisco = stp.Address{0x00, 0x1f, 0x6d, 0x96, 0xec, 0x00}

type captured struct {
	at   time.Duration
	data []byte
}

func ciscoCapture(t *testing.T) (frames []captured) {
	t.Helper()
	reference := os.Getenv("COPPICE_REFERENCE")
	if reference == "" {
		t.Skip("COPPICE_REFERENCE is not set, so there are no captures")
	}
	content, err := os.ReadFile(filepath.Join(reference, "captures", "rpvstp-trunk-native-vid5.pcap"))
	if err != nil {
		t.Fatal(err)
	}
	reader, err := pcapgo.NewReader(bytes.NewReader(content))
	for start := (time.Time{}); err == nil; {
		data, info, reading := reader.ReadPacketData()
		if err = reading; err == nil && (bpdu.IsPVST(data) || stp.Address(data) == bpdu.GroupAddress) {
			if start.IsZero() {
				start = info.Timestamp
			}
			frames = append(frames, captured{info.Timestamp.Sub(start), data})
		}
	}
	if !errors.Is(err, io.EOF) || len(frames) != 18 {
		t.Fatalf("got %d BPDUs, and %v", len(frames), err)
	}
	return frames
}

func pvstConfig() stp.Config {
	config := stp.DefaultConfig()
	config.Protocol = stp.RapidPVST
	return config
}

// replay gives the capture to a bridge with one trunk.
func replay(t *testing.T, native stp.VLAN) *stp.Status {
	t.Helper()
	b, trunk := newBench(t, pvstConfig(), 0), link(1, true)
	trunk.VLANs = stp.Trunk(stp.NewVLANSet(1, 5, 9), native)
	b.SetPort(0, trunk)
	for _, frame := range ciscoCapture(t) {
		b.wait(frame.at-b.now.Sub(0), 1)
		b.Receive(b.now, stp.Frame{Port: 1, Data: frame.data})
	}
	return b.Status()
}

func TestACiscoSwitchBecomesTheRootOfItsVLANs(t *testing.T) {
	status := replay(t, 5)
	for vlan, root := range map[stp.VLAN]stp.Address{1: cisco, 5: cisco, 9: ownAddress} {
		tree := status.Tree(vlan.Tree())
		if tree.Root != bpdu.NewBridgeID(32768, vlan.Tree(), root) || root == cisco && (tree.RootCost != 4 || tree.Ports[0].State != stp.Forwarding) {
			t.Errorf("VLAN %s has the root %s at cost %d, and the port is %s", vlan, tree.Root, tree.RootCost, tree.Ports[0].State)
		}
	}
}

func TestAnotherNativeVLANThanACiscoSwitchsIsInconsistent(t *testing.T) {
	for _, native := range []stp.VLAN{1, 9} {
		status := replay(t, native)
		for _, vlan := range []stp.VLAN{1, 5, 9} {
			port := status.Tree(vlan.Tree()).Ports[0]
			blocked := port.State == stp.Discarding && port.Hold.Guard == stp.PVIDInconsistent && port.Hold.Neighbour.Bridge.Address() == cisco
			if blocked != (vlan == 5 || vlan == native) {
				t.Errorf("with native VLAN %s, VLAN %s is %s: %s", native, vlan, port.State, port.Reason)
			}
		}
	}
}

func TestConfiguredAsACiscoSwitchItSendsTheSameBytes(t *testing.T) {
	config := pvstConfig()
	config.Chassis.Address, config.Ports["eth4"] = cisco, stp.PortConfig{Edge: stp.EdgeOff}
	b, trunk := newBench(t, config, 0), link(4, true)
	trunk.Address, trunk.VLANs = stp.Address{0x00, 0x1f, 0x6d, 0x96, 0xec, 0x04}, stp.Trunk(stp.NewVLANSet(1, 5), 5)
	want := ciscoCapture(t)
	batch := b.SetPort(0, trunk)
	for round := range slices.Chunk(want, 3) {
		if len(batch.Send) != len(round) {
			t.Fatalf("it sends %d frames, want %d", len(batch.Send), len(round))
		}
		for _, frame := range round {
			if !slices.ContainsFunc(batch.Send, func(sent stp.Frame) bool { return bytes.Equal(sent.Data, frame.data) }) {
				t.Fatalf("it sends %x, and not %x", batch.Send, frame.data)
			}
		}
		b.now = b.now.Add(2 * time.Second)
		batch = b.Advance(b.now)
	}
}

package bpdu_test

import (
	"bytes"
	"errors"
	"reflect"
	"slices"
	"testing"

	"coppice/stp/bpdu"
)

var (
	source = bpdu.Address{2, 0, 0, 0, 1, 1}
	root   = bpdu.NewBridgeID(4096, 0, bpdu.Address{2, 0, 0, 0, 0, 1})
	bridge = bpdu.NewBridgeID(32768, 0, bpdu.Address{2, 0, 0, 0, 0, 2})
)

func sample(kind bpdu.Kind, instances int) bpdu.Frame {
	f := bpdu.Frame{Source: source, Kind: kind}
	if kind == bpdu.TCN {
		return f
	}
	f.Flags, f.Root, f.RootCost, f.Bridge, f.Port = bpdu.TopologyChange, root, 200_000_000, bridge, bpdu.NewPortID(240, 4095)
	f.MessageAge, f.MaxAge, f.HelloTime, f.ForwardDelay = 256, 20*256, 2*256, 15*256
	if kind == bpdu.Config {
		return f
	}
	f.Version, f.Flags = bpdu.VersionRSTP, bpdu.RoleDesignated.Flags()|bpdu.Proposal|bpdu.Learning
	if kind == bpdu.RST {
		return f
	}
	f.Version, f.Region = bpdu.VersionMSTP, bpdu.RegionID{Name: bpdu.NewRegionName("north"), Revision: 7, Digest: bpdu.Digest{1, 2, 3}}
	f.InternalCost, f.CISTBridge, f.RemainingHops = 2000, bridge+1, 19
	for i := range instances {
		f.Instances = append(f.Instances, bpdu.Instance{
			Flags: bpdu.RoleRoot.Flags() | bpdu.Master, RegionalRoot: bpdu.NewBridgeID(8192, bpdu.TreeID(4094-i), source),
			InternalCost: bpdu.Cost(i), BridgePriority: 61440, PortPriority: 16, RemainingHops: 3,
		})
	}
	return f
}

func samples() []bpdu.Frame {
	return []bpdu.Frame{
		sample(bpdu.Config, 0), sample(bpdu.TCN, 0), sample(bpdu.RST, 0),
		sample(bpdu.MST, 0), sample(bpdu.MST, 1), sample(bpdu.MST, bpdu.MaxInstances),
	}
}

func encode(kind bpdu.Kind, instances int) []byte {
	f := sample(kind, instances)
	return f.Append(nil)
}

// decode drops the difference between an empty slice and none.
func decode(data []byte) (bpdu.Frame, error) {
	var f bpdu.Frame
	err := f.Decode(data)
	if len(f.Extension) == 0 {
		f.Extension = nil
	}
	return f, err
}

func TestFramesSurviveARoundTrip(t *testing.T) {
	for _, want := range samples() {
		got, err := decode(want.Append(nil))
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, %v; want %+v", got, err, want)
		}
	}
}

// The offsets of some fields in an untagged frame.
const (
	lengthAt, llcAt, protocolAt, versionAt, typeAt   = 12, 14, 17, 19, 20
	messageAgeAt, version1LengthAt, version3LengthAt = 44, 52, 53
)

func with(frame []byte, at int, values ...byte) []byte {
	copy(frame[at:], values)
	return frame
}

func TestMalformedFramesGiveTheirFault(t *testing.T) {
	for name, c := range map[string]struct {
		frame []byte
		want  bpdu.Fault
	}{
		"empty":                {nil, bpdu.FaultTruncated},
		"cut short":            {encode(bpdu.MST, 2)[:120], bpdu.FaultTruncated},
		"short Config":         {with(encode(bpdu.Config, 0), lengthAt, 0, 37), bpdu.FaultTruncated},
		"short RST":            {with(encode(bpdu.RST, 0), lengthAt, 0, 38), bpdu.FaultTruncated},
		"short TCN":            {with(encode(bpdu.TCN, 0), lengthAt, 0, 6), bpdu.FaultTruncated},
		"no room for LLC":      {with(encode(bpdu.TCN, 0), lengthAt, 0, 2), bpdu.FaultTruncated},
		"missing instance":     {with(encode(bpdu.MST, 1), version3LengthAt, 0, 96), bpdu.FaultTruncated},
		"LLDP address":         {with(encode(bpdu.RST, 0), 5, 0x0e), bpdu.FaultDestination},
		"VLAN 5":               {slices.Insert(encode(bpdu.RST, 0), lengthAt, 0x81, 0, 0, 5), bpdu.FaultTagged},
		"EtherType":            {with(encode(bpdu.RST, 0), lengthAt, 0x08, 0), bpdu.FaultLLC},
		"SNAP":                 {with(encode(bpdu.RST, 0), llcAt, 0xaa, 0xaa), bpdu.FaultLLC},
		"protocol 1":           {with(encode(bpdu.RST, 0), protocolAt, 0, 1), bpdu.FaultProtocol},
		"type 1":               {with(encode(bpdu.RST, 0), typeAt, 1), bpdu.FaultType},
		"RST of version 0":     {with(encode(bpdu.RST, 0), versionAt, 0), bpdu.FaultType},
		"message age, max age": {with(encode(bpdu.Config, 0), messageAgeAt, 20, 0), bpdu.FaultExpired},
	} {
		if _, err := decode(c.frame); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}

func TestAnImpossibleMSTPartLeavesAnRSTBPDU(t *testing.T) {
	for name, frame := range map[string][]byte{
		"no MST part":      with(encode(bpdu.RST, 0), versionAt, 3),
		"version 1 length": with(encode(bpdu.MST, 1), version1LengthAt, 1),
		"zero length":      with(encode(bpdu.MST, 1), version3LengthAt, 0, 0),
		"half an instance": with(encode(bpdu.MST, 1), version3LengthAt, 0, 72),
		"65 instances":     encode(bpdu.MST, 65),
	} {
		if f, err := decode(frame); err != nil || f.Kind != bpdu.RST || f.Root != root {
			t.Errorf("%s: got %+v, %v", name, f, err)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, frame := range samples() {
		f.Add(frame.Append(nil))
		frame.Tagged = true
		f.Add(frame.Append(nil))
	}
	f.Fuzz(checkRoundTrip)
}

// checkRoundTrip holds for any bytes: they give a fault, or a frame that is encoded without loss.
func checkRoundTrip(t *testing.T, data []byte) {
	t.Helper()
	original := bytes.Clone(data)
	first, err := decode(data)
	if !bytes.Equal(data, original) {
		t.Fatal("Decode changed its input")
	}
	if err != nil {
		if fault, ok := errors.AsType[bpdu.Fault](err); !ok || fault >= bpdu.FaultCount {
			t.Fatalf("the error %v is no fault", err)
		}
		return
	}
	if second, err := decode(first.Append(nil)); err != nil || !reflect.DeepEqual(first, second) {
		t.Fatalf("%+v came back as %+v, %v", first, second, err)
	}
}

func BenchmarkDecode(b *testing.B) {
	data := encode(bpdu.MST, bpdu.MaxInstances)
	var f bpdu.Frame
	for b.Loop() {
		if err := f.Decode(data); err != nil {
			b.Fatal(err)
		}
	}
}

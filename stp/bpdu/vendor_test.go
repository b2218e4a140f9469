package bpdu_test

import (
	"errors"
	"reflect"
	"testing"

	"coppice/stp/bpdu"
)

func pvstSample(kind bpdu.Kind, tag bpdu.VLAN) bpdu.Frame {
	f := sample(kind, 0)
	f.PVST = true
	if f.SetTag(tag); kind != bpdu.TCN {
		f.Origin = 4094
	}
	return f
}

func preStandardSample(instances int) bpdu.Frame {
	f := sample(bpdu.MST, instances)
	f.PreStandard = true
	return f
}

func vendorSamples() []bpdu.Frame {
	return []bpdu.Frame{
		pvstSample(bpdu.Config, 0), pvstSample(bpdu.TCN, 0), pvstSample(bpdu.RST, 0),
		pvstSample(bpdu.Config, 7), pvstSample(bpdu.TCN, 7), pvstSample(bpdu.RST, 4094),
		preStandardSample(0), preStandardSample(7), preStandardSample(8), preStandardSample(bpdu.MaxPreStandardInstances),
	}
}

func TestVendorFramesSurviveARoundTrip(t *testing.T) {
	for _, want := range vendorSamples() {
		if got, err := decode(want.Append(nil)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, %v; want %+v", got, err, want)
		}
	}
}

func TestAPVSTFrameMustNameItsVLAN(t *testing.T) {
	const snapAt, originAt = 14, 58
	f := pvstSample(bpdu.RST, 0)
	for name, c := range map[string]struct {
		frame []byte
		want  bpdu.Fault
	}{
		"no field":     {with(f.Append(nil), lengthAt, 0, 44), bpdu.FaultOrigin},
		"another type": {with(f.Append(nil), originAt, 0, 1), bpdu.FaultOrigin},
		"VLAN 0":       {with(f.Append(nil), originAt+4, 0, 0), bpdu.FaultOrigin},
		"VLAN 4095":    {with(f.Append(nil), originAt+4, 0x0f, 0xff), bpdu.FaultOrigin},
		"CDP":          {with(f.Append(nil), snapAt+6, 0x20, 0), bpdu.FaultLLC},
		"plain LLC":    {with(f.Append(nil), snapAt, 0x42, 0x42), bpdu.FaultLLC},
	} {
		if _, err := decode(c.frame); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}

func TestAPreStandardFrameThatIsCutShortLeavesAnRSTBPDU(t *testing.T) {
	f := preStandardSample(2)
	if got, err := decode(with(f.Append(nil), lengthAt, 0, 140)); err != nil || got.Kind != bpdu.RST || got.Root != root {
		t.Errorf("got %+v, %v", got, err)
	}
}

func FuzzVendorFrames(f *testing.F) {
	for _, frame := range vendorSamples() {
		f.Add(frame.Append(nil))
	}
	f.Fuzz(checkRoundTrip)
}

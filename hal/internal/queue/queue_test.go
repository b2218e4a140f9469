package queue

import (
	"testing"
	"testing/synctest"
	"time"

	"coppice/hal"
	"coppice/stp"
	"coppice/stp/bpdu"
)

func TestALongLineKeepsTheLatestOfEachVLAN(t *testing.T) {
	const vlans, rounds = 1000, 20
	q := New()
	for round := range rounds {
		for vlan := range vlans {
			frame := make([]byte, 68)
			frame[12], frame[14], frame[15], frame[67] = 0x81, byte(vlan>>8), byte(vlan), byte(round)
			q.PutFrames(stp.Frame{Port: 1, Data: frame})
		}
		q.Next() // The line moves meanwhile.
	}
	count, latest := 0, map[int]byte{}
	for event := q.Next(); event != nil; event = q.Next() {
		data := event.(*hal.FrameReceived).Data
		vlan := int(data[14])<<8 | int(data[15])
		if data[67] < latest[vlan] {
			t.Fatalf("in VLAN %d, round %d comes after %d", vlan, data[67], latest[vlan])
		}
		count, latest[vlan] = count+1, data[67]
	}
	for vlan := range vlans {
		if latest[vlan] != rounds-1 {
			t.Fatalf("VLAN %d ends with round %d", vlan, latest[vlan])
		}
	}
	if count > vlans+long/68 {
		t.Errorf("%d frames waited", count)
	}
}

func TestOnlyALineThatStaysLongIsBehind(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q := New()
		behind := func() bool { return q.Next().(*hal.FrameReceived).Behind }
		for i := range 1000 {
			q.PutFrames(stp.Frame{Port: 1, Data: append(make([]byte, 10, 68), byte(i>>8), byte(i))[:68]})
		}
		if behind() {
			t.Error("a burst is behind at once")
		}
		time.Sleep(2 * time.Second)
		q.PutFrames(stp.Frame{Port: 2, Data: make([]byte, 68)})
		if first, second := behind(), behind(); !first || second {
			t.Errorf("ports 1 and 2 are behind: %t and %t", first, second)
		}
		for q.Next() != nil {
			continue
		}
		if q.PutFrames(stp.Frame{Port: 1, Data: make([]byte, 68)}); behind() {
			t.Error("it is still behind when it has been empty")
		}
	})
}

func TestALongLineLosesNoTopologyChange(t *testing.T) {
	q, changes := New(), 0
	for i := range 1000 {
		f := bpdu.Frame{Kind: bpdu.RST, Version: bpdu.VersionRSTP}
		if i == 500 {
			f.Flags = bpdu.TopologyChange
		}
		q.PutFrames(stp.Frame{Port: 1, Data: f.Append(nil)})
	}
	for event := q.Next(); event != nil; event = q.Next() {
		var f bpdu.Frame
		if f.Decode(event.(*hal.FrameReceived).Data) == nil && f.SignalsChange() {
			changes++
		}
	}
	if changes != 1 {
		t.Errorf("%d changes came through, want 1", changes)
	}
}

package queue

import (
	"fmt"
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

// takeAll spends the given time on each event that is not a frame, and names what it has taken.
func takeAll(next func() hal.Event, cost time.Duration) (order string) {
	for event := next(); event != nil; event = next() {
		switch e := event.(type) {
		case *hal.FrameReceived:
			order += fmt.Sprint("f", e.Port, " ")
		case hal.PortChanged:
			order += fmt.Sprint("p", e.Number, " ")
			time.Sleep(cost)
		}
	}
	return order
}

func TestFramesOvertakeOnlyTheSlowEventsOfOtherPorts(t *testing.T) {
	for _, c := range []struct {
		cost   time.Duration
		up     bool
		frames bool
		want   string
	}{
		{time.Millisecond, true, false, "p1 p2 p3 f1 f3 f4 f1 f3 f4 "},
		{time.Second, true, false, "p1 f1 f4 f1 f4 p2 p3 f3 f3 "},
		{time.Second, false, false, "p1 f1 f4 p2 f1 f4 p3 f3 f3 "}, // A fall waits for one round.
		{0, true, true, "f4 f4 "},
	} {
		synctest.Test(t, func(t *testing.T) {
			q := New()
			for port := range stp.PortNumber(3) {
				q.Put(hal.PortChanged{Port: hal.Port{Link: stp.Link{Number: port + 1, Up: c.up || port < 2}}})
			}
			for _, port := range []stp.PortNumber{1, 3, 4, 1, 3, 4} {
				q.PutFrames(stp.Frame{Port: port, Data: make([]byte, 60)})
			}
			if got := takeAll(map[bool]func() hal.Event{false: q.Next, true: q.NextFrame}[c.frames], c.cost); got != c.want {
				t.Errorf("got %q, want %q", got, c.want)
			}
		})
	}
}

func TestReadySignalsOnlyWhatTheShortcutLeaves(t *testing.T) {
	for takes := range 3 {
		q := New()
		q.SetShortcut(func() {
			for range takes {
				q.Next()
			}
		})
		q.Deliver(func() bool {
			q.Put(hal.Alarm{})
			q.PutFrames(stp.Frame{Port: 1, Data: make([]byte, 60)})
			return true
		})
		if signalled := len(q.Ready()) > 0; signalled != (takes < 2) {
			t.Errorf("after it has taken %d of 2, signalled is %t", takes, signalled)
		}
	}
}

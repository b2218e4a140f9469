package linux_test

import (
	"maps"
	"slices"
	"strings"
	"time"

	"coppice/hal"
	"coppice/hal/rig"
	"coppice/stp"
)

const briefLease = 50 * time.Millisecond

func (b *bench) letLeaseLapse() {
	b.must(b.Renew(briefLease))
	time.Sleep(2 * briefLease)
}

func closesWhenTheLeaseLapses(b *bench) {
	b.set(stp.CIST, stp.Forwarding, 1, 2, 3)
	b.must(b.SetUnattended([]stp.Unattended{{Port: 1, Safe: true}, {Port: 2, Safe: true}}))
	b.letLeaseLapse()
	b.expect("a broadcast from an unattended port", b.reached(1, rig.Broadcast, 7), 2)
	b.expect("a broadcast from the other", b.reached(3, rig.Broadcast, 7))

	b.must(b.Renew(time.Hour))
	b.set(stp.CIST, stp.Forwarding, 3) // chosen before the lapse was known
	b.expect("a broadcast after a late renewal", b.reached(1, rig.Broadcast, 7), 2)
	b.awaitLink(3, false)
	b.must(b.Renew(time.Hour))
	b.awaitLink(3, true)
	b.expect("a broadcast once the link has risen", b.reached(1, rig.Broadcast, 7), 2)
	b.set(stp.CIST, stp.Forwarding, 3)
	b.expect("a broadcast once it is opened", b.reached(1, rig.Broadcast, 7), 2, 3)
}

// leave gives the bridge some states and a seal, and returns the record of that.
func (b *bench) leave() *hal.Record {
	left := &hal.Record{Seal: 0x1234_5678_9abc_def1, Device: b.device, Ports: slices.Collect(maps.Values(b.ports)), Batch: &stp.Batch{
		VLANs: &stp.VLANMap{10: 1}, PVST: stp.Drop, Unattended: []stp.Unattended{{Port: 1, Safe: true}},
	}}
	for _, open := range []stp.TreePort{{Port: 1}, {Port: 2}, {Tree: 1, Port: 1}, {Tree: 1, Port: 3}} {
		left.Batch.Open = append(left.Batch.Open, stp.StateChange{TreePort: open, State: stp.Forwarding})
	}
	b.must(b.SetVLANs(left.Batch.VLANs))
	b.must(b.SetPVST(left.Batch.PVST))
	b.must(b.SetUnattended(left.Batch.Unattended))
	b.must(b.SetStates(left.Batch.Open))
	b.must(b.SetSeal(left.Seal))
	return left
}

func resumes(b *bench) {
	left := b.leave()
	b.must(b.Close())
	b.claim()
	b.must(b.Resume(left))
	b.must(b.Renew(time.Hour))
	b.expect("VLAN 10", b.reached(1, rig.Broadcast, 10), 3)
	b.expect("VLAN 20", b.reached(1, rig.Broadcast, 20), 2)
	if event := b.Next(); event != nil {
		b.Errorf("got %+v", event)
	}
	b.set(1, stp.Discarding, 3)
	b.expect("VLAN 10 once it is closed", b.reached(1, rig.Broadcast, 10))
	frame := bpduFrame(1, false)
	b.must(b.hosts[2].Send(frame))
	b.awaitFrame(2, frame)
	b.must(b.sw.SetLink("p2", false))
	b.awaitLink(2, false)
}

func refusesToResumeWhatHasChanged(b *bench) {
	closing := func(change func()) func() {
		return func() {
			change()
			b.must(b.Close())
		}
	}
	for why, stop := range map[string]func(){
		"lapsed": closing(b.letLeaseLapse),
		"older than the last change": closing(func() {
			b.must(b.SetSeal(0))
			b.must(b.Send(stp.Frame{Port: 1, Data: bpduFrame(0, false)}))
		}),
		"has changed": closing(func() { b.set(1, stp.Forwarding, 2) }),
		"port p3 has changed": func() {
			b.must(b.Close())
			b.must(b.sw.SetLink("p3", false))
			b.must(b.sw.SetLink("p3", true))
		},
	} {
		left := b.leave()
		stop()
		b.claim()
		if err := b.Resume(left); err == nil || !strings.Contains(err.Error(), why) {
			b.Errorf("got %v, want %q", err, why)
		}
		b.start()
		b.await("the ports to be up", func(hal.Event) bool { return b.ports[1].Up && b.ports[2].Up && b.ports[3].Up })
		b.expect("a broadcast after a cold start", b.reached(1, rig.Broadcast, 10))
	}
}

func ringsOnlyTheLastAlarm(b *bench) {
	b.SetAlarm(time.Hour)
	began := time.Now()
	b.SetAlarm(briefLease)
	b.await("the alarm", func(event hal.Event) bool { return event == hal.Alarm{} })
	if early := briefLease - time.Since(began); early > 0 {
		b.Errorf("it rang %s early", early)
	}
	b.SetAlarm(4 * briefLease)
	b.SetAlarm(time.Hour)
	time.Sleep(8 * briefLease)
	if event := b.Next(); event != nil {
		b.Errorf("got %+v", event)
	}
	b.SetAlarm(-time.Second)
	b.await("an alarm that is overdue", func(event hal.Event) bool { return event == hal.Alarm{} })
}

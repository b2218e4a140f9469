package stp_test

import (
	"fmt"
	"testing"
	"time"

	"coppice/stp"
	"coppice/stp/bpdu"
)

var (
	ownAddress  = stp.Address{2, 0, 0, 0, 0, 0x50}
	peerAddress = stp.Address{2, 0, 0, 0, 0, 0x01}
	betterRoot  = bpdu.NewBridgeID(4096, stp.CIST, peerAddress)
)

// bench is one bridge on a test bench, fed with frames made by hand.
type bench struct {
	*stp.Bridge
	t   testing.TB
	now stp.Time
}

func newBench(tb testing.TB, config stp.Config, ports stp.PortNumber) *bench {
	tb.Helper()
	b := &bench{Bridge: stp.New(ownAddress), t: tb}
	if _, err := b.Configure(0, config); err != nil {
		tb.Fatal(err)
	}
	for n := stp.PortNumber(1); n <= ports; n++ {
		b.SetPort(0, link(n, true))
	}
	return b
}

func link(n stp.PortNumber, up bool) stp.Link {
	return stp.Link{Number: n, Name: stp.PortName(fmt.Sprint("eth", n)), Address: stp.Address{6, 0, 0, 0, 0, byte(n)}, Up: up}
}

// fromRoot returns an RST BPDU from a better root's designated port.
func fromRoot() *bpdu.Frame {
	return &bpdu.Frame{
		Source: peerAddress, Kind: bpdu.RST, Version: bpdu.VersionRSTP, Flags: bpdu.RoleDesignated.Flags(),
		Root: betterRoot, Bridge: betterRoot, Port: bpdu.NewPortID(128, 1),
		MaxAge: 20 * 256, HelloTime: 2 * 256, ForwardDelay: 15 * 256,
	}
}

func (b *bench) receive(port stp.PortNumber, f *bpdu.Frame) *stp.Batch {
	return b.Receive(b.now, stp.Frame{Port: port, Data: f.Append(nil)})
}

// sent decodes the frames of a batch that leave by one port.
func (b *bench) sent(batch *stp.Batch, port stp.PortNumber) []bpdu.Frame {
	var frames []bpdu.Frame
	for _, frame := range batch.Send {
		var f bpdu.Frame
		if err := f.Decode(frame.Data); err != nil {
			b.t.Fatal(err)
		}
		if frame.Port == port {
			frames = append(frames, f)
		}
	}
	return frames
}

// wait runs the timers for a while, and returns what one port sends.
func (b *bench) wait(d time.Duration, port stp.PortNumber) []bpdu.Frame {
	var frames []bpdu.Frame
	end := b.now.Add(d)
	for at, ok := b.NextDeadline(); ok && at <= end; at, ok = b.NextDeadline() {
		frames = append(frames, b.sent(b.Advance(at), port)...)
	}
	b.now = end
	return frames
}

func (b *bench) cist() *stp.TreeStatus { return b.Status().Tree(stp.CIST) }

func mstConfig(instances stp.TreeID) stp.Config {
	config := stp.DefaultConfig()
	config.Protocol, config.Region.Name = stp.MSTP, "lab"
	for id := stp.TreeID(1); id <= instances; id++ {
		config.Trees[id] = stp.TreeConfig{Priority: stp.DefaultBridgePriority, VLANs: new(stp.NewVLANSet(stp.VLAN(id)))}
	}
	return config
}

// fromRegionRoot returns an MST BPDU from the root of every tree in the bench's region.
func (b *bench) fromRegionRoot() *bpdu.Frame {
	f := fromRoot()
	f.Kind, f.Version, f.Region, f.CISTBridge, f.RemainingHops = bpdu.MST, bpdu.VersionMSTP, b.Status().Region, betterRoot, 20
	for _, tree := range b.Status().Trees[1:] {
		f.Instances = append(f.Instances, bpdu.Instance{
			Flags: f.Flags, RegionalRoot: bpdu.NewBridgeID(4096, tree.ID, peerAddress), BridgePriority: 4096, RemainingHops: 20,
		})
	}
	return f
}

func BenchmarkRepeatedBPDU(b *testing.B) {
	for _, ports := range []stp.PortNumber{2, 128} {
		b.Run(fmt.Sprint(ports, " ports, 64 instances"), func(b *testing.B) {
			bridge := newBench(b, mstConfig(64), ports)
			frame := stp.Frame{Port: 1, Data: bridge.fromRegionRoot().Append(nil)}
			bridge.Receive(0, frame)
			b.ReportAllocs()
			for b.Loop() {
				bridge.Receive(0, frame)
			}
		})
	}
}

// manyVLANs returns a bridge in Rapid PVST+ that hears the root on each of 48 ports, and those BPDUs.
func manyVLANs(b *testing.B, vlans stp.VLAN) (*bench, []stp.Frame) {
	b.Helper()
	config := stp.DefaultConfig()
	config.Protocol = stp.RapidPVST
	var frames []stp.Frame
	for vlan := stp.VLAN(2); vlan <= vlans; vlan++ {
		config.Trees[vlan.Tree()] = config.Tree(vlan.Tree())
		for port := stp.PortNumber(1); port <= 48; port++ {
			f := fromRoot()
			f.PVST, f.Origin, f.Port = true, vlan, bpdu.NewPortID(128, port)
			f.SetTag(vlan)
			frames = append(frames, stp.Frame{Port: port, Data: f.Append(nil)})
		}
	}
	bridge := newBench(b, config, 48)
	bridge.hello(frames)
	bridge.hello(frames)
	return bridge, frames
}

func (b *bench) hello(frames []stp.Frame) {
	b.now = b.now.Add(2 * time.Second)
	for _, frame := range frames {
		b.Receive(b.now, frame)
	}
	b.Advance(b.now)
}

func BenchmarkAHelloTimeOf48PortsIn1000VLANs(b *testing.B) {
	bridge, frames := manyVLANs(b, 1000)
	b.ReportAllocs()
	for b.Loop() {
		bridge.hello(frames)
	}
}

func BenchmarkTheRootPortOf1000VLANsFalls(b *testing.B) {
	bridge, frames := manyVLANs(b, 1000)
	for b.Loop() {
		bridge.SetPort(bridge.now, link(1, false))
		b.StopTimer()
		bridge.SetPort(bridge.now, link(1, true))
		bridge.hello(frames)
		b.StartTimer()
	}
}

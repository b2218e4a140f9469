package linux_test

import (
	"bytes"
	"context"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/vishvananda/netlink"

	"coppice/hal"
	"coppice/hal/linux"
	"coppice/hal/rig"
	"coppice/hal/rig/veth"
	"coppice/stp"
)

// These cases have no twin in memory. They change the kernel with its own tools.

func (b *bench) real() *veth.Switch { return b.sw.(*veth.Switch) }

// own is the host that attachOwn adds.
const own stp.PortNumber = 9

// attachOwn puts a host on an interface of the switch itself.
func (b *bench) attachOwn(name string) {
	host, err := b.network.(*veth.Network).Attach(b.real().Namespace, name)
	b.must(err)
	b.hosts[own] = host
	b.awaitOutput("ip link show "+name, "state UP")
}

// run runs a command line in the switch's namespace.
func (b *bench) run(line, input string) string {
	b.Helper()
	words := strings.Fields(line)
	if _, err := exec.LookPath(words[0]); err != nil {
		b.Skipf("%s is not on PATH", words[0])
	}
	var out []byte
	err := b.real().Do(func() (err error) {
		cmd := exec.CommandContext(b.Context(), words[0], words[1:]...)
		cmd.Stdin = strings.NewReader(input)
		out, err = cmd.CombinedOutput()
		return err
	})
	if err != nil {
		b.Fatalf("%s: %v: %s", line, err, out)
	}
	return string(out)
}

func (b *bench) awaitOutput(line, want string) {
	b.Helper()
	for deadline := time.Now().Add(patience); !strings.Contains(b.run(line, ""), want); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			b.Fatalf("%s does not show %q:\n%s", line, want, b.run(line, ""))
		}
	}
}

func TestLinuxLetsNoNewPortReachAnother(t *testing.T) {
	b := newLinuxBench(t).open()
	b.set(stp.CIST, stp.Forwarding, 1, 2, 3)
	b.attachOwn(rig.BridgeName)
	defer linux.Hold(b.Bridge)()
	b.addHost(4)
	b.addHost(5)
	b.awaitOutput("bridge link show dev p5", "state forwarding")
	b.expect("a broadcast from a port that the agent has yet to hear of", b.reached(4, rig.Broadcast, rig.Untagged))
	b.expect("a broadcast to such ports", b.reached(1, rig.Broadcast, rig.Untagged), 2, 3, own)
	b.expect("the bridge's own broadcast", b.reached(own, rig.Broadcast, rig.Untagged), 1, 2, 3)
}

func TestLinuxReadsAFloodAtABoundedRateAndMissesNoOtherBPDU(t *testing.T) {
	b := newLinuxBench(t).open()
	// A slow machine cannot send at the rate of a flood, but it can overflow the socket.
	release := linux.Hold(b.Bridge)
	for range 70_000 {
		_ = b.hosts[1].Send(bpduFrame(1, false))
	}
	release()
	ctx, stop := context.WithTimeout(t.Context(), 2*patience)
	var flooding sync.WaitGroup
	flooding.Go(func() {
		for flood := bpduFrame(1, false); ctx.Err() == nil; {
			_ = b.hosts[1].Send(flood)
		}
	})
	defer flooding.Wait()
	defer stop()
	b.await("the flood to be noticed", func(event hal.Event) bool {
		e, ok := event.(hal.Warning)
		return ok && strings.Contains(e.Message, "port p1 is flooded")
	})
	// What was in the shared socket by then is still to be read.
	b.await("the backlog to clear", func(event hal.Event) bool {
		b.must(b.hosts[3].Send(bpduFrame(3, false)))
		e, ok := event.(*hal.FrameReceived)
		return ok && e.Port == 3
	})
	for range 100 {
		b.must(b.hosts[2].Send(bpduFrame(2, false)))
		b.await("the other port's BPDU", func(event hal.Event) bool {
			e, ok := event.(*hal.FrameReceived)
			return ok && e.Port == 2
		})
	}
	b.await("the flooded port to be read still", func(event hal.Event) bool {
		e, ok := event.(*hal.FrameReceived)
		return ok && e.Port == 1
	})
}

func TestLinuxTakesAHoldCountInEveryVLANForNoFlood(t *testing.T) {
	b := newLinuxBench(t).open()
	const largestHoldCount = 10
	for range largestHoldCount {
		for range stp.MaxVLAN {
			b.must(b.hosts[1].Send(bpduFrame(1, false)))
		}
		// Once the BPDU behind them has come, they have left the socket.
		b.must(b.hosts[2].Send(bpduFrame(2, false)))
		b.await("the other port's BPDU", func(event hal.Event) bool {
			if warning, ok := event.(hal.Warning); ok {
				t.Fatal(warning.Message)
			}
			e, ok := event.(*hal.FrameReceived)
			return ok && e.Port == 2
		})
	}
}

func TestLinuxGatesTheBridgesOwnTraffic(t *testing.T) {
	b := newLinuxBench(t).open()
	b.must(b.SetVLANs(&stp.VLANMap{10: 1}))
	b.set(stp.CIST, stp.Forwarding, 1, 2, 3)
	b.attachOwn(rig.BridgeName)
	b.set(1, stp.Forwarding, 1)
	b.set(1, stp.Learning, 2)
	b.expect("the bridge's broadcast", b.reached(own, rig.Broadcast, 10), 1)
	b.expect("a broadcast from a forwarding port", b.reached(1, rig.Broadcast, 10), own)
	b.expect("a broadcast from a learning port", b.reached(2, rig.Broadcast, 10))
}

func TestLinuxLeavesOtherBridgesAlone(t *testing.T) {
	b := newLinuxBench(t).open()
	b.run("ip -batch -", "link add br1 up type bridge\nlink set p2 master br1\nlink set p3 master br1\n")
	b.await("two removals", func(hal.Event) bool { return len(b.ports) == 1 })
	b.awaitOutput("bridge link show dev p3", "master br1 state forwarding")
	b.expect("a broadcast", b.reached(2, rig.Broadcast, rig.Untagged), 3)
	frame := bpduFrame(2, false)
	b.expect("a BPDU", b.deliveries(frame, func() error { return b.hosts[2].Send(frame) }), 3)
	if event := b.Next(); event != nil {
		t.Errorf("got %+v", event)
	}
}

func TestLinuxFreesPortsFromAStoppedAgentsGate(t *testing.T) {
	b := newLinuxBench(t).open()
	b.must(b.Renew(quiet))
	b.must(b.Close())
	time.Sleep(2 * quiet) // the lease
	b.run("ip -batch -", "link del br0\nlink add br1 up type bridge\nlink set p1 master br1\n")
	b.must(b.real().Do(func() (err error) {
		b.Bridge, err = linux.Open("br1")
		return err
	}))
	defer func() { b.must(b.Close()) }()
	b.start()
	b.run("ip link set p2 master br1", "")
	b.awaitLink(2, true)
	b.set(stp.CIST, stp.Forwarding, 1, 2)
	b.expect("a broadcast", b.reached(1, rig.Broadcast, rig.Untagged), 2)
}

func TestLinuxFollowsARenamedPortAndHoldsARenamedBridge(t *testing.T) {
	b := newLinuxBench(t).open()
	b.run("ip -batch -", "link set p3 down\nlink set p3 name uplink up\n")
	b.await("the new name", func(hal.Event) bool { return b.ports[3].Name == "uplink" && b.ports[3].Up })
	b.run("ip -batch -", "link set br0 down\nlink set br0 name lan up\n")
	for failed := false; !failed; {
		event := b.Next()
		if event == nil {
			<-b.Ready()
		}
		_, failed = event.(hal.Failed)
	}
	b.expect("a broadcast", b.reached(1, rig.Broadcast, rig.Untagged))
}

func TestLinuxFollowsABridgeThatComesAndGoes(t *testing.T) {
	b := newLinuxBench(t)
	b.run("ip link del br0", "")
	b.claim()
	b.start()
	b.await("an absent bridge", func(event hal.Event) bool { return event == hal.BridgeChanged{} })
	for range 2 {
		b.run("ip -batch -", "link add br0 address 02:00:00:00:00:09 up type bridge\nlink set p1 master br0\nlink set p2 master br0\n")
		b.await("the ports", func(hal.Event) bool { return b.ports[1].Up && b.ports[2].Up })
		if !b.device.Present || b.device.Address[5] != 9 {
			t.Fatalf("the bridge is %+v", b.device)
		}
		b.expect("a broadcast", b.reached(1, rig.Broadcast, rig.Untagged))
		b.set(stp.CIST, stp.Forwarding, 1, 2)
		b.expect("a broadcast", b.reached(1, rig.Broadcast, rig.Untagged), 2)
		b.run("ip link set br0 down", "")
		b.awaitLink(2, false)
		b.run("ip link del br0", "")
		if b.await("the bridge to go", func(hal.Event) bool { return !b.device.Present }); len(b.ports) != 0 {
			t.Fatalf("it left ports %v", b.ports)
		}
	}
}

func TestLinuxReportsAnUnknownSpeedAsZero(t *testing.T) {
	b := newLinuxBench(t).open()
	b.run("ip -batch -", "link add inner type bridge\nlink add mv link inner type macvlan\nlink set inner up\nlink set mv master br0 up\n")
	b.await("the port", func(hal.Event) bool { return b.ports[4].Name == "mv" })
	if p := b.ports[4]; p.Speed != 0 || p.Duplex != stp.DuplexUnknown {
		t.Errorf("a port that reports nothing is %+v", p.Link)
	}
}

func TestLinuxFollowsSpeedAndDuplex(t *testing.T) {
	b := newLinuxBench(t).open()
	// A tap has carrier while it is open, and reports whatever it is told to.
	tap := &netlink.Tuntap{LinkAttrs: netlink.LinkAttrs{Name: "tap0", TxQLen: -1}, Mode: netlink.TUNTAP_MODE_TAP, Queues: 1}
	if err := b.real().Do(func() error { return b.real().Links.LinkAdd(tap) }); err != nil {
		t.Skip("no tap device: ", err)
	}
	defer func() { b.must(tap.Fds[0].Close()) }()
	for mode, want := range map[string]stp.Link{
		"speed 200000 duplex full": {Speed: 200_000, Duplex: stp.DuplexFull}, "speed 100 duplex half": {Speed: 100, Duplex: stp.DuplexHalf},
	} {
		b.run("ip link set tap0 master br0 down", "")
		b.run("ethtool -s tap0 "+mode, "")
		b.run("ip link set tap0 up", "")
		b.await(mode, func(hal.Event) bool {
			return b.ports[4].Up && b.ports[4].Speed == want.Speed && b.ports[4].Duplex == want.Duplex
		})
	}
}

// Hundreds of ports are enslaved while the bridge is being opened, and then flap together.
func TestLinuxKeepsUpWithHundredsOfPorts(t *testing.T) {
	const pairs = 150
	b := newLinuxBench(t)
	each := func(format string) string {
		var lines strings.Builder
		for i := range pairs {
			fmt.Fprintf(&lines, strings.ReplaceAll(format, "#", "%[1]d"), i)
		}
		return lines.String()
	}
	b.run("ip -batch -", each("link add a# type veth peer name b#\nlink set b# up\n"))
	enslaved := make(chan struct{})
	go func() {
		defer close(enslaved)
		b.run("ip -batch -", each("link set a# master br0 up\n"))
	}()
	b.open()
	<-enslaved
	count := func(want int) func(hal.Event) bool {
		return func(hal.Event) bool {
			up := 0
			for _, p := range b.ports {
				if p.Up {
					up++
				}
			}
			return up == want && len(b.ports) == 3+pairs
		}
	}
	if all := count(3 + pairs); !all(nil) {
		b.await("every port", all)
	}

	// Nothing reads the events while the bridge is held, so they overflow.
	release := linux.Hold(b.Bridge)
	b.run("ip -batch -", strings.Repeat(each("link set a# down\nlink set a# up\n"), 5)+"link set a0 down\nlink set p3 down\nlink set p3 up\n")
	release()
	b.awaitLink(3, false)
	b.await("every port but one", count(3+pairs-1))
}

func TestLinuxRefusesWhatIsNoBridge(t *testing.T) {
	b := newLinuxBench(t)
	for name, want := range map[string]string{"p1": "not a bridge", "a-name-of-16-byte": "1 to 15 bytes"} {
		err := b.real().Do(func() error {
			_, err := linux.Open(name)
			return err
		})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", name, err, want)
		}
	}
}

func TestLinuxSendsBPDUsAheadOfASaturatedQueue(t *testing.T) {
	b := newLinuxBench(t).open()
	b.set(stp.CIST, stp.Forwarding, 1, 2)
	// The port sends about ten frames a second, from the queue that Ethernet devices usually have.
	b.run("tc -batch -", "qdisc add dev p2 root handle 1: tbf rate 5kbit burst 1600 limit 1600\nqdisc add dev p2 parent 1:1 pfifo_fast\n")
	const flood = 500
	for n := range uint32(flood) {
		b.must(b.hosts[1].Send(rig.Packet{To: rig.Broadcast, From: hostAddress(1), Number: n}.Frame()))
	}
	b.must(b.Send(stp.Frame{Port: 2, Data: bpduFrame(0, false)}))
	for ahead := 0; ahead < flood/5; ahead++ {
		frame, err := b.hosts[2].Receive(b.Context())
		if b.must(err); bytes.Equal(frame, bpduFrame(0, false)) {
			return
		}
	}
	t.Error("the BPDU waits behind the data")
}

func TestLinuxDropsAFloodedPortsBPDUsWhenItsLinkFalls(t *testing.T) {
	b := newLinuxBench(t).open()
	flood := func() {
		defer linux.Hold(b.Bridge)()
		for range 70_000 {
			_ = b.hosts[1].Send(bpduFrame(1, false))
		}
	}
	flood()
	b.await("the flood to be noticed", func(event hal.Event) bool { _, ok := event.(hal.Warning); return ok })
	flood()
	for _, up := range []bool{false, true} {
		b.must(b.sw.SetLink("p1", up))
		b.awaitLink(1, up)
	}
	time.Sleep(1500 * time.Millisecond) // The reader may be pausing.
	fresh := bpduFrame(9, false)
	b.must(b.hosts[1].Send(fresh))
	b.await("a BPDU", func(event hal.Event) bool {
		e, ok := event.(*hal.FrameReceived)
		if ok && !slices.Equal(e.Data, fresh) {
			t.Fatal("a BPDU from before the fall is reported")
		}
		return ok
	})
}

func TestLinuxDropsTheBPDUsThatWaitedThroughALapse(t *testing.T) {
	b := newLinuxBench(t).open()
	for range 20 {
		b.must(b.Renew(50 * time.Millisecond))
		// As if the whole process were frozen, and the loop woke before the reader.
		release := linux.Hold(b.Bridge)
		b.must(b.hosts[1].Send(bpduFrame(1, false)))
		time.Sleep(100 * time.Millisecond)
		release()
		b.must(b.Renew(time.Hour))
		b.must(b.Renew(time.Hour))
		b.awaitLink(1, true)
		fresh := bpduFrame(9, false)
		b.must(b.hosts[1].Send(fresh))
		b.await("a BPDU", func(event hal.Event) bool {
			e, ok := event.(*hal.FrameReceived)
			if ok && !slices.Equal(e.Data, fresh) {
				t.Fatal("a BPDU from before the lapse is reported")
			}
			return ok
		})
	}
}

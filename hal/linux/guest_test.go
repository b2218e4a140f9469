//go:build guest

package linux_test

import (
	"slices"
	"testing"
	"time"

	"coppice/hal"
	"coppice/hal/linux"
	"coppice/hal/rig"
	"coppice/stp"
)

// These need VLAN filtering, MST or bonds, so .ci/guest runs them.

func init() {
	backends = map[string]backend{
		"nftables": {hal.BackendNftables, false}, "vlan-state": {hal.BackendVLAN, true}, "kernel-mst": {hal.BackendMST, true},
	}
}

// onNativeBackends gives a test a bridge on which VLAN 10 is blocked on port 2, and the other VLANs on port 3.
func onNativeBackends(t *testing.T, test func(*bench)) {
	t.Helper()
	for _, kind := range []string{"vlan-state", "kernel-mst"} {
		t.Run(kind, func(t *testing.T) {
			b := newBench(t, backends[kind]).open()
			b.must(b.SetVLANs(&stp.VLANMap{10: 1}))
			b.set(stp.CIST, stp.Forwarding, 1, 2)
			b.set(1, stp.Forwarding, 1, 3)
			test(b)
		})
	}
}

func (b *bench) expectTwoTrees() {
	b.Helper()
	b.expect("VLAN 10", b.reached(1, rig.Broadcast, 10), 3)
	b.expect("VLAN 20", b.reached(1, rig.Broadcast, 20), 2)
	b.expect("VLAN 10 into its blocked port", b.reached(2, rig.Broadcast, 10))
	b.expect("VLAN 20 into its blocked port", b.reached(3, rig.Broadcast, 20))
}

func TestGuestKernelBlocksEachTreeWithoutTheGate(t *testing.T) {
	onNativeBackends(t, func(b *bench) {
		defer linux.Hold(b.Bridge)()
		b.run("nft flush ruleset", "")
		b.expectTwoTrees()
	})
}

func TestGuestRepairsVLANStatesAndInstances(t *testing.T) {
	onNativeBackends(t, func(b *bench) {
		if b.name == hal.BackendVLAN {
			b.run("bridge vlan set dev p2 vid 10 state forwarding", "")
		} else {
			b.must(b.real().Do(func() error { return linux.OpenInstance(b.ports[2].Index, 1) }))
		}
		b.awaitRepair("the state of port p2 in VLAN 10")
		if b.expectTwoTrees(); b.name == hal.BackendVLAN {
			return
		}
		bridge, err := b.real().Links.LinkByName(rig.BridgeName)
		b.must(err)
		b.must(b.real().Do(func() error { return linux.MapVLAN(hal.IfIndex(bridge.Attrs().Index), 10, 0) }))
		b.awaitRepair("the instance of VLAN 10")
		b.expectTwoTrees()
	})
}

func TestGuestLeavesAPortThatHasMovedAlone(t *testing.T) {
	onNativeBackends(t, func(b *bench) {
		b.run("ip link add br1 up type bridge vlan_filtering 1", "")
		b.must(b.SetVLANs(&stp.VLANMap{1: 1}))
		release := linux.Hold(b.Bridge)
		b.run("ip -batch -", "link set p3 down\nlink set p3 master br1\nlink set p3 up\nlink set p2 master br1\n")
		release()
		b.set(stp.CIST, stp.Discarding, 2)
		b.await("the removals", func(hal.Event) bool { return len(b.ports) == 1 })
		b.awaitOutput("bridge link show dev p3", "state forwarding")
		b.expect("a broadcast in the other bridge", b.reached(2, rig.Broadcast, rig.Untagged), 3)
	})
}

func TestGuestBlocksAVLANDeviceOnTopOfTheBridge(t *testing.T) {
	onNativeBackends(t, func(b *bench) {
		b.run("bridge vlan add dev br0 vid 10 self", "")
		b.run("ip link add link br0 name ten up type vlan id 10", "")
		b.attachOwn("ten")
		b.expect("the device's broadcast", b.reached(own, rig.Broadcast, rig.Untagged), 1, 3)
		b.expect("a broadcast from a forwarding port", b.reached(1, rig.Broadcast, 10), 3, own)
		b.expect("a broadcast from a blocked port", b.reached(2, rig.Broadcast, 10))
	})
}

func TestGuestFollowsFilteringBeingTurnedOnAndOff(t *testing.T) {
	b := newBench(t, backends["vlan-state"]).open()
	b.must(b.SetVLANs(&stp.VLANMap{10: 1}))
	for _, step := range []struct {
		setting string
		backend hal.Backend
	}{{"0", hal.BackendNftables}, {"1", hal.BackendVLAN}} {
		b.set(stp.CIST, stp.Forwarding, 1, 2, 3)
		b.set(1, stp.Forwarding, 1, 2, 3)
		b.run("ip link set br0 type bridge vlan_filtering "+step.setting, "")
		b.awaitLink(3, false)
		b.await("the ports to return", func(hal.Event) bool {
			return b.device.Backend == step.backend && b.ports[1].Up && b.ports[2].Up && b.ports[3].Up
		})
		b.expect("a broadcast", b.reached(1, rig.Broadcast, 20))
		b.set(stp.CIST, stp.Forwarding, 1, 2)
		b.set(1, stp.Forwarding, 1, 3)
		b.expectTwoTrees()
	}
}

func TestGuestBondHasTheSpeedOfItsActiveLinks(t *testing.T) {
	for mode, links := range map[string]stp.Members{"balance-xor": 2, "active-backup": 1} {
		b := newLinuxBench(t).open()
		b.run("ip -batch -", "link add bond0 type bond miimon 50 mode "+mode+"\nlink set p2 down\nlink set p3 down\n"+
			"link set p2 master bond0\nlink set p3 master bond0\nlink set bond0 master br0 up\n")
		awaitBond := func(links stp.Members) {
			b.await(mode, func(hal.Event) bool {
				p := b.ports[2]
				return p.Name == "bond0" && p.Up && p.Members == links && p.Speed == stp.Speed(links)*10_000 && p.Duplex == stp.DuplexFull
			})
		}
		awaitBond(links)
		b.expect("a broadcast into the closed bond", b.reached(2, rig.Broadcast, rig.Untagged))
		b.set(stp.CIST, stp.Forwarding, 1, 2)
		for host := range stp.PortNumber(links) {
			frame := bpduFrame(byte(2+host), false)
			b.must(b.hosts[2+host].Send(frame))
			b.awaitFrame(2, frame)
		}

		// The bond stays open when it loses a link.
		b.run("ip link set p2 down", "")
		b.awaitOutput("ip -d link show p2", "mii_status DOWN")
		if links > 1 {
			awaitBond(1)
		}
		b.expect("a broadcast", b.reached(1, rig.Broadcast, rig.Untagged), 3)
		frame := bpduFrame(0, false)
		b.expect("our BPDU", b.deliveries(frame, func() error { return b.Send(stp.Frame{Port: 2, Data: frame}) }), 3)
		b.run("ip link set p3 down", "")
		b.awaitLink(2, false)
	}
}

// The kernel makes a port forward when its link returns, and the gate is open for its other tree.
func TestGuestAFlapWithNoAgentOpensNoTree(t *testing.T) {
	for _, kind := range []string{"vlan-state", "kernel-mst"} {
		b := newBench(t, backends[kind]).open()
		b.leave()
		b.must(b.Close())
		for _, up := range []bool{false, true} {
			b.must(b.sw.SetLink("p3", up))
		}
		b.awaitCarrier(3)
		b.expect(kind+", the CIST", b.reached(1, rig.Broadcast, rig.Untagged), 2)
		b.expect(kind+", the CIST from the blocked port", b.reached(3, rig.Broadcast, 7))
	}
}

// awaitCarrier waits until port 1 reaches a port in VLAN 10.
func (b *bench) awaitCarrier(port stp.PortNumber) {
	for deadline := time.Now().Add(patience); !slices.Contains(b.reached(1, rig.Broadcast, 10), port); {
		if time.Now().After(deadline) {
			b.Fatal("the link has not returned")
		}
	}
}

func TestGuestOpenPortsStayOpenAsTreesComeAndGo(t *testing.T) {
	b := newBench(t, backends["kernel-mst"]).open()
	b.set(stp.CIST, stp.Forwarding, 1, 2)
	for _, vlans := range []*stp.VLANMap{{10: 1}, {}} {
		b.must(b.SetVLANs(vlans))
		b.expect("the CIST", b.reached(1, rig.Broadcast, 7), 2)
	}
}

func TestGuestClosesAtOnceWithMSTAndNoFiltering(t *testing.T) {
	b := newBench(t, backend{name: hal.BackendMST}).open()
	for range 10 {
		b.set(stp.CIST, stp.Forwarding, 1, 2, 3)
		b.set(stp.CIST, stp.Discarding, 2)
		b.expect("a broadcast from the closed port", b.reached(2, rig.Broadcast, rig.Untagged))
	}
}

package linux_test

import (
	"encoding/binary"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"coppice/hal"
	"coppice/hal/linux"
	"coppice/hal/rig"
	"coppice/stp"
	"coppice/stp/bpdu"
)

// These cases share the kernel with other programs: taking a bridge over, keeping it, and giving it back.

func TestLinuxShowsAndRepairsKernelPortStates(t *testing.T) {
	b := newLinuxBench(t).open()
	b.set(stp.CIST, stp.Forwarding, 1)
	b.set(stp.CIST, stp.Learning, 2)
	b.awaitOutput("bridge link show dev p1", "state forwarding")
	b.awaitOutput("bridge link show dev p2", "state learning")
	b.awaitOutput("bridge link show dev p3", "state listening")
	b.run("bridge link set dev p3 state 3", "")
	b.expect("a broadcast", b.reached(1, rig.Broadcast, rig.Untagged))
	b.awaitRepair("the state of port p3")
	b.awaitOutput("bridge link show dev p3", "state listening")
}

func TestLinuxTakesOverFromKernelSTP(t *testing.T) {
	b := newLinuxBench(t)
	b.run("ip link set br0 type bridge stp_state 1", "")
	b.open()
	b.awaitOutput("ip -d link show br0", "forward_delay 0 hello_time 200 max_age 2000 ageing_time 30000 stp_state 0")
	b.set(stp.CIST, stp.Forwarding, 1, 2)

	b.run("ip link set br0 type bridge stp_state 1", "")
	b.awaitRepair("stp_state")
	b.awaitOutput("ip -d link show br0", "forward_delay 0 hello_time 200 max_age 2000 ageing_time 30000 stp_state 0")
	b.expect("a broadcast", b.reached(1, rig.Broadcast, rig.Untagged), 2)
}

// A new kernel keeps the table from other programs. On an old one it is built again.
func TestLinuxOutlastsAFlushOfTheRuleset(t *testing.T) {
	b := newLinuxBench(t).open()
	b.must(b.SetVLANs(&stp.VLANMap{10: 1}))
	b.set(stp.CIST, stp.Forwarding, 1, 2)
	b.set(1, stp.Forwarding, 1, 3)
	for range 2 {
		b.run("nft flush ruleset", "")
		if linux.OwnsTable(b.Bridge) { // There is nothing to repair, so it is only noticed with the lease.
			b.must(b.Renew(time.Hour))
		}
		b.awaitRepair("nftables")
		b.expect("VLAN 10", b.reached(1, rig.Broadcast, 10), 3)
		b.expect("no tag", b.reached(1, rig.Broadcast, rig.Untagged), 2)
		b.must(b.Renew(time.Hour))
	}
	b.awaitOutput("nft list ruleset", `chain tree1 {`)
	b.awaitOutput("nft -j list ruleset", `"@tree_forwarding"`)
}

func TestLinuxGivesABridgeBackAsItWasFound(t *testing.T) {
	for settings, want := range map[string]string{"stp_state 0 forward_delay 700": "state forwarding", "stp_state 1 forward_delay 300": "state listening"} {
		for _, kind := range backends {
			if kind.name != hal.BackendMemory {
				testRelease(newBench(t, kind), settings, want)
			}
		}
	}
}

func testRelease(b *bench, settings, state string) {
	release := func() error {
		return b.real().Do(func() error { _, err := linux.Release(rig.BridgeName, false); return err })
	}
	b.run("ip link set br0 type bridge "+settings, "")
	for range 2 { // The second agent must not take the first one's settings for those that were found.
		b.open()
		b.must(b.SetVLANs(&stp.VLANMap{10: 1}))
		b.set(stp.CIST, stp.Forwarding, 1)
		if err := release(); err == nil || !strings.Contains(err.Error(), "stop it first") {
			b.Errorf("with the agent running, got %v", err)
		}
		b.must(b.Close())
	}
	b.must(release())
	words := strings.Fields(settings)
	b.awaitOutput("ip -d link show br0", "forward_delay "+words[3])
	b.awaitOutput("ip -d link show br0", "stp_state "+words[1])
	for _, port := range []string{"p1", "p2"} {
		b.awaitOutput("bridge link show dev "+port, state)
	}
	if words[1] == "0" {
		b.expect("VLAN 10", b.reached(1, rig.Broadcast, 10), 2, 3)
	} else {
		b.awaitOutput("bridge link show dev p1", "state learning")
	}
	if tables := b.run("nft list tables", ""); tables != "" {
		b.Errorf("it left %s", tables)
	}
	if err := release(); err == nil || !strings.Contains(err.Error(), "nothing to release") {
		b.Errorf("a second time, got %v", err)
	}
}

// Until the old root ages out, the kernel shows its forward delay whatever is set.
func TestLinuxTakesOverFromKernelSTPThatFollowsARoot(t *testing.T) {
	b := newLinuxBench(t)
	b.run("ip link set br0 type bridge stp_state 1", "")
	b.awaitOutput("bridge link show dev p1", "LOWER_UP")
	root := bpdu.NewBridgeID(0, stp.CIST, hostAddress(1))
	f := bpdu.Frame{Source: hostAddress(1), Kind: bpdu.Config, Root: root, Bridge: root, MaxAge: 20 * 256, HelloTime: 2 * 256, ForwardDelay: 15 * 256}
	for range 100 {
		if b.must(b.hosts[1].Send(f.Append(nil))); strings.Contains(b.run("ip -d link show br0", ""), "root_port 1") {
			break
		}
	}
	b.awaitOutput("ip -d link show br0", "root_port 1")
	b.open()
	b.must(b.sw.SetLink("p3", false))
	if b.awaitLink(3, false); len(b.repairs) > 0 {
		t.Errorf("it reports %d repairs: %s", len(b.repairs), b.repairs[0])
	}
}

func TestLinuxLetsNothingThroughWhileItRebuildsTheGate(t *testing.T) {
	b := newLinuxBench(t).open()
	b.must(b.SetVLANs(&stp.VLANMap{10: 1}))
	b.set(stp.CIST, stp.Forwarding, 1, 2)
	b.set(1, stp.Forwarding, 1)
	var rebuilding sync.WaitGroup
	rebuilding.Go(func() {
		for range 20 {
			if err := linux.FailWrite(b.Bridge); err != nil {
				t.Error(err)
			}
		}
	})
	for range 50_000 {
		b.must(b.hosts[1].Send(rig.Packet{To: rig.Broadcast, From: hostAddress(1), VLAN: 10}.Frame()))
	}
	rebuilding.Wait()
	b.expect("a blocked VLAN", b.hearers(func([]byte) bool { return true }))
	b.expect("an open VLAN", b.reached(1, rig.Broadcast, 20), 2)
}

// A transaction would make every reader of the ruleset start again.
func TestLinuxRenewsTheLeaseWithNoTransaction(t *testing.T) {
	for _, kind := range backends {
		if kind.name == hal.BackendMemory {
			continue
		}
		const lease = 500 * time.Millisecond
		b := newBench(t, kind).open()
		b.set(stp.CIST, stp.Forwarding, 1, 2)
		b.awaitOutput("ip link show br0", "state UP")
		b.must(b.Renew(lease))
		before := b.generation()
		for range 20 {
			time.Sleep(lease / 10)
			b.must(b.Renew(lease))
		}
		if after := b.generation(); after != before {
			t.Errorf("%s: the ruleset went from generation %d to %d", kind.name, before, after)
		}
		b.expect("a broadcast", b.reached(1, rig.Broadcast, rig.Untagged), 2)
		b.expect("the renewals", b.hearers(func([]byte) bool { return true }))
		time.Sleep(lease)
		b.must(b.Renew(lease))
		b.expect("a broadcast after the lapse", b.reached(1, rig.Broadcast, rig.Untagged))
	}
}

func (b *bench) generation() (id uint32) {
	b.must(b.real().Do(func() error {
		request := nl.NewNetlinkRequest(unix.NFNL_SUBSYS_NFTABLES<<8|unix.NFT_MSG_GETGEN, 0)
		request.AddData(&nl.Nfgenmsg{})
		answers, err := request.Execute(unix.NETLINK_NETFILTER, 0)
		if err == nil {
			id = binary.BigEndian.Uint32(answers[0][8:]) // the first attribute
		}
		return err
	}))
	return id
}

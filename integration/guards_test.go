package integration

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"testing"
	"time"

	"coppice/hal/rig"
	"coppice/stp"
	"coppice/stp/bpdu"
)

// guarded is one switch with two hosts. That on port x can pose as a bridge.
type guarded struct {
	*node
	x, h rig.Host
}

// newGuarded takes the settings of the bridge and of port x. Its timers are the shortest.
func newGuarded(n *network, global, port string) *guarded {
	g := &guarded{node: n.add()}
	g.x, g.h = g.host("x"), g.host("h")
	const timers = "hello-time: 1, max-age: 6, forwarding-delay: 4"
	g.run(fmt.Sprintf("global: {config: {%s}}, %s, rstp: {config: {%[3]s}}, mstp: {config: {%[3]s}}, "+
		"rapid-pvst: {vlan: [{vlan-id: 1, config: {%[3]s}}, {vlan-id: 10, config: {%[3]s}}, {vlan-id: 20, config: {%[3]s}}]}",
		global, edgePorts("{name: x, config: {"+port+"}}", "h"), timers))
	n.raiseLinks()
	return g
}

var intruder = stp.Address{0x02, 0, 0, 0, 0, 0x66}

// claim returns a designated port's BPDU that names the intruder as the root.
func claim(priority stp.BridgePriority, flags bpdu.Flags) bpdu.Frame {
	id := bpdu.NewBridgeID(priority, stp.CIST, intruder)
	return bpdu.Frame{
		Source: intruder, Kind: bpdu.RST, Version: bpdu.VersionRSTP, Flags: bpdu.RoleDesignated.Flags() | flags,
		Root: id, Bridge: id, Port: bpdu.NewPortID(128, 1), MaxAge: 6 * 256, HelloTime: 256, ForwardDelay: 4 * 256,
	}
}

// asPVST returns the BPDU as one of VLAN 10.
func asPVST(f bpdu.Frame, tag stp.VLAN) bpdu.Frame {
	f.PVST, f.Origin = true, 10
	f.SetTag(tag)
	return f
}

// inject sends the frames in turn, five a second, until stop is called.
func (g *guarded) inject(frames ...bpdu.Frame) (stop func()) {
	ctx, cancel := context.WithTimeout(g.n.Context(), 2*patience)
	var sending sync.WaitGroup
	sending.Go(func() {
		for i := 0; ctx.Err() == nil; i++ {
			if err := g.x.Send(frames[i%len(frames)].Append(nil)); err != nil {
				g.n.Error(err)
			}
			time.Sleep(200 * time.Millisecond)
		}
	})
	stop = func() {
		cancel()
		sending.Wait()
	}
	g.n.Cleanup(stop)
	return stop
}

const portX = "/stp/interfaces/interface[name=x]"

// expectHold checks that a guard blocks a VLAN on port x, and that the state, the log and the history say why.
func (g *guarded) expectHold(guard stp.Guard, vlan stp.VLAN) {
	g.n.Helper()
	g.awaitShow(guard.Explain(), "Guarded port Held by Since Neighbour Trees x "+guard.String())
	g.agent.await("level=WARN", "port x: "+guard.Explain())
	check(g.n.T, contains(g.get("/stp/history/event/state/description"), "port x: "+guard.Explain()))
	if from, count := g.get(portX+"/state/held-neighbor-address"), g.number(portX+"/state/guard-counters/"+guard.String()); from != intruder.String() || count == 0 {
		g.n.Errorf("the neighbour is %s, and the count %d", from, count)
	}
	g.n.expectBlocked(g.x, g.h, vlan)
}

func (g *guarded) expectRecovery(guard stp.Guard, vlan stp.VLAN) {
	g.n.Helper()
	g.agent.await("port x is no longer held by " + guard.String())
	g.n.awaitPassage(g.x, g.h, vlan)
}

const (
	edge        = "edge-port: EDGE_ENABLE"
	runsMSTP    = "enabled-protocol: MSTP"
	runsPerVLAN = "enabled-protocol: RAPID_PVST"
)

func TestGuardsThatLetGoWhenTheFramesStop(t *testing.T) {
	t.Parallel()
	superior := claim(0, 0)
	for _, c := range []struct {
		guard        stp.Guard
		global, port string
		frame        bpdu.Frame
	}{
		{stp.BPDUGuard, "bpdu-guard: true, bpduguard-timeout-recovery: 5", edge, superior},
		{stp.RootGuard, "", "guard: ROOT", superior},
		{stp.RoleRestriction, "", "restricted-role: true", superior},
		{stp.DisputeGuard, "", "", claim(61440, bpdu.Forwarding)},
		{stp.PVIDInconsistent, runsPerVLAN, "", asPVST(superior, 0)},
		{stp.PeerInconsistent, runsMSTP, "pvst-simulation: false", asPVST(superior, 10)},
		{stp.SimulationInconsistent, runsMSTP, "", asPVST(superior, 10)},
	} {
		t.Run(c.guard.String(), func(t *testing.T) {
			t.Parallel()
			g := newGuarded(newNetwork(t), c.global, c.port)
			g.n.awaitPassage(g.x, g.h, 10)
			stop := g.inject(c.frame)
			if c.guard == stp.DisputeGuard { // Its reason is in other words than its event.
				g.awaitShow("may not be hearing this port", "x dispute-guard")
				g.n.expectBlocked(g.x, g.h, 10)
			} else {
				g.expectHold(c.guard, 10)
			}
			if c.guard == stp.PVIDInconsistent {
				g.n.expectBlocked(g.x, g.h, rig.Untagged)
				g.n.awaitPassage(g.x, g.h, 20)
			}
			stop()
			g.expectRecovery(c.guard, 10)
		})
	}
}

func TestGuardsThatHoldWhenTheFramesStop(t *testing.T) {
	t.Parallel()
	for guard, settings := range map[stp.Guard][2]string{
		stp.LoopGuard: {"loop-guard: true", ""}, stp.BridgeAssurance: {"bridge-assurance: true", "network-port: true"},
	} {
		t.Run(guard.String(), func(t *testing.T) {
			t.Parallel()
			g := newGuarded(newNetwork(t), settings[0], settings[1])
			stop := g.inject(claim(0, bpdu.Proposal))
			g.awaitShow("x Root Forwarding")
			g.n.awaitPassage(g.x, g.h, 10)
			stop()
			g.expectHold(guard, 10)
			g.inject(claim(0, bpdu.Proposal))
			g.expectRecovery(guard, 10)
		})
	}
}

func TestGuardsThatShutAPortUntilACommandFreesIt(t *testing.T) {
	t.Parallel()
	for guard, frame := range map[stp.Guard]bpdu.Frame{stp.BPDUGuard: claim(61440, 0), stp.PVSTBPDUGuard: asPVST(claim(61440, 0), 10)} {
		t.Run(guard.String(), func(t *testing.T) {
			t.Parallel()
			g := newGuarded(newNetwork(t), runsMSTP, edge)
			check(t, g.set(map[stp.Guard]string{stp.BPDUGuard: portX + "/config/bpdu-guard", stp.PVSTBPDUGuard: "/stp/mstp/config/pvst-bpdu-guard"}[guard], "true"))
			g.n.awaitPassage(g.x, g.h, 10)
			check(t, g.x.Send(frame.Append(nil)))
			g.expectHold(guard, 10)
			g.awaitShow("x Disabled Disabled")
			g.sh("ip link set x down; ip link set x up")
			g.expectHold(guard, 10)
			run(t, g.client("clear", "guard", "x")...)
			g.expectRecovery(guard, 10)
		})
	}
}

// heard returns the BPDUs that a host gets in a while.
func heard(tb testing.TB, host rig.Host, d time.Duration) (frames []bpdu.Frame) {
	tb.Helper()
	ctx, cancel := context.WithTimeout(tb.Context(), d)
	defer cancel()
	for data, err := host.Receive(ctx); err == nil; data, err = host.Receive(ctx) {
		if f := new(bpdu.Frame); f.Decode(data) == nil {
			frames = append(frames, *f)
		}
	}
	return frames
}

func TestAFilteredPortNeitherSendsNorHeeds(t *testing.T) {
	t.Parallel()
	for guard, sends := range map[stp.Guard]bool{stp.BPDUFilter: false, stp.BPDUDrop: true} {
		t.Run(guard.String(), func(t *testing.T) {
			t.Parallel()
			g := newGuarded(newNetwork(t), "", guard.String()+": true")
			g.inject(claim(0, 0))
			g.agent.await(guard.Explain())
			if frames := heard(t, g.x, 2*time.Second); len(frames) > 0 != sends {
				t.Errorf("the port sends %+v", frames)
			}
			g.n.awaitPassage(g.x, g.h, 10)
			g.awaitShow("this bridge is the root")
			check(t, g.set(portX+"/config/"+guard.String(), "false"))
			g.awaitShow("x Root Forwarding")
		})
	}
}

// remembers has the host on port h speak, sends topology changes to port x, and
// reports whether the bridge still knows the host.
func (g *guarded) remembers(change bpdu.Frame) bool {
	packet := rig.Packet{To: rig.Broadcast, From: stp.Address{0x0a, 0, 0, 0, 0, 0x77}}
	knows := func() error { return contains(g.sh("bridge fdb show br br0"), packet.From.String()) }
	check(g.n.T, g.h.Send(packet.Frame()))
	eventually(g.n.T, knows)
	before := g.number(portX + "/state/counters/tc-received")
	check(g.n.T, g.x.Send(change.Append(nil)))
	eventually(g.n.T, func() error { return contains(g.get(portX+"/state/counters/tc-received"), fmt.Sprint(before+1)) })
	return knows() == nil
}

func TestTopologyChangesCanBeKeptFromFlushing(t *testing.T) {
	t.Parallel()
	g := newGuarded(newNetwork(t), "", "")
	check(t, g.set("/stp/interfaces/interface[name=h]/config/edge-port", `"EDGE_DISABLE"`))
	g.inject(claim(0, 0))
	g.awaitShow("x Root Forwarding", "h Designated Forwarding")
	change := claim(0, bpdu.TopologyChange)
	if g.remembers(change) {
		t.Error("a change flushes nothing")
	}
	check(t, g.set(portX+"/config/restricted-tcn", "true"))
	if !g.remembers(change) {
		t.Error("a restricted change flushes")
	}
	g.agent.await(stp.TCRestriction.Explain())

	check(t, g.set(portX+"/config/restricted-tcn", "false", "/stp/global/config/tc-guard", "true", "/stp/global/config/tc-guard-threshold", "1"))
	if first, second := g.remembers(change), g.remembers(change); first || !second {
		t.Errorf("the address outlasts the first change: %t, and the second: %t", first, second)
	}
	g.agent.await(stp.TCGuard.Explain())
	eventually(t, func() error {
		if contains(g.sh("bridge fdb show br br0"), "0a:00:00:00:00:77") == nil {
			return errors.New("the flush that was put off has not come")
		}
		return nil
	})
}

func TestWithTheProtocolOffBPDUsCanPassAndFlush(t *testing.T) {
	t.Parallel()
	g := newGuarded(newNetwork(t), "enabled: false", "")
	change := claim(0, bpdu.TopologyChange)
	g.n.awaitPassage(g.x, g.h, 10)
	if !g.remembers(change) || len(heard(t, g.h, 200*time.Millisecond)) > 0 {
		t.Error("by default, a BPDU flushes or is passed on")
	}
	check(t, g.set("/stp/global/config/tc-snooping", "true", "/stp/global/config/transparent-bpdus", "true"))
	if g.remembers(change) || len(heard(t, g.h, time.Second)) != 1 {
		t.Error("a BPDU does not flush, or is not passed on once")
	}
}

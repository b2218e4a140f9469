package linux_test

import (
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"coppice/hal"
	"coppice/hal/memory"
	"coppice/hal/rig"
	"coppice/hal/rig/veth"
	"coppice/stp"
)

// noNamespaces says why real bridges cannot be had, if they cannot.
var noNamespaces error

func TestMain(m *testing.M) {
	noNamespaces = veth.Acquire()
	goleak.VerifyTestMain(m, goleak.Cleanup(os.Exit))
}

const patience = 30 * time.Second

var bridgeAddress = stp.Address{2, 0, 0, 0, 0, 1}

// bench is one switch with a host on each of the ports p1 to p3.
type bench struct {
	*testing.T
	hal.Bridge
	network rig.Network
	sw      rig.Switch
	hosts   map[stp.PortNumber]rig.Host
	// ports and device are what the events have said so far.
	ports   map[stp.PortNumber]hal.Port
	device  hal.Device
	sent    uint32
	repairs []string
	backend
}

// backend is one way of enforcing the trees, and how to make a switch that has it.
type backend struct {
	name    hal.Backend
	filters bool
}

// backends are those that this kernel can run. A guest's adds the native ones.
var backends = map[string]backend{
	"memory": {hal.BackendMemory, false}, "memory with VLANs": {hal.BackendMemory, true}, "nftables": {hal.BackendNftables, false},
}

// benchVLANs are those of each port on a bridge that filters.
var benchVLANs = stp.Trunk(stp.NewVLANSet(1, 7, 10, 20, 30, 4093, 4094), 1)

func portName(n stp.PortNumber) stp.PortName { return "p" + stp.PortName('0'+rune(n)) }

// newBench leaves the switch unopened.
func newBench(t *testing.T, kind backend) *bench {
	t.Helper()
	var network rig.Network = &memory.Network{}
	if kind.name != hal.BackendMemory {
		if network = (&veth.Network{}); noNamespaces != nil {
			t.Skip("no real bridges: ", noNamespaces)
		}
	}
	b := &bench{T: t, backend: kind, network: network, hosts: map[stp.PortNumber]rig.Host{}, ports: map[stp.PortNumber]hal.Port{}}
	t.Cleanup(func() { b.must(network.Close()) })
	var err error
	b.sw, err = network.AddSwitch(bridgeAddress)
	b.must(err)
	if kind.name == hal.BackendMST {
		b.must(b.real().EnableMST())
	}
	for n := stp.PortNumber(1); n <= 3; n++ {
		b.addHost(n)
	}
	return b
}

func (b *bench) addHost(n stp.PortNumber) {
	var err error
	b.hosts[n], err = b.sw.Host(portName(n))
	b.must(err)
	if b.filters {
		b.must(b.sw.Filter(portName(n), benchVLANs))
	}
	b.must(b.sw.SetLink(portName(n), true))
}

func newLinuxBench(t *testing.T) *bench {
	t.Helper()
	return newBench(t, backends["nftables"])
}

// claim opens the switch, and does not start it.
func (b *bench) claim() {
	bridge, err := b.sw.Open()
	b.must(err)
	b.Bridge = bridge
	b.Cleanup(func() { b.must(bridge.Close()) })
}

// start gives a lease that outlasts the test.
func (b *bench) start() {
	clear(b.ports)
	b.must(b.Start())
	b.must(b.Renew(time.Hour))
}

func (b *bench) open() *bench {
	b.claim()
	b.start()
	b.await("the ports to be up", func(hal.Event) bool { return b.ports[1].Up && b.ports[2].Up && b.ports[3].Up })
	return b
}

func (b *bench) must(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

// await takes events until one satisfies done.
func (b *bench) await(what string, done func(hal.Event) bool) {
	b.Helper()
	deadline := time.After(patience)
	for {
		event := b.Next()
		switch e := event.(type) {
		case nil:
			select {
			case <-b.Ready():
				continue
			case <-deadline:
				b.Fatalf("still waiting for %s", what)
			}
		case hal.BridgeChanged:
			b.device = e.Device
		case hal.PortChanged:
			b.ports[e.Number] = e.Port
			b.must(b.Admit(e.Number, &e.VLANs.Allowed))
		case hal.PortRemoved:
			delete(b.ports, e.Number)
		case hal.Repaired:
			b.repairs = append(b.repairs, e.Message)
		case hal.Failed:
			b.Fatal(e.Err)
		}
		if done(event) {
			return
		}
	}
}

// awaitRepair waits for a report with the given words in it.
func (b *bench) awaitRepair(words string) {
	b.Helper()
	b.await("a repair of "+words, func(event hal.Event) bool {
		e, ok := event.(hal.Repaired)
		return ok && strings.Contains(e.Message, words)
	})
}

func (b *bench) awaitLink(n stp.PortNumber, up bool) {
	b.Helper()
	b.await("a link event", func(event hal.Event) bool {
		e, ok := event.(hal.PortChanged)
		return ok && e.Number == n && e.Up == up
	})
}

func (b *bench) set(tree stp.TreeID, state stp.State, ports ...stp.PortNumber) {
	b.Helper()
	var changes []stp.StateChange
	for _, port := range ports {
		changes = append(changes, stp.StateChange{TreePort: stp.TreePort{Tree: tree, Port: port}, State: state})
	}
	b.must(b.SetStates(changes))
}

func hostAddress(n stp.PortNumber) stp.Address { return stp.Address{0x0a, 0, 0, 0, 0, byte(n)} }

// reached sends a frame from a host and returns the hosts that get it.
func (b *bench) reached(from stp.PortNumber, to stp.Address, vlan stp.VLAN) []stp.PortNumber {
	b.sent++
	b.must(b.hosts[from].Send(rig.Packet{To: to, From: hostAddress(from), VLAN: vlan, Number: b.sent}.Frame()))
	return b.hearers(func(frame []byte) bool {
		packet, ok := rig.ParsePacket(frame)
		return ok && packet.Number == b.sent
	})
}

// quiet is how long a frame is given to arrive. Frames cross a bridge within
// the call that sends them, so this only allows for a busy machine.
const quiet = 25 * time.Millisecond

func (b *bench) deliveries(frame []byte, send func() error) []stp.PortNumber {
	b.must(send())
	return b.hearers(func(data []byte) bool { return slices.Equal(data, frame) })
}

func (b *bench) hearers(wanted func(frame []byte) bool) []stp.PortNumber {
	var got []stp.PortNumber
	time.Sleep(quiet)
	for n, host := range b.hosts {
		for data := host.Poll(); data != nil; data = host.Poll() {
			if wanted(data) {
				got = append(got, n)
			}
		}
	}
	slices.Sort(got)
	return got
}

func (b *bench) expect(what string, got []stp.PortNumber, want ...stp.PortNumber) {
	b.Helper()
	if !slices.Equal(got, want) {
		b.Errorf("%s reached hosts %v, want %v", what, got, want)
	}
}

package snmp

import (
	"encoding/asn1"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gosnmp/gosnmp"
	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"coppice/agent"
	"coppice/hal/memory"
	"coppice/hal/rig"
	"coppice/hal/rig/veth"
	"coppice/models/mib"
	"coppice/stp"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var discard = slog.New(slog.DiscardHandler)

// counted is a bridge that counts the readings of its table, and can fail them.
type counted struct {
	*agent.Bridge
	dumps int
	err   error
}

func (c *counted) Stations() ([]agent.Station, error) {
	c.dumps++
	stations, err := c.Bridge.Stations()
	return stations, errors.Join(err, c.err)
}

func manage(tb testing.TB, s rig.Switch) (*Responder, *counted) {
	tb.Helper()
	config := stp.DefaultConfig()
	config.Protocol, config.Ports["h"] = stp.MSTP, stp.PortConfig{Edge: stp.EdgeOn}
	bridge := &counted{Bridge: must(agent.Start(tb.Context(), agent.Options{Name: "br0", Plane: must(s.Open()), Config: config, Logger: discard}))}
	tb.Cleanup(func() { _ = bridge.Wait() })
	return NewResponder(mib.New(bridge), Community{"secret"}, discard), bridge
}

func inMemory(tb testing.TB, stations int) (*Responder, *counted) {
	tb.Helper()
	s := must(new(memory.Network).AddSwitch(stp.Address{2, 0, 0, 0, 0, 1}))
	host := must(s.Host("h"))
	if err := s.SetLink("h", true); err != nil {
		tb.Fatal(err)
	}
	r, bridge := manage(tb, s)
	for time.Sleep(10 * time.Millisecond); stations > 0; stations-- {
		_ = host.Send(rig.Packet{To: rig.Broadcast, From: stationAddress(stations)}.Frame())
	}
	return r, bridge
}

func stationAddress(n int) stp.Address { return stp.Address{0x0a, 0, 0, 0, byte(n >> 8), byte(n)} }

func request(kind gosnmp.PDUType, names ...string) *gosnmp.SnmpPacket {
	p := &gosnmp.SnmpPacket{Version: gosnmp.Version2c, Community: "secret", PDUType: kind, RequestID: 7, MaxRepetitions: 1 << 30}
	for _, name := range names {
		p.Variables = append(p.Variables, gosnmp.SnmpPDU{Name: name, Type: gosnmp.Null})
	}
	return p
}

func ask(r *Responder, p *gosnmp.SnmpPacket) *gosnmp.SnmpPacket {
	message := must(r.respond(must(p.MarshalMsg())))
	if len(message) > MaxResponse {
		panic("the answer is too long")
	}
	return must((&gosnmp.GoSNMP{}).SnmpDecodePacket(message))
}

const fdbPort = ".1.3.6.1.2.1.17.4.3.1.2"

// walkTable returns how many entries the forwarding table has.
func walkTable(r *Responder) (count int) {
	for name := fdbPort; ; {
		for _, v := range ask(r, request(gosnmp.GetBulkRequest, name)).Variables {
			if name = v.Name; !strings.HasPrefix(name, fdbPort+".") {
				return count
			}
			count++
		}
	}
}

func TestAWalkReadsTheTableOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, bridge := inMemory(t, 3000)
		if ask(r, request(gosnmp.GetRequest, ".1.3.6.1.2.1.17.2.5.0")); bridge.dumps != 0 {
			t.Error("the table is read for another object")
		}
		if got := walkTable(r); got != 3000 || bridge.dumps != 1 {
			t.Errorf("%d entries, in %d readings", got, bridge.dumps)
		}
		time.Sleep(2 * time.Second)
		bridge.err = errors.ErrUnsupported
		if got := ask(r, request(gosnmp.GetNextRequest, fdbPort)); got.Error != gosnmp.GenErr {
			t.Errorf("a table that cannot be read gives %v", got)
		}
	})
}

func TestAnswers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, _ := inMemory(t, 0)
		const priority, last = ".1.3.6.1.2.1.17.2.2", ".1.3.111.2.802.1.1.6.1.10.1.3.1.4094"
		mixed := request(gosnmp.GetBulkRequest, priority, ".1.3.111.2.802.1.1.6.1.10.1.3.1.4093")
		mixed.NonRepeaters = 1
		for p, want := range map[*gosnmp.SnmpPacket]string{
			request(gosnmp.GetRequest, priority+".0", priority, priority+".0.0", ".1.3.6.1.2.1.17.2"): "NoError Integer NoSuchInstance NoSuchInstance NoSuchObject",
			request(gosnmp.GetNextRequest, ".0.0", last, priority+".4294967295"):                      "NoError OctetString EndOfMibView TimeTicks",
			mixed: "NoError Integer Gauge32 EndOfMibView",
			request(gosnmp.GetRequest, slices.Repeat([]string{".1.3.6.1.2.1.1.1.0"}, 50)...): "TooBig",
			request(gosnmp.SetRequest, priority+".0"):                                        "NotWritable Null",
		} {
			answer := ask(r, p)
			got := answer.Error.String()
			for _, v := range answer.Variables {
				got += " " + v.Type.String()
			}
			if got != want || answer.RequestID != 7 {
				t.Errorf("%v gives %s, want %s", p.Variables[0], got, want)
			}
		}
		for _, community := range []string{"", "secre", "secret@", "secret1", "Secret", "secret@2", "secret@br1", "secret@4095"} {
			p := request(gosnmp.GetRequest, priority+".0")
			if p.Community = community; must(r.respondOrNot(p)) {
				t.Errorf("%q is answered", community)
			}
		}
		if must(r.respondOrNot(request(gosnmp.GetResponse, priority))) {
			t.Error("a response is answered")
		}
	})
}

func (r *Responder) respondOrNot(p *gosnmp.SnmpPacket) (bool, error) {
	message, err := p.MarshalMsg()
	answer, _ := r.respond(message)
	return answer != nil, err
}

func TestTheCommunityFile(t *testing.T) {
	for content, want := range map[string]string{"secret": "secret", "\ufeff secret\r\n": "secret", "\xff\xfes\x00\n\x00": "s", "": "", "a\nb\n": "", "a@1": ""} {
		path := filepath.Join(t.TempDir(), "community")
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		if got, err := ReadCommunity(path); (err == nil) != (want != "") || err == nil && got.text != want {
			t.Errorf("%q gives %q, %v", content, got.text, err)
		}
	}
}

func FuzzRespond(f *testing.F) {
	for _, kind := range []gosnmp.PDUType{gosnmp.GetRequest, gosnmp.GetNextRequest, gosnmp.GetBulkRequest, gosnmp.SetRequest} {
		f.Add(must(request(kind, fdbPort, ".1.3.111").MarshalMsg()))
	}
	r, _ := inMemory(f, 10)
	f.Fuzz(func(t *testing.T, message []byte) {
		if answer, _ := r.respond(message); len(answer) > MaxResponse || answer != nil && !strings.Contains(string(message), "secret") {
			t.Errorf("got %x", answer)
		}
	})
}

// BenchmarkBulkWalk walks the table of a real bridge. Each walk includes the kernel's dump.
func BenchmarkBulkWalk(b *testing.B) {
	for _, size := range []int{1000, 10_000} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			var network veth.Network
			b.Cleanup(func() { _ = network.Close() })
			s, err := network.AddSwitch(stp.Address{2, 0, 0, 0, 0, 1})
			if err != nil {
				b.Skip("it needs root: ", err)
			}
			must(s.Host("h"))
			_, bridge := manage(b, s)
			links := s.(*veth.Switch).Links
			port := must(links.LinkByName("h")).Attrs().Index
			for n := range size {
				address := stationAddress(n)
				entry := &netlink.Neigh{LinkIndex: port, Family: unix.AF_BRIDGE, Flags: unix.NTF_MASTER, State: unix.NUD_NOARP, HardwareAddr: address[:]}
				if err := links.NeighAdd(entry); err != nil {
					b.Fatal(err)
				}
			}
			for b.Loop() {
				if got := walkTable(NewResponder(mib.New(bridge), Community{"secret"}, discard)); got < size {
					b.Fatalf("%d entries", got)
				}
			}
		})
	}
}

func TestANegativeRequestIDIsEchoed(t *testing.T) {
	r, _ := inMemory(t, 0)
	for _, id := range []uint32{1, 0x7fff, 0x7fffffff} {
		p := request(gosnmp.GetRequest, fdbPort)
		p.RequestID = id
		message := must(p.MarshalMsg())
		if err := complementID(message); err != nil {
			t.Fatal(err)
		}
		var answer struct {
			Version, Community asn1.RawValue
			PDU                struct{ ID int64 } `asn1:"tag:2"`
		}
		if must(asn1.Unmarshal(must(r.respond(message)), &answer)); answer.PDU.ID != -1-int64(id) {
			t.Errorf("got %d, want %d", answer.PDU.ID, -1-int64(id))
		}
	}
}

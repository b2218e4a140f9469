package agentx

import (
	"bytes"
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gosnmp/gosnmp"

	"coppice/agent"
	"coppice/hal/memory"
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

func newTree(tb testing.TB) *mib.Tree {
	tb.Helper()
	s := must(new(memory.Network).AddSwitch(stp.Address{2, 0, 0, 0, 0, 1}))
	must(s.Host("h"))
	bridge := must(agent.Start(tb.Context(), agent.Options{Name: "br0", Plane: must(s.Open()), Config: stp.DefaultConfig(), Logger: discard}))
	tb.Cleanup(func() { _ = bridge.Wait() })
	return mib.New(bridge)
}

// wire reads hexadecimal words. For the other byte order it reverses each that is not in brackets.
func wire(text string, littleEndian bool) (data []byte) {
	for word := range strings.FieldsSeq(strings.ReplaceAll(text, "FLAGS", map[bool]string{true: "0", false: "1"}[littleEndian])) {
		field := must(hex.DecodeString(strings.Trim(word, "[]")))
		for i := 0; littleEndian && word[0] != '[' && i < len(field)/2; i++ {
			field[i], field[len(field)-1-i] = field[len(field)-1-i], field[i]
		}
		data = append(data, field...)
	}
	return data
}

// The bytes are worked out from the RFC's layouts. A request's OID has the prefix 2, for 1.3.6.1.2.
const (
	ids      = " 00000005 00000006 00000007 "
	response = "[0112FLAGS000]" + ids
	dot1dStp = " 00000001 00000011 00000002 "
	whole    = " [0a000000] 00000001 00000003 00000006 00000001 00000002" + dot1dStp
	noEnd    = " [00000000] "
	protocol = " 0002 0000" + whole + "00000001 00000000 00000003 "
	priority = " 0002 0000" + whole + "00000002 00000000 00008000 "
)

var exchanges = map[string][2]string{
	"get":                   {"[0105FLAGS000]" + ids + "0000001c [05020000]" + dot1dStp + "00000002 00000000" + noEnd, response + "0000003c 00000000 0000 0000" + priority},
	"get in a context":      {"[0105FLAGS800]" + ids + "00000024 00000003 [62723000] [05020000]" + dot1dStp + "00000002 00000000" + noEnd, response + "0000003c 00000000 0000 0000" + priority},
	"get in no context":     {"[0105FLAGS800]" + ids + "00000008 00000003 [62723900]", response + "00000008 00000000 0106 0000"},
	"next, start included":  {"[0106FLAGS000]" + ids + "0000001c [05020100]" + dot1dStp + "00000001 00000000" + noEnd, response + "0000003c 00000000 0000 0000" + protocol},
	"next, beyond its end":  {"[0106FLAGS000]" + ids + "0000002c [05020000]" + dot1dStp + "00000001 00000000 [04020000]" + dot1dStp + "00000002", response + "00000038 00000000 0000 0000 0082 0000" + whole + "00000001 00000000"},
	"bulk":                  {"[0107FLAGS000]" + ids + "00000018 0000 0002 [03020000]" + dot1dStp + noEnd, response + "00000070 00000000 0000 0000" + protocol + priority},
	"set":                   {"[0108FLAGS000]" + ids + "00000034" + priority, response + "00000008 00000000 0011 0001"},
	"an OID that is cut":    {"[0105FLAGS000]" + ids + "00000008 [05020000] 00000001", response + "00000008 00000000 010a 0000"},
	"another session's get": {"[0105FLAGS000] 00000009 00000006 00000007 00000000", "[0112FLAGS000] 00000009 00000006 00000007 00000008 00000000 0101 0000"},
}

func TestAnswersInBothByteOrders(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, master := net.Pipe()
		s := newSession(near, false, newTree(t))
		defer s.close()
		s.id.Store(5)
		for name, exchange := range exchanges {
			for _, littleEndian := range []bool{false, true} {
				must(master.Write(wire(exchange[0], littleEndian)))
				got := make([]byte, 1000)
				if got, want := got[:must(master.Read(got))], wire(exchange[1], littleEndian); !bytes.Equal(got, want) {
					t.Errorf("%s, little-endian %t:\ngot  %x\nwant %x", name, littleEndian, got, want)
				}
			}
		}
	})
}

func TestSnmpdTakesASessionInEitherByteOrder(t *testing.T) {
	if _, err := exec.LookPath("snmpd"); err != nil {
		t.Skip("snmpd is not on PATH")
	}
	dir, free := t.TempDir(), must(new(net.ListenConfig).ListenPacket(t.Context(), "udp", "127.0.0.1:0"))
	socket, port := filepath.Join(dir, "x"), free.LocalAddr().(*net.UDPAddr).Port
	snmpd := exec.CommandContext(t.Context(), "snmpd", "-f", "-C", "-I", "-smux", "--master=agentx", "--rocommunity=test", "-x", socket, fmt.Sprint("udp:127.0.0.1:", port))
	snmpd.Env = append(os.Environ(), "MIBS=", "SNMP_PERSISTENT_DIR="+dir)
	client := &gosnmp.GoSNMP{Target: "127.0.0.1", Port: uint16(port), Community: "test", Version: gosnmp.Version2c, Timeout: time.Second}
	if err := errors.Join(free.Close(), snmpd.Start(), client.Connect()); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = errors.Join(client.Close(), snmpd.Wait()) })
	await := func(want gosnmp.Asn1BER) {
		t.Helper()
		for deadline := time.Now().Add(time.Minute); ; time.Sleep(50 * time.Millisecond) {
			if got, err := client.Get([]string{".1.3.111.2.802.1.1.3.1.1.1.5.1", ".1.3.6.1.2.1.17.2.2.0"}); err == nil && got.Variables[0].Type == want &&
				(want == gosnmp.NoSuchObject || got.Variables[1].Value == 32768) {
				return
			} else if time.Now().After(deadline) {
				t.Fatalf("got %+v, %v; want %s", got, err, want)
			}
		}
	}
	for _, littleEndian := range []bool{true, false} {
		subagent := New(socket, newTree(t), discard)
		subagent.LittleEndian = littleEndian
		ctx, stop := context.WithCancel(t.Context())
		var running sync.WaitGroup
		running.Go(func() { subagent.Run(ctx) })
		await(gosnmp.Counter64)
		stop()
		running.Wait()
		await(gosnmp.NoSuchObject)
	}
}

// Whatever the master sends, the answer is bounded, and reads back as it was meant.
func FuzzDecode(f *testing.F) {
	for _, exchange := range exchanges {
		for _, text := range exchange {
			f.Add(wire(text, false))
			f.Add(wire(text, true))
		}
	}
	tree := newTree(f)
	f.Fuzz(func(t *testing.T, data []byte) {
		request, err := readPDU(bytes.NewReader(data))
		if err != nil {
			return
		}
		response := answer(request, tree, mib.Host{})
		if response == nil {
			return
		}
		in := bytes.NewReader(response.encode())
		back, err := readPDU(io.LimitReader(in, headerSize+8+maxAnswer))
		if err != nil || in.Len() > 0 || back.status != response.status || fmt.Sprint(back.bindings) != fmt.Sprint(response.bindings) {
			t.Errorf("%+v reads back as %+v, %v", response, back, err)
		}
	})
}

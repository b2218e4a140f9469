package netconf

import (
	"bufio"
	"bytes"
	"fmt"
	"os"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"coppice/api/access"
	"coppice/models"
)

func TestBothFramingsAndBadMessages(t *testing.T) {
	run(t, func(f *fixture) {
		for base, malformed := range map[string]errorTag{base10: operationFailed, base11: malformedMessage} {
			c := must(f.dial("alice", f.writer, base))
			for message, want := range map[string]string{
				`<nc:rpc xmlns:nc="` + baseNamespace + `" message-id="a&amp;b" xmlns:x="urn:x" x:by="me"><nc:commit/></nc:rpc>`: `message-id="a&amp;b" xmlns:x="urn:x" x:by="me"><ok/>`,
				"<rpc":                       string(malformed),
				"<!DOCTYPE rpc><rpc/>":       "document type",
				strings.Repeat("<a>", 40):    string(tooBig),
				`<rpc message-id="1"/>`:      string(unknownElement),
				rpcStart + "</rpc>":          "one operation",
				rpcStart + "<reboot/></rpc>": string(operationNotSupported),
				`<rpc xmlns="` + baseNamespace + `"><get/></rpc>`: "<bad-attribute>message-id</bad-attribute><bad-element>rpc</bad-element>",
			} {
				if got := c.exchange(message); !strings.Contains(got, want) {
					f.Errorf("%s\ngives %s\nwhich lacks %s", message, got, want)
				}
			}
		}
		c := f.connect()
		for _, want := range []string{base10, base11, ":candidate:1.0", ":confirmed-commit:1.1", "module=openconfig-spanning-tree&amp;revision=2019-11-28&amp;deviations=coppice-deviations", "<session-id>3<"} {
			if !strings.Contains(c.hello, want) {
				f.Errorf("the hello lacks %s", want)
			}
		}
		fmt.Fprintf(c.out, "\n#%d\n", access.MaxMessage+1)
		if reply := must(c.read()); !bytes.Contains(reply, []byte(tooBig)) {
			f.Errorf("got %s", reply)
		}
		for _, ended := range []*client{c, must(f.dial("alice", f.writer, "urn:other"))} {
			if _, err := ended.read(); err == nil {
				f.Error("the session goes on")
			}
		}
	})
}

func TestWhoMayDoWhat(t *testing.T) {
	run(t, func(f *fixture) {
		if _, err := f.dial("alice", newKey(), base11); err == nil {
			f.Error("a stranger's key is let in")
		}
		if _, err := f.dial("alice@br1", f.writer, base11); err == nil || !strings.Contains(err.Error(), "NAME@br0") {
			f.Errorf("got %v", err)
		}
		writer, reader := must(f.dial("alice@br0", f.writer, base11)), must(f.dial("alice", f.reader, base11))
		actions := []string{"<check-migration/>", "<clear-counters><port>eth1</port></clear-counters>", "<clear-guard><port>eth1</port></clear-guard>"}
		for _, operation := range append(actions, setPriority("running", 0), setPriority("candidate", 0), commit, discardChanges, lockRunning, "<cancel-commit/>",
			"<copy-config><target><running/></target><source><config/></source></copy-config>", "<kill-session><session-id>1</session-id></kill-session>",
			"<set-root><rank>primary</rank></set-root>") {
			reader.refused(operation, accessDenied, "has the role read-only")
		}
		reader.expect("<get/>", "<bridge-name")
		writer.ok(actions...)
		writer.refused("<clear-guard><port>eth9</port></clear-guard>", invalidValue, "eth9")
		writer.expect("<set-root><rank>secondary</rank></set-root>", "<bridge-priority>28672</bridge-priority>")
		f.expectPriority(28672)

		writer.refused("<set-root><rank>primary</rank><vlans/></set-root>", invalidValue, "vlans is empty")

		// A damaged file ends no session. A key that has gone ends its own, idle or not.
		writer.ok(lockRunning)
		f.check(os.WriteFile(f.keysFile, []byte("nonsense"), 0o600))
		time.Sleep(3*keyCheck + keyCheck/2) // The next steps fall between two checks.
		writer.refused("<get/>", accessDenied, "cannot be used just now")
		f.check(os.WriteFile(f.keysFile, nil, 0o600))
		reader.refused("<get/>", accessDenied, "no longer authorized")
		time.Sleep(keyCheck + time.Second)
		f.check(f.store.Lock(models.Author{Role: models.ReadWrite, Session: 99}, models.Running))
	})
}

func TestSessionsAreBounded(t *testing.T) {
	run(t, func(f *fixture) {
		for range MaxReaders {
			must(f.dial("nms", f.reader, base11))
		}
		if _, err := f.dial("nms", f.reader, base11); err == nil {
			f.Error("readers can take every session")
		}
		for range MaxSessions - MaxReaders {
			f.connect()
		}
		if _, err := f.dial("alice", f.writer, base11); err == nil || !strings.Contains(err.Error(), "64 NETCONF sessions are open") {
			f.Errorf("got %v", err)
		}
	})
}

func TestChunksThatAreRefused(t *testing.T) {
	for _, stream := range []string{"#1\na\n##\n", "\n#0\n\n##\n", "\n#01\na\n##\n", "\n#\n", "\n#+1\na\n##\n", "\n##\n", "\n#4294967296\n", "\n#1\nab\n##\n", "\n#2\na", "\n#1\na\n\n##\n"} {
		if message, err := (&framer{in: bufio.NewReader(strings.NewReader(stream)), chunked: true, limit: 100}).read(); err == nil {
			t.Errorf("%q gives %q", stream, message)
		}
	}
}

// A message is within the limit, does not depend on how the bytes arrive, and reads the same once it is framed again.
func FuzzFraming(f *testing.F) {
	f.Add([]byte("<a/>]]>]]><b>]]></b>]]]>]]>"), false)
	f.Add([]byte("\n#4\n<rpc\n#2\n/>\n##\n\n#1\n#\n##\n"), true)
	f.Fuzz(func(t *testing.T, stream []byte, chunked bool) {
		const limit = 64
		whole := framer{in: bufio.NewReader(bytes.NewReader(stream)), chunked: chunked, limit: limit}
		slow := framer{in: bufio.NewReader(iotest.OneByteReader(bytes.NewReader(stream))), chunked: chunked, limit: limit}
		for message, err := whole.read(); err == nil; message, err = whole.read() {
			var again bytes.Buffer
			echo := framer{bufio.NewReader(&again), &again, chunked, limit}
			if err := echo.write(message); err != nil || len(message) > limit || !bytes.Equal(must(slow.read()), message) || !bytes.Equal(must(echo.read()), message) {
				t.Fatalf("%q: %v", message, err)
			}
		}
	})
}

// Whatever the request, the reply is well formed, and an edit that is refused changes nothing.
func FuzzRequest(f *testing.F) {
	f.Add(abbreviations.Replace(rpcStart + setPriority("running", 4096) + "</rpc>"))
	f.Add(abbreviations.Replace(rpcStart + editConfig("running", `<mstp op="replace"><mst-instances><mst-instance><mst-id>1</mst-id><config><vlan op="create">1..9</vlan></config></mst-instance></mst-instances></mstp>`) + "</rpc>"))
	f.Fuzz(func(t *testing.T, message string) {
		rpc, err := parseMessage([]byte(message))
		if err != nil {
			return
		}
		store := must(models.OpenDatastore(t.TempDir(), "br0", discard))
		defer func() { _ = store.Close() }()
		reply := &datum{name: rpc.name, attrs: echo(rpc)}
		if reply.name.Local, reply.name.Space = "rpc-reply", baseNamespace; len(rpc.children) > 0 {
			_, err = (&session{target: store, author: models.Author{Role: models.ReadWrite}}).editConfig(rpc.children[0])
		}
		if reply.children = (&datum{node: store.Read(models.Running)}).below(); err != nil {
			if len(reply.children) > 0 {
				t.Errorf("%v, and yet something has changed", err)
			}
			reply.children = []*datum{toRPCError(err).datum()}
		}
		if _, err := parseMessage(reply.document()); err != nil {
			t.Errorf("%v in %s", err, reply.document())
		}
	})
}

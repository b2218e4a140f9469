package netconf

import (
	"bufio"
	"context"
	"crypto/ed25519"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/crypto/ssh"
	"google.golang.org/grpc/test/bufconn"

	"coppice/agent"
	"coppice/api/access"
	"coppice/hal/memory"
	"coppice/models"
	"coppice/stp"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var discard = slog.New(slog.DiscardHandler)

func newKey() ssh.Signer {
	_, key, _ := ed25519.GenerateKey(nil)
	return must(ssh.NewSignerFromKey(key))
}

// fixture is a switch in memory with the host ports eth1 and eth2, served in virtual time.
type fixture struct {
	*testing.T
	store          *models.Datastore
	listener       *bufconn.Listener
	writer, reader ssh.Signer
	keysFile       string
}

func run(t *testing.T, test func(*fixture)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		f := &fixture{t, must(models.OpenDatastore(dir, "br0", discard)), bufconn.Listen(1 << 16), newKey(), newKey(), filepath.Join(dir, "keys")}
		t.Cleanup(func() { f.check(f.store.Close()) })
		s := must(new(memory.Network).AddSwitch(stp.Address{2, 0, 0, 0, 0, 1}))
		for _, port := range []stp.PortName{"eth1", "eth2"} {
			must(s.Host(port))
			f.check(s.SetLink(port, true))
		}
		f.check(f.store.Attach(func(config stp.Config) (models.Bridge, error) {
			return agent.Start(t.Context(), agent.Options{Name: "br0", Plane: must(s.Open()), Config: config, Logger: discard})
		}))
		f.check(os.WriteFile(f.keysFile, fmt.Appendf(nil, `role="read-write" %s%s`, ssh.MarshalAuthorizedKey(f.writer.PublicKey()), ssh.MarshalAuthorizedKey(f.reader.PublicKey())), 0o600))
		server := NewServer(discard, must(HostKey(filepath.Join(dir, "host"))), must(access.OpenKeys(f.keysFile)), f.store)
		ctx, stop := context.WithCancel(t.Context())
		ended := make(chan error)
		go func() { ended <- server.Serve(ctx, f.listener) }()
		defer func() {
			stop()
			f.check(<-ended)
		}()
		time.Sleep(5 * time.Second)
		test(f)
	})
}

func (f *fixture) check(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

type client struct {
	*fixture
	framer
	conn  net.Conn
	hello string
}

func (f *fixture) dial(user string, key ssh.Signer, base string) (*client, error) {
	c := &client{fixture: f, conn: must(f.listener.Dial())}
	conn, channels, requests, err := ssh.NewClientConn(c.conn, "", &ssh.ClientConfig{
		User: user, Auth: []ssh.AuthMethod{ssh.PublicKeys(key)}, HostKeyCallback: func(string, net.Addr, ssh.PublicKey) error { return nil },
	})
	if err != nil {
		return nil, err
	}
	session, err := ssh.NewClient(conn, channels, requests).NewSession()
	if err != nil {
		return nil, err
	}
	c.framer = framer{in: bufio.NewReader(must(session.StdoutPipe())), out: must(session.StdinPipe()), limit: 1 << 30}
	f.check(session.RequestSubsystem("netconf"))
	c.hello = string(must(c.read()))
	f.check(c.write([]byte(`<hello xmlns="` + baseNamespace + `"><capabilities><capability>` + base + `</capability></capabilities></hello>`)))
	c.chunked = base == base11
	return c, nil
}

func (f *fixture) connect() *client { return must(f.dial("alice", f.writer, base11)) }

const (
	stpNamespace = "http://openconfig.net/yang/spanning-tree"
	rpcStart     = `<rpc message-id="1" xmlns="` + baseNamespace + `" xmlns:nc="` + baseNamespace + `">`
)

// abbreviations keep the requests short.
var abbreviations = strings.NewReplacer("<stp>", `<stp xmlns="`+stpNamespace+`">`, " op=", " nc:operation=", " COP", ` xmlns="urn:coppice:yang:spanning-tree"`)

func (c *client) exchange(message string) string {
	c.check(c.write([]byte(message)))
	return string(must(c.read()))
}

var replyContent = regexp.MustCompile(`(?s)<rpc-reply[^>]*>(.*)</rpc-reply>`)

// call returns what is inside the reply.
func (c *client) call(operation string) string {
	return replyContent.FindStringSubmatch(c.exchange(rpcStart + abbreviations.Replace(operation) + "</rpc>"))[1]
}

func (c *client) expect(operation string, parts ...string) {
	c.Helper()
	reply := c.call(operation)
	for _, part := range parts {
		if !strings.Contains(reply, abbreviations.Replace(part)) {
			c.Errorf("%s\ngives %s\nwhich lacks %s", operation, reply, part)
		}
	}
}

func (c *client) ok(operations ...string) {
	c.Helper()
	for _, operation := range operations {
		c.expect(operation, "<ok/>")
	}
}

func (c *client) refused(operation string, tag errorTag, parts ...string) {
	c.Helper()
	c.expect(operation, append(parts, "<error-tag>"+string(tag)+"</error-tag>")...)
}

func editConfig(target, content string, options ...string) string {
	return "<edit-config><target><" + target + "/></target>" + strings.Join(options, "") + "<config><stp>" + content + "</stp></config></edit-config>"
}

func setPriority(target string, priority int) string {
	return editConfig(target, fmt.Sprintf("<rstp><config><bridge-priority>%d</bridge-priority></config></rstp>", priority))
}

// expectRunning compares what is under stp in the running configuration, as JSON.
func (f *fixture) expectRunning(want string) {
	f.Helper()
	synctest.Wait()
	if got := string(f.store.Read(models.Running).JSON(models.PlainJSON)); got != strings.Replace(`{"stp":{`+want+"}}", `"stp":{}`, "", 1) {
		f.Errorf("the configuration is %s\nwant %s", got, want)
	}
}

func (f *fixture) expectPriority(priority int) {
	f.Helper()
	f.expectRunning(fmt.Sprintf(`"rstp":{"config":{"bridge-priority":%d}}`, priority))
}

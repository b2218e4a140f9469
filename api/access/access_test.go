package access

import (
	"context"
	"crypto/ed25519"
	"errors"
	"io"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/crypto/ssh"
	"golang.org/x/sys/unix"

	"coppice/models"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func write(t *testing.T, path, content string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestUsersFollowTheirFile(t *testing.T) {
	const first, second = "first password", "second password"
	content := must(SetUser(must(SetUser([]byte("\ufeff# users\r\n"), "bob", second, models.ReadOnly)), "alice", first, models.ReadWrite))
	path := write(t, filepath.Join(t.TempDir(), "users"), string(content))
	users := must(OpenUsers(path))
	expect := func(name, password, want string) {
		t.Helper()
		role, err := users.check(context.WithoutCancel(t.Context()), name, password)
		if got := map[bool]string{true: role.String(), false: "refused"}[err == nil]; got != want {
			t.Errorf("%s with %q: got %s, %v; want %s", name, password, role, err, want)
		}
	}
	for range 2 { // The second time it is remembered.
		expect("alice", first, "read-write")
		expect("alice", second, "refused")
	}
	expect("bob", second, "read-only")
	expect("carol", first, "refused")
	write(t, path, string(must(SetUser(content, "alice", second, models.ReadOnly))))
	expect("alice", first, "refused")
	expect("alice", second, "read-only")
	write(t, path, string(content)+"carol:"+first)
	expect("alice", first, "refused")
	if _, err := OpenUsers(path); err == nil || !strings.Contains(err.Error(), "line 4: the second field is not a bcrypt hash") || strings.Contains(err.Error(), first) {
		t.Errorf("got %v", err)
	}
	for _, bad := range [][2]string{{"a:b", first}, {"alice", "short"}, {"alice", strings.Repeat("x", 73)}, {"alice", "pässwörter"}} {
		if _, err := SetUser(nil, bad[0], bad[1], models.ReadOnly); err == nil {
			t.Errorf("%q is accepted", bad)
		}
	}
}

func TestKeysThatWouldHaveMoreRightsThanTheySayAreRefused(t *testing.T) {
	public, _, _ := ed25519.GenerateKey(nil)
	key := must(ssh.NewPublicKey(public))
	line := strings.TrimSpace(string(ssh.MarshalAuthorizedKey(key))) + " alice@desk\n"
	for content, want := range map[string]string{
		line: "read-only", `restrict,role="read-write" ` + line: "read-write", `from="10.0.0.1" ` + line: `line 1: the option "from"`,
		`role="admin" ` + line: "choose read-only or read-write", line + line: "read-only", line + `role="read-write" ` + line: "line 2: the key is listed with two roles", "#\nnonsense": "line 2: this is not a public key",
	} {
		keys, err := OpenKeys(write(t, filepath.Join(t.TempDir(), "keys"), content))
		if err == nil {
			author := must(keys.Author(key))
			if author.Role.String() != want || !strings.HasPrefix(author.Name, "alice@desk SHA256:") {
				t.Errorf("%q gives %+v", content, author)
			}
		} else if !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", content, err, want)
		}
	}
}

func TestAListenerBoundsAndMarksItsConnections(t *testing.T) {
	var log strings.Builder
	l := Listener(must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")), slog.New(slog.NewTextHandler(&log, nil)))
	defer func() { _ = l.Close() }()
	keep := func(conn net.Conn, err error) net.Conn {
		t.Cleanup(func() { _ = conn.Close() })
		return must(conn, err)
	}
	dial := func() net.Conn { return keep(new(net.Dialer).DialContext(t.Context(), "tcp", l.Addr().String())) }
	var last net.Conn
	for range MaxPerHost {
		dial()
		last = keep(l.Accept())
	}
	accepted := make(chan net.Conn)
	go func() { accepted <- must(l.Accept()) }()
	if _, err := dial().Read(make([]byte, 1)); !errors.Is(err, io.EOF) {
		t.Errorf("one too many gets %v", err)
	}
	_ = last.Close()
	dial()
	client := keep(<-accepted, nil).RemoteAddr().(*Client)
	var tos int
	err := errors.Join(client.Mark(20), client.control(func(fd int) (err error) {
		tos, err = unix.GetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_TOS)
		return err
	}))
	if err != nil || tos>>2 != 20 || !strings.Contains(log.String(), "512 connections, and 128 from one host") {
		t.Errorf("got %v, the class %d, and the log %q", err, tos, &log)
	}
}

func TestStrangersCannotFillTheLog(t *testing.T) {
	var log strings.Builder
	l := NewLog(slog.New(slog.NewTextHandler(&log, nil)))
	for range 1000 {
		l.Warn("\x1b" + strings.Repeat("x", 1000))
	}
	if log.Len() > 2*linesPerPeriod*longestLine || strings.Contains(log.String(), "\x1b") {
		t.Errorf("the log has %d bytes", log.Len())
	}
}

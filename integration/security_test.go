package integration

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
)

// address is in the switch's own namespace.
const address = "127.0.0.1:9339"

// authority is a folder that "coppice certs" has filled, for the agent and the clients admin and nms.
type authority string

func newAuthority(t *testing.T) authority {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "tls")
	check(t, contains(run(t, program, "certs", dir), "coppice agent --bridge br0 --listen :9339 --tls-ca", "The client admin, read-write"))
	run(t, program, "certs", dir, "--client", "nms:read-only")
	return authority(dir)
}

func (a authority) file(name string) string { return filepath.Join(string(a), name) }

func (a authority) trust() []string { return []string{"--tls-ca", a.file("ca.pem")} }

func (a authority) own(name string) []string {
	return []string{"--tls-cert", a.file(name + ".pem"), "--tls-key", a.file(name + ".key")}
}

func (a authority) flags(name string) []string { return append(a.trust(), a.own(name)...) }

func (a authority) listen() []string { return append(a.flags("agent"), "--listen", address) }

// remote returns a client command that reaches the agent over TCP.
func (s *node) remote(command string, flags ...[]string) []string {
	return in(s.Namespace, slices.Concat([]string{program}, strings.Fields(command), []string{"--address", address}, slices.Concat(flags...))...)
}

// writes are a command for each call that changes something. A new root comes
// last, since a port is disputed for a moment when the news crosses on its link.
var writes = []string{"clear guard next", "clear counters", "clear protocol", "root primary"}

func TestCertificatesDecideWhoMayReadAndWrite(t *testing.T) {
	t.Parallel()
	a, stranger := newAuthority(t), newAuthority(t)
	s := pair(t, a.listen()...)
	check(t, contains(run(t, s.remote("show", a.flags("nms"))...), "prev Root Forwarding"))
	for _, command := range writes {
		refused(t, `"nms" has the role read-only`, s.remote(command, a.flags("nms"))...)
		run(t, s.remote(command, a.flags("admin"))...)
	}
	s.agent.await(`bridge-priority = 24576" bridge=br0 user=admin via="gRPC from 127.0.0.1:`, `the counters were cleared on every port" bridge=br0 user=admin`)

	refused(t, "coppice: ", s.remote("show", a.trust(), stranger.own("admin"))...)
	refused(t, "coppice: ", s.remote("show", a.flags("agent"))...)
	refused(t, "coppice: ", s.remote("show --insecure")...)
	refused(t, "coppice: ", withPassword("any password", s.remote("show --user admin", a.trust()))...)
	refused(t, "has no passwords to check", withPassword("any password", s.remote("show --user admin", a.flags("admin")))...)
	s.agent.await("refused 127.0.0.1:", "client didn't provide a certificate", "refused SetRoot to nms")
	refused(t, "unknown authority", s.remote("show", stranger.trust(), a.own("admin"))...)

	// The files are replaced one by one under the running agent.
	old := authority(filepath.Join(t.TempDir(), "old"))
	check(t, os.CopyFS(string(old), os.DirFS(string(a))))
	replace := func(name string) { run(t, "cp", stranger.file(name), a.file(name)) }
	replace("agent.key")
	run(t, s.remote("show", old.flags("nms"))...)
	s.agent.await("the last good certificate is still in use")
	replace("agent.pem")
	replace("ca.pem")
	run(t, s.remote("show", stranger.flags("nms"))...)
	refused(t, "coppice: ", s.remote("show", stranger.trust(), old.own("nms"))...)
}

func TestCertsKeepsWhatIsThere(t *testing.T) {
	t.Parallel()
	a := newAuthority(t)
	for why, args := range map[string]string{
		"give --renew": "--client admin:read-only", "give no port": "--host sw1:9339", "choose read-only or read-write": "--client bob",
		"say what to renew": "--renew", "the name ca is taken": "--client ca:read-only --renew", "a name has up to 64": "--client ../x:read-only",
	} {
		refused(t, why, append([]string{program, "certs", string(a)}, strings.Fields(args)...)...)
	}
	check(t, contains(run(t, program, "certs", string(a), "--agent", "sw2", "--host", "sw2.example.net,192.0.2.2"), "sw2.pem"))
	check(t, contains(run(t, "sh", "-c", "cd "+string(a)+" && stat -c '%a %n' . *.key"), "700 . 600 admin.key 600 agent.key 600 ca.key 600 nms.key 600 sw2.key"))
}

func withPassword(password string, command []string) []string {
	return append([]string{"env", "COPPICE_PASSWORD=" + password}, command...)
}

func setUser(t *testing.T, file, name, role, password string) {
	t.Helper()
	run(t, "sh", "-c", `printf '%s\n' "$0" | "$@"`, password, program, "user", name, "--users", file, "--role", role)
}

func TestPasswordsDecideWhoMayReadAndWrite(t *testing.T) {
	t.Parallel()
	const right, wrong = "a right secret", "a wrong secret"
	a, users := newAuthority(t), filepath.Join(t.TempDir(), "users")
	setUser(t, users, "alice", "read-only", right)
	s := pair(t, append(a.listen(), "--users", users)...)
	as := func(name, password, command string) []string {
		return withPassword(password, s.remote(command+" --user "+name, a.trust()))
	}
	run(t, as("alice", right, "show")...)
	run(t, s.remote("show", a.flags("nms"))...)
	refused(t, "the user name or the password is wrong", as("alice", wrong, "show")...)
	refused(t, "the user name or the password is wrong", as("admin", right, "show")...)
	refused(t, `"alice" has the role read-only`, as("alice", right, "root primary")...)
	setUser(t, users, "alice", "read-write", right)
	run(t, as("alice", right, "root primary")...)
	s.agent.await(`bridge-priority = 24576" bridge=br0 user=alice`, "refused 127.0.0.1:")

	stored, err := os.ReadFile(users)
	check(t, err)
	if seen := s.agent.String() + s.show("--json") + s.sh("cat "+s.path(".state/br0.json")); strings.Contains(seen+string(stored), " secret") || strings.Contains(seen, "$2a$") {
		t.Errorf("a secret shows in:\n%s%s", seen, stored)
	}
}

func TestAChangeOnTheSocketIsLoggedWithItsUser(t *testing.T) {
	t.Parallel()
	s := newNetwork(t).add().run("rstp: {config: {hello-time: 1}}", "--listen", "0.0.0.0:9339", "--insecure")
	s.setPriority(0)
	s.agent.await(`bridge-priority = 0" bridge=br0 user=root via="gRPC from process `, `hello-time = 1" bridge=br0 user="the configuration file"`, "level=WARN msg=\"--insecure")
	s.agent.signal(syscall.SIGINT).wait(0)
}

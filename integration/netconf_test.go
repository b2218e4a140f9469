package integration

import (
	"crypto/ed25519"
	"encoding/pem"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/crypto/ssh"

	"coppice/stp/bpdu"
)

// sshKeys writes the private keys writer, reader and stranger, and returns their folder and the agent's flags.
func sshKeys(t *testing.T) (dir string, flags []string) {
	t.Helper()
	dir = t.TempDir()
	var authorized string
	for name, option := range map[string]string{"writer": `role="read-write" `, "reader": "", "stranger": "# "} {
		_, private, err := ed25519.GenerateKey(nil)
		check(t, err)
		block, err := ssh.MarshalPrivateKey(private, "")
		check(t, err)
		check(t, os.WriteFile(filepath.Join(dir, name), pem.EncodeToMemory(block), 0o600))
		public, err := ssh.NewPublicKey(private.Public())
		check(t, err)
		authorized += option + strings.TrimSpace(string(ssh.MarshalAuthorizedKey(public))) + " " + name + "\n"
	}
	check(t, os.WriteFile(filepath.Join(dir, "authorized"), []byte(authorized), 0o600))
	return dir, []string{"--netconf", "127.0.0.1:830", "--authorized-keys", filepath.Join(dir, "authorized")}
}

// ncclient starts one of the parts of testdata/ncclient_steps.py.
func (s *node) ncclient(keys, part string) *process {
	const python = "/usr/bin/python3"
	if exec.CommandContext(s.n.Context(), python, "-c", "import ncclient").Run() != nil {
		s.n.Skip("ncclient is not installed for " + python)
	}
	return start(s.n.T, in(s.Namespace, python, "-B", "-u", "-W", "ignore", "testdata/ncclient_steps.py", keys, part)...)
}

func TestNcclient(t *testing.T) {
	t.Parallel()
	keys, flags := sshKeys(t)
	s := pair(t, flags...)
	check(t, s.set("/stp/mstp/config/name", `"set by gNMI"`))
	s.ncclient(keys, "manage").wait(0)
	check(t, contains(s.get("/stp/rstp/interfaces/interface[name=next]/config/cost")+s.sh("bridge link show dev next"), "7", "state forwarding"))
	s.agent.await(`config/cost = 7" bridge=br0 user="writer SHA256:`, `via="NETCONF from 127.0.0.1:`)
	s.ncclient(keys, "refusals").wait(0)

	holder := s.ncclient(keys, "hold")
	holder.await("holding")
	s.awaitShow("Bridge priority 0")
	if err := s.set("/stp/rstp/config/hold-count", "2"); err == nil || contains(err.Error(), "FailedPrecondition", `locked by "writer`) != nil {
		t.Errorf("under a lock, a Set gives %v", err)
	}
	holder.signal(syscall.SIGKILL).wait(-1)
	s.awaitShow("Bridge priority 32768")
	check(t, s.set("/stp/rstp/config/hold-count", "2"))
}

// OpenSSH speaks the framing of base:1.0 here, and holds the agent to its host key across a restart.
func TestOpenSSHAndTextFromTheWire(t *testing.T) {
	t.Parallel()
	need(t, "ssh")
	keys, flags := sshKeys(t)
	n := newNetwork(t)
	g := &guarded{node: n.add()}
	g.x = g.host("x")
	g.sh("ip link set lo up")
	g.run(region(""), flags...)
	n.raiseLinks()
	f := claim(0, 0)
	f.Kind, f.Version, f.CISTBridge = bpdu.MST, bpdu.VersionMSTP, f.Bridge
	copy(f.Region.Name[:], "\x1b[2J</a>]]>]]>\"\n\xff")
	g.inject(f)

	const base = `xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"`
	check(t, os.WriteFile(filepath.Join(keys, "requests"), []byte(
		`<hello `+base+`><capabilities><capability>urn:ietf:params:netconf:base:1.0</capability></capabilities></hello>]]>]]>
		<rpc message-id="1" `+base+`><get/></rpc>]]>]]>
		<rpc message-id="2" `+base+`><close-session/></rpc>]]>]]>`), 0o600))
	for _, checking := range []string{"accept-new", "yes"} {
		g.awaitShow("Boundary")
		reply := g.sh("cd " + keys + "; ssh -F /dev/null -o BatchMode=yes -o IdentitiesOnly=yes -o IdentityAgent=none -o UserKnownHostsFile=known -o StrictHostKeyChecking=" +
			checking + " -tt -i reader -p 830 -s alice@127.0.0.1 netconf <requests")
		check(t, contains(reply, `\x1b[2J&lt;/a&gt;]]&gt;]]&gt;\&#34;\n\xff</neighbor-region-name>`, `message-id="2"><ok/>`))
		if all := reply + g.show() + g.show("--json") + g.agent.String(); regexp.MustCompile(`[\x1b\x{fffd}]`).MatchString(all) || strings.Count(reply, "]]>]]>") != 3 {
			t.Errorf("the name is not text in:\n%q", all)
		}
		g.agent.signal(syscall.SIGTERM).wait(0)
		g.restart(flags...)
	}
}

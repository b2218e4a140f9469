package integration

import (
	"encoding/hex"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/gosnmp/gosnmp"
)

// In a switch's own namespace snmpd has the usual port, and the agent's responder another.
const (
	community            = "not-public"
	snmpdPort, ownPort   = 161, 1161
	snmpdAt, responderAt = "127.0.0.1:161", "127.0.0.1:1161"
)

// snmpFlags serves SNMP both ways, and sends the responder's traps where snmpd sends its own.
func (s *node) snmpFlags() []string {
	s.sh("ip link set lo up")
	check(s.n.T, os.WriteFile(s.path(".community"), []byte(community+"\n"), 0o600))
	return []string{"--agentx", s.path(".agentx"), "--snmp", ":1161", "--snmp-community-file", s.path(".community"), "--snmp-trap-to", "127.0.0.1:162"}
}

func mibFolder(tb testing.TB) string {
	tb.Helper()
	reference := os.Getenv("COPPICE_REFERENCE")
	if reference == "" {
		tb.Skip("COPPICE_REFERENCE is not set, so there are no MIBs")
	}
	return filepath.Join(reference, "mibs")
}

// netSNMP returns a command of net-snmp's, with the MIBs loaded and none of this machine's settings.
func (s *node) netSNMP(line string) []string {
	s.n.Helper()
	words := strings.Fields(line)
	need(s.n.T, words[0])
	return in(s.Namespace, append([]string{
		"env", "MIBS=ALL", "MIBDIRS=" + mibFolder(s.n.T), "SNMPCONFPATH=" + s.path(".none"), "SNMP_PERSISTENT_DIR=" + s.path(".snmp"),
	}, words...)...)
}

// snmp runs one, and leaves out what it says of its folders.
func (s *node) snmp(line string) string {
	s.n.Helper()
	var kept strings.Builder
	for line := range strings.Lines(run(s.n.T, s.netSNMP(line)...)) {
		if !strings.HasPrefix(line, "Created directory") {
			kept.WriteString(line)
		}
	}
	return kept.String()
}

const v3 = "-v3 -l authPriv -u nms -a SHA-256 -A authpassword -x AES -X privpassword"

// startSnmpd has the lines of docs/snmp.md, and waits until the agent has registered.
func (s *node) startSnmpd(socket string) *process {
	s.n.Helper()
	check(s.n.T, os.WriteFile(s.path(".snmpd"), []byte(`master agentx
		agentXSocket `+socket+`
		view bridge included .1.3.6.1
		view bridge included .1.3.111.2.802
		createUser nms SHA-256 authpassword AES privpassword
		rouser nms priv -V bridge *
		rwcommunity `+community+` 127.0.0.1 -V bridge
		rocommunity `+community+`@10 127.0.0.1 -V bridge vlan-10
		trap2sink 127.0.0.1 by-snmpd
	`), 0o600))
	before := strings.Count(s.agent.String(), "serving SNMP through AgentX")
	snmpd := start(s.n.T, s.netSNMP("snmpd -f -Lo -C -I -smux -c "+s.path(".snmpd")+" udp:"+snmpdAt)...)
	eventually(s.n.T, func() error {
		if strings.Count(s.agent.String(), "serving SNMP through AgentX") == before {
			return fmt.Errorf("the agent has not registered with:\n%s", snmpd)
		}
		return nil
	})
	return snmpd
}

func (s *node) gosnmp(port uint16, community string) *gosnmp.GoSNMP {
	client := &gosnmp.GoSNMP{Target: "127.0.0.1", Port: port, Community: community, Version: gosnmp.Version2c, Timeout: time.Second, Retries: 10, MaxRepetitions: 100}
	check(s.n.T, s.Do(client.Connect))
	s.n.Cleanup(func() { _ = client.Close() })
	return client
}

// textOf gives a string in hexadecimal, and nothing for no value.
func textOf(v gosnmp.SnmpPDU) string {
	switch value := v.Value.(type) {
	case nil:
		return ""
	case []byte:
		return hex.EncodeToString(value)
	}
	return fmt.Sprint(v.Value)
}

// awaitObjects asks the responder, with what follows the community.
func (s *node) awaitObjects(context string, want map[string]string) {
	s.n.Helper()
	client := s.gosnmp(ownPort, community+context)
	eventually(s.n.T, func() error {
		for oid, value := range want {
			if answer, err := client.Get([]string{oid}); err != nil || textOf(answer.Variables[0]) != value {
				return fmt.Errorf("%s%s: got %+v, %w; want %q", oid, context, answer, err, value)
			}
		}
		return nil
	})
}

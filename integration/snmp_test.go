package integration

import (
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"coppice/hal/rig"
	"coppice/stp"
)

func TestAnNMSFindsTheHostAndItsInterface(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	s := n.add()
	host := s.host("h")
	s.sh("ip link set dev h alias 'to the printer'; bridge fdb add 0a:00:00:00:00:09 dev h master static")
	s.run(edgePorts("", "h"), s.snmpFlags()...).startSnmpd(s.path(".agentx"))
	n.raiseLinks()
	s.awaitShow("h Designated Forwarding")
	check(t, host.Send(rig.Packet{To: rig.Broadcast, From: stp.Address{0x0a, 0, 0, 0, 0, 7}}.Frame()))
	index := s.get("/interfaces/interface[name=h]/state/ifindex")
	for _, at := range []string{snmpdAt, responderAt} {
		eventually(t, func() error {
			return contains(s.snmp("snmpget -v2c -Oqsb -c "+community+" "+at+" dot1dTpFdbPort.10.0.0.0.0.7 dot1qTpFdbStatus.1.10.0.0.0.0.7 dot1dTpFdbStatus.10.0.0.0.0.9 "+
				"dot1dTpFdbStatus.2.0.0.0.0.1 dot1dBasePortIfIndex.1 ifName."+index+" ifHighSpeed."+index+" sysDescr.0"),
				"0.7 1 ", "0.7 learned", "0.9 mgmt", "0.1 self", "IfIndex.1 "+index, index+" h ", index+" 10000", "sysDescr.0 Linux")
		})
		check(t, contains(start(t, s.netSNMP("snmpset -v2c -c "+community+" "+at+" dot1dStpPriority.0 i 0")...).wait(2), "notWritable"))
	}
	check(t, contains(s.snmp("snmpget -v2c -c "+community+" "+responderAt+" ifAlias."+index), "to the printer"))
	// An answer comes from the address that was asked, which a connected socket insists on.
	client := s.gosnmp(ownPort, community)
	client.Target = "127.0.0.2"
	check(t, s.Do(client.Connect))
	_, err := client.Get([]string{".1.3.6.1.2.1.1.3.0"})
	check(t, err)

	for _, wrong := range []string{"-v2c -c public", "-v2c -c " + community + "x", "-v2c -c " + community + "@99", "-v1 -c " + community} {
		refused(t, "Timeout", s.netSNMP("snmpget -r0 -t0.5 "+wrong+" "+responderAt+" sysDescr.0")...)
	}
	if s.agent.await("the community is wrong"); strings.Contains(s.agent.String(), "public") {
		t.Error("a community is in the log")
	}
}

func TestContextsReachEachVLANAndBridge(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	s, _, _ := twoBridges(n)
	flags := append(s.snmpFlags(), "--bridge", "br1", "--agentx", "tcp:127.0.0.1:705")
	s.run(perVLAN(4096), flags...).startSnmpd("tcp:127.0.0.1:705")
	const root = " -Oqv dot1dStpDesignatedRoot.0"
	for context, want := range map[string]string{
		"": "80 01 02 00 00 00 00 01", "vlan-10": "10 0A 02 00 00 00 00 01", "br0-vlan-10": "10 0A 02 00 00 00 00 01",
		"br1": "80 01 02 00 00 00 01 01", "br1-vlan-10": "10 0A 02 00 00 00 01 01",
	} {
		name := map[bool]string{true: " -n " + context}[context != ""]
		check(t, contains(s.snmp("snmpget "+v3+name+" "+snmpdAt+root), want))
		check(t, contains(s.snmp("snmpget -v2c -c "+strings.TrimSuffix(community+"@"+strings.TrimPrefix(context, "vlan-"), "@")+" "+responderAt+root), want))
	}
	refused(t, "Authentication failure", s.netSNMP("snmpget "+strings.Replace(v3, "authpassword", "wrongpassword", 1)+" "+snmpdAt+root)...)

	// A context comes and goes with its VLAN.
	for config, want := range map[string]string{perVLAN(4096, 8192): "20 14 02", perVLAN(4096): "No Such Object"} {
		s.writeConfig("stp: {" + perVLAN(0, 0) + "}")
		s.agent.signal(syscall.SIGHUP)
		s.awaitObjects("@20", map[string]string{".1.3.6.1.2.1.17.2.2.0": "0"})
		time.Sleep(1500 * time.Millisecond)
		s.writeConfig("stp: {" + config + "}")
		s.agent.signal(syscall.SIGHUP)
		eventually(t, func() error {
			return contains(run(t, append([]string{"sh", "-c", `"$@" || true`, "sh"}, s.netSNMP("snmpget "+v3+" -n vlan-20 "+snmpdAt+root)...)...), want)
		})
	}
}

func TestTheSubagentOutlastsSnmpd(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	ring := n.ring(2)
	s := ring[1]
	ring[0].run(quickTimers)
	s.run(quickTimers, s.snmpFlags()...).agent.await("no AgentX session")
	n.raiseLinks()
	for _, end := range []syscall.Signal{syscall.SIGTERM, syscall.SIGKILL} {
		snmpd := s.startSnmpd(s.path(".agentx"))
		eventually(t, func() error { return contains(s.snmp("snmpget -Oqv "+v3+" "+snmpdAt+" dot1dStpRootPort.0"), "1") })
		snmpd.signal(end).wait(map[syscall.Signal]int{syscall.SIGKILL: -1}[end])
	}

	// One that is frozen holds up neither the protocol nor a stop, and a ping finds it out.
	snmpd := s.startSnmpd(s.path(".agentx")).signal(syscall.SIGSTOP)
	check(t, ring[0].SetLink("next", false))
	s.awaitShow("next Root Forwarding")
	s.agent.await("the master agent does not answer")
	s.agent.signal(syscall.SIGINT).wait(0)
	snmpd.signal(syscall.SIGKILL).wait(-1)
}

func TestTrapsArriveWithinTheirLimit(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	ring := n.ring(2)
	s := ring[1]
	s.host("h")
	ring[0].run("")
	s.run("global: {config: {new-root-trap: false, topology-change-trap: false}}", s.snmpFlags()...).startSnmpd(s.path(".agentx"))
	check(t, os.WriteFile(s.path(".trapd"), []byte("disableAuthorization yes\nformat2 %P %v\\n\n"), 0o600))
	trapd := start(t, s.netSNMP("snmptrapd -f -Lo -Oqs -X -C -c "+s.path(".trapd")+" udp:127.0.0.1:162")...)
	trapd.await("NET-SNMP version")
	// expect waits for longer than notices gather. Each comes once from snmpd, and once from the responder.
	expect := func(newRoots, changes int) {
		t.Helper()
		time.Sleep(time.Duration(2500+2000*newRoots) * time.Millisecond)
		eventually(t, func() error {
			if got := trapd.String(); strings.Count(got, " newRoot") != 2*newRoots || strings.Count(got, " topologyChange") != 2*changes {
				return fmt.Errorf("want %d of newRoot and %d of topologyChange, each twice, in:\n%s", newRoots, changes, got)
			}
			return nil
		})
	}
	n.raiseLinks()
	s.awaitShow("prev Root Forwarding")
	s.setPriority(0)
	expect(0, 0)
	s.setPriority(61440)
	expect(0, 0)

	const global = "/stp/global/config/"
	check(t, s.set(global+"new-root-trap", "true", global+"topology-change-trap", "true", global+"traps-per-minute", "2"))
	s.setPriority(4096)
	expect(1, 0)
	check(t, contains(trapd.String(), "community by-snmpd", "community "+community, `dot1dStpDesignatedRoot.0 "10 00 02 00 00 00 00 02 "`))
	// It is the root already, and an edge port that found itself out counts as one.
	s.setPriority(0)
	s.awaitShow("h Designated Forwarding")
	check(t, s.SetLink("h", false))
	expect(1, 0)
	for i, changes := range []int{1, 2, 2} {
		check(t, ring[0].SetLink("prev", i%2 == 1))
		expect(1, changes)
	}
}

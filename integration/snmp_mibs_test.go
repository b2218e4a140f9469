package integration

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/gosnmp/gosnmp"

	"coppice/hal/rig"
)

var bridgeSubtrees = []string{".1.3.6.1.2.1.17", ".1.3.111.2.802"}

// snmpPair is two switches of a region, joined twice. The second serves SNMP, is not the root, and has learned a host.
func snmpPair(t *testing.T) *node {
	t.Helper()
	n := newNetwork(t)
	ring := n.ring(2)
	s, from, to := ring[1], ring[0].host("h"), ring[1].host("h")
	ring[0].run(region(instances(32768)) + ", " + edgePorts("", "h"))
	s.run(region("{mst-id: 1, config: {vlan: 10}, interfaces: {interface: [{name: next, config: {cost: 100, port-priority: 64}}]}}")+", "+edgePorts("", "h"), s.snmpFlags()...)
	s.startSnmpd(s.path(".agentx"))
	n.raiseLinks()
	s.awaitShow("prev Root Forwarding", "next Root Forwarding")
	n.awaitPassage(from, to, rig.Untagged)
	return s
}

// objects holds a walk, by the name of each object and then by index.
type objects map[string]map[string]gosnmp.SnmpPDU

func (s *node) objectNames() map[string]string {
	names := map[string]string{}
	for _, m := range regexp.MustCompile(`"(\w+)"\s+"([\d.]+)"`).FindAllStringSubmatch(s.snmp("snmptranslate -Tz"), -1) {
		names["."+m[2]] = m[1]
	}
	return names
}

func (s *node) walk(client *gosnmp.GoSNMP, names map[string]string, subtrees ...string) objects {
	found := objects{}
	for _, subtree := range subtrees {
		check(s.n.T, client.BulkWalk(subtree, func(v gosnmp.SnmpPDU) error {
			oid := v.Name
			for names[oid] == "" {
				oid = oid[:strings.LastIndex(oid, ".")]
			}
			if v.Type == gosnmp.EndOfMibView {
				return nil
			} else if found[names[oid]] == nil {
				found[names[oid]] = map[string]gosnmp.SnmpPDU{}
			}
			found[names[oid]][strings.TrimPrefix(v.Name, oid+".")] = v
			return nil
		}))
	}
	return found
}

var (
	syntaxLine = regexp.MustCompile(`(?s)(\w+) OBJECT-TYPE.*?SYNTAX\s+([^\n]*)`)
	allowed    = regexp.MustCompile(`\b(\d+)(?:\.\.(\d+))?\s*[|)]`)
)

// fits holds a number, or a string's length, against the ranges or the names of a SYNTAX clause.
func fits(v gosnmp.SnmpPDU, syntax string) bool {
	n := gosnmp.ToBigInt(v.Value).Uint64()
	if text, isString := v.Value.([]byte); isString {
		n = uint64(len(text))
	}
	ranges := allowed.FindAllStringSubmatch(syntax, -1)
	return len(ranges) == 0 || slices.ContainsFunc(ranges, func(m []string) bool {
		low, _ := strconv.ParseUint(m[1], 10, 64)
		high, _ := strconv.ParseUint(m[2], 10, 64)
		return low <= n && n <= max(low, high)
	})
}

// claims are the compliance statements that docs/snmp.md names, and the further groups.
var claims = map[string][]string{
	"BRIDGE-MIB":                 {"bridgeCompliance4188", "dot1dStpBridgeGroup", "dot1dStpPortGroup", "dot1dStpPortGroup2", "dot1dTpBridgeGroup", "dot1dTpFdbGroup", "dot1dTpGroup"},
	"RSTP-MIB":                   {"rstpCompliance"},
	"Q-BRIDGE-MIB":               {"qBridgeCompliance2", "qBridgeFdbUnicastGroup"},
	"IEEE8021-SPANNING-TREE-MIB": {"ieee8021SpanningTreeRstpCompliance"},
	"IEEE8021-MSTP-MIB":          {"ieee8021MstpComplianceV2"},
}

// membersOf returns the objects of a group, or of a compliance statement's mandatory groups.
func membersOf(mib, name string) (members []string) {
	m := regexp.MustCompile(`(?s)\b` + name + `\s+(OBJECT-GROUP\s+OBJECTS|MODULE-COMPLIANCE.*?MANDATORY-GROUPS)\s*\{(.*?)\}`).FindStringSubmatch(mib)
	if m == nil {
		return []string{name}
	}
	for _, member := range regexp.MustCompile(`\w+`).FindAllString(regexp.MustCompile(`--.*`).ReplaceAllString(m[2], ""), -1) {
		members = append(members, membersOf(mib, member)...)
	}
	return members
}

func TestAWalkFitsTheMIBs(t *testing.T) {
	t.Parallel()
	s := snmpPair(t)
	for _, at := range []string{snmpdAt, responderAt} {
		eventually(t, func() error { // The answers can be a moment old.
			return contains(s.snmp("snmpget -v2c -c "+community+"@10 "+at+" dot1dStpDesignatedRoot.0"), "80 01 02 00 00 00 00 01")
		})
	}
	names := s.objectNames()
	for port, subtrees := range map[uint16][]string{snmpdPort: bridgeSubtrees, ownPort: {".1.3"}} {
		// net-snmp checks the types and the order.
		for _, command := range []string{"snmpwalk", "snmpbulkwalk"} {
			for _, subtree := range subtrees {
				output := s.snmp(fmt.Sprintf("%s -v2c -c %s 127.0.0.1:%d %s", command, community, port, subtree))
				if bad := regexp.MustCompile(`(?m)^.*(Wrong Type|not increasing|No Such|Error in|Error:|Unknown|SNMPv2-SMI::|^iso).*`).FindString(strings.ReplaceAll(output, "SNMPv2-SMI::zeroDotZero", "")); bad != "" || len(output) < 5000 {
					t.Errorf("%s of port %d: %q, in %d bytes", command, port, bad, len(output))
				}
			}
		}
		found := s.walk(s.gosnmp(port, community), names, subtrees...)
		syntaxes := syntaxLine.FindAllStringSubmatch(s.snmp("snmptranslate -IR -Td "+strings.Join(slices.Collect(maps.Keys(found)), " ")), -1)
		if len(syntaxes) != len(found) {
			t.Errorf("%d of %d objects have a syntax", len(syntaxes), len(found))
		}
		for _, m := range syntaxes {
			for index, v := range found[m[1]] {
				if !fits(v, m[2]) {
					t.Errorf("%s.%s is %v, outside %s", m[1], index, v.Value, m[2])
				}
			}
		}
		expectClaims(t, found)
	}
}

func expectClaims(t *testing.T, found objects) {
	t.Helper()
	for module, groups := range claims {
		mib, err := os.ReadFile(filepath.Join(mibFolder(t), module+".txt"))
		check(t, err)
		for _, group := range groups {
			for _, name := range membersOf(string(mib), group) {
				if found[name] == nil {
					t.Errorf("%s, of %s, is missing", name, group)
				}
			}
		}
	}
}

// twin is an object and its leaf. In both, PORT stands for each port.
type twin struct {
	object, path string
	convert      func(string) string
}

func same(text string) string { return text }

func digits(text string) string {
	return strings.ToLower(strings.NewReplacer(".", "", ":", "").Replace(text))
}

func hundredths(text string) string { return text + "00" }

func oneOf(pairs ...string) func(string) string { return strings.NewReplacer(pairs...).Replace }

func twins() []twin {
	const (
		timers = "/stp/mstp/state/"
		cist   = "/stp/mstp/mst-instances/mst-instance[mst-id=0]/"
		msti   = "/stp/mstp/mst-instances/mst-instance[mst-id=1]/"
		onPort = "interfaces/interface[name=PORT]/state/"
	)
	truth, role := oneOf("true", "1", "false", "2"), oneOf("ROOT", "1", "ALTERNATE", "2", "DESIGNATED", "3")
	state, adminEdge := oneOf("BLOCKING", "2", "FORWARDING", "5"), oneOf("EDGE_ENABLE", "1", "EDGE_AUTO", "2")
	list := []twin{
		{"dot1dBaseBridgeAddress.0", cist + "state/bridge-address", digits}, {"dot1dBasePortIfIndex.PORT", "/" + onPort + "ifindex", same},
		{"dot1dStpPort.PORT", cist + onPort + "port-num", same}, {"dot1dStpRootPort.0", cist + "state/root-port", same},
		{"dot1dStpTxHoldCount.0", timers + "hold-count", same}, {"dot1dStpPortPathCost32.PORT", cist + onPort + "cost", same},
		{"dot1dStpPortEnable.PORT", "/stp/" + onPort + "enabled", truth}, {"dot1qPvid.PORT", "/stp/" + onPort + "pvid", same},
		{"dot1dStpPortAdminEdgePort.PORT", "/stp/" + onPort + "edge-port", adminEdge}, {"dot1dStpPortOperEdgePort.PORT", "/stp/" + onPort + "oper-edge", truth},
		{"dot1dStpPortOperPointToPoint.PORT", "/stp/" + onPort + "link-type", oneOf("P2P", "1")},
	}
	add := func(prefixes []string, name, path string, convert func(string) string) {
		for _, prefix := range prefixes {
			list = append(list, twin{strings.Replace(prefix, "*", name, 1), path, convert})
		}
	}
	tree, port := []string{"dot1dStp*.0", "ieee8021SpanningTree*.1"}, []string{"dot1dStpPort*.PORT", "ieee8021SpanningTreePort*.1.PORT"}
	instance, instancePort := []string{"ieee8021Mstp*.1.1"}, []string{"ieee8021MstpPort*.1.1.PORT"}
	for name, leaf := range map[string]string{
		"MaxAge": "root-max-age", "ForwardDelay": "root-forwarding-delay", "HelloTime": "hello-time",
		"BridgeMaxAge": "max-age", "BridgeForwardDelay": "forwarding-delay", "BridgeHelloTime": "hello-time",
	} {
		add(tree, name, timers+leaf, hundredths)
	}
	add(tree, "HoldTime", cist+"state/hold-time", hundredths)
	for name, leaf := range map[string]string{"Priority": "bridge-priority", "TopChanges": "topology-changes", "DesignatedRoot": "root-id", "RootCost": "root-cost"} {
		add(tree, name, cist+"state/"+leaf, digits)
	}
	for name, leaf := range map[string]string{
		"BridgeId": "bridge-id", "TopologyChanges": "topology-changes", "DesignatedRoot": "root-id", "RootPathCost": "root-cost", "BridgePriority": "bridge-priority",
	} {
		add(instance, name, msti+"state/"+leaf, digits)
	}
	for name, leaf := range map[string]string{
		"Priority": "port-priority", "PathCost": "cost", "DesignatedRoot": "designated-root-id", "DesignatedCost": "designated-cost", "DesignatedBridge": "designated-bridge-id",
	} {
		add(port, name, cist+onPort+leaf, digits)
		add(instancePort, name, msti+onPort+leaf, digits)
	}
	add(port, "State", cist+onPort+"port-state", state)
	add(port, "ForwardTransitions", cist+onPort+"forward-transisitions", same)
	add(instancePort, "State", msti+onPort+"port-state", oneOf("BLOCKING", "5", "FORWARDING", "4"))
	add(instancePort, "Role", msti+onPort+"role", role)
	add(instancePort, "DesignatedPort", msti+onPort+"designated-port-num", same)
	return append(list,
		twin{"ieee8021MstpCistBridgeIdentifier.1", cist + "state/bridge-id", digits}, twin{"ieee8021MstpCistRegionalRootIdentifier.1", cist + "state/regional-root-id", digits},
		twin{"ieee8021MstpCistPathCost.1", cist + "state/internal-root-cost", same}, twin{"ieee8021MstpCistMaxHops.1", timers + "max-hop", same},
		twin{"ieee8021MstpCistPortRole.1.PORT", cist + onPort + "role", role}, twin{"ieee8021MstpCistPortCistPathCost.1.PORT", cist + onPort + "cost", same},
		twin{"ieee8021MstpCistPortRestrictedRole.1.PORT", "/stp/" + onPort + "restricted-role", truth},
		twin{"ieee8021MstpCistPortRestrictedTcn.1.PORT", "/stp/" + onPort + "restricted-tcn", truth},
		twin{"ieee8021MstpCistPortMacOperational.1.PORT", "/" + onPort + "oper-status", oneOf("UP", "1")},
		twin{"ieee8021MstpRevisionLevel.1", timers + "revision", same}, twin{"ieee8021MstpConfigurationDigest.1", timers + "digest", digits},
		twin{"ieee8021MstpConfigurationName.1", timers + "name", func(name string) string { return fmt.Sprintf("%x%0*d", name, 64-2*len(name), 0) }})
}

func (s *node) compareTwins(found objects) error {
	for _, each := range twins() {
		for port, number := range map[string]string{"prev": "1", "next": "2", "h": "3"} {
			name, index, _ := strings.Cut(strings.ReplaceAll(each.object, "PORT", number), ".")
			if got, want := textOf(found[name][index]), each.convert(s.get(strings.ReplaceAll(each.path, "PORT", port))); got != want {
				return fmt.Errorf("%s.%s is %q, and gNMI has %q", name, index, got, want)
			}
			if !strings.Contains(each.path, "PORT") {
				break
			}
		}
	}
	return nil
}

func TestEachObjectEqualsItsGNMITwin(t *testing.T) {
	t.Parallel()
	s := snmpPair(t)
	names := s.objectNames()
	for _, root := range []string{"8000020000000001", "0000020000000002"} {
		for _, port := range []uint16{snmpdPort, ownPort} {
			client := s.gosnmp(port, community)
			eventually(t, func() error {
				found := s.walk(client, names, ".1.3.6.1.2.1.17", ".1.3.111.2.802.1.1.3", ".1.3.111.2.802.1.1.6.1.1", ".1.3.111.2.802.1.1.6.1.2",
					".1.3.111.2.802.1.1.6.1.3", ".1.3.111.2.802.1.1.6.1.4", ".1.3.111.2.802.1.1.6.1.7")
				if got := textOf(found["dot1dStpDesignatedRoot"]["0"]); got != root {
					return fmt.Errorf("the root is %s, want %s", got, root)
				}
				return s.compareTwins(found)
			})
		}
		const instance = "/stp/mstp/mst-instances/mst-instance[mst-id="
		check(t, s.set(instance+"0]/config/bridge-priority", "0", instance+"1]/config/bridge-priority", "4096", "/stp/mstp/config/max-age", "18"))
		time.Sleep(time.Second)
	}
	// What has no twin. VLAN 10 is the third bit of the second byte.
	check(t, contains(s.snmp("snmpget -v2c -Oqs -c "+community+" "+snmpdAt+" dot1dStpProtocolSpecification.0 ieee8021MstpVlanV2MstId.1.10 ieee8021MstpVlanV2MstId.1.11 "+
		"dot1dTpAgingTime.0 dot1dStpPortDesignatedPort.2 ieee8021MstpVids0.1.1 ieee8021MstpRootPort.1.1"),
		"ieee8021d", "1.10 1 ", "1.11 0 ", "dot1dTpAgingTime.0 300", `"80 02 "`, `Vids0.1.1 "00 20 00`, "No Such Instance"))
}

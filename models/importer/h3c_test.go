package importer

import (
	"fmt"
	"strings"
	"testing"
)

const h3cRunning = "stp global enable;interface GE1"

func TestH3CBridge(t *testing.T) {
	checkRows(t, H3C, h3cRunning, []row{
		{"stp mode rstp;stp priority 4096", "-enabled-protocol -pvst-passthrough bridge-priority=4096", ""},
		{"stp mode rstp;undo stp mode", "", ""},
		{"stp mode stp;stp root secondary", "enabled-protocol=STP -pvst-passthrough bridge-priority=4096", ""},
		{"undo stp global enable;stp tc-snooping", "enabled=false transparent-bpdus=true tc-snooping=true", ""},
		{"stp tc-snooping", "", "1 ignored undo stp global enable"},
		{"quit;undo stp enable", "", "2 ignored no interface"},
		{"stp root primary;stp instance 2 to 3 root secondary;undo stp instance 3 root", "mst0.bridge-priority=0 mst2.bridge-priority=4096", ""},
		{"stp root primary;stp priority 8192", "mst0.bridge-priority=0", "2 ignored root command"},
		{"stp instance 0 2 priority 8192;undo stp priority", "mst2.bridge-priority=8192", ""},
		{"stp max-hops 30;stp timer-factor 6", "max-hop=30 timeout-factor=6", ""},
		{"stp timer-factor 6;undo stp timer-factor", "", ""},
		{"stp bridge-diameter 3", "max-age=12 forwarding-delay=9", ""},
		{"stp timer hello 300;stp timer max-age 2400;stp timer forward-delay 1800", "hello-time=3 max-age=24 forwarding-delay=18", ""},
		{"stp timer hello 3;stp timer hello 120", "", "1 ignored the nearest is 300|2 ignored the nearest is 100"},
		{"stp pathcost-standard dot1t", "path-cost-method=LONG", ""},
		{"stp cost 9;stp pathcost-standard dot1d-1998", "path-cost-method=SHORT", "1 note resets"},
		{"stp config-digest-snooping;stp global config-digest-snooping", "digest-snooping=true GE1.digest-snooping=true", ""},
		{"stp mcheck;stp global mcheck", "", "1 note action|2 note action"},
		{"stp port-log all;stp port-log instance 0;stp port-log vlan 2;stp log enable tc", "", "1 note|2 note|3 note|4 note"},
		{"snmp-agent trap enable stp new-root;undo snmp-agent trap enable stp tc", "-new-root-trap topology-change-trap=false", ""},
		{"spanning-tree portfast", "", "1 ignored h3c"},
	})
}

func TestH3CVLANs(t *testing.T) {
	checkRows(t, H3C, "stp mode pvst;vlan 2 to 3;"+h3cRunning, []row{
		{"stp vlan 2 to 3 root primary;stp vlan 1 priority 8192", "vlan1.bridge-priority=8192 vlan2.bridge-priority=0 vlan3.bridge-priority=0", ""},
		{"undo stp vlan 2 3 enable;stp vlan 3 enable", "vlan2.enabled=false", ""},
		{"stp vlan 2 bridge-diameter 2;stp vlan 3 timer hello 100", "vlan2.max-age=10 vlan2.forwarding-delay=7 vlan3.hello-time=1", ""},
		{"stp vlan 2 timer max-age 1000;stp vlan 2 timer forward-delay 600", "vlan2.max-age=10 vlan2.forwarding-delay=6", ""},
		{"stp vlan 2 cost 9;stp vlan 3 port priority 16", "vlan2.GE1.cost=9 vlan3.GE1.port-priority=16", ""},
		{"stp ignore-pvid-inconsistency;snmp-agent trap enable stp", "pvid-check=false -new-root-trap -topology-change-trap", ""},
		{"stp timer hello 100", "hello-time=1 hold-count=10 pvst-passthrough=true", "1 note no effect"},
	})
}

func TestH3CRegion(t *testing.T) {
	const active = ";active region-configuration"
	var many, kept []string
	for id := 1; id <= 65; id++ {
		many, kept = append(many, fmt.Sprintf("instance %d vlan %[1]d", id)), append(kept, fmt.Sprintf("mst%d.vlan=%[1]d", id))
	}
	checkRows(t, H3C, h3cRunning+";stp region-configuration", []row{
		{"region-name x;revision-level 4;instance 1 vlan 2 to 4 9;check region-configuration" + active, "name=x revision=4 mst1.vlan=2..4,9", ""},
		{"instance 1 vlan 2 3;undo instance 1 vlan 3;region-name x;undo region-name" + active, "mst1.vlan=2", ""},
		{"vlan-mapping modulo 8" + active, "vlan-modulo=8", ""},
		{"vlan-mapping modulo 1;instance 2 vlan 7" + active, "mst1.vlan=1..6,8..4094 mst2.vlan=7", ""},
		{"region-name x" + active + ";revision-level 4;quit;stp global enable", "name=x", "3 ignored active region-configuration"},
		{"region-name x;undo stp global enable;stp global enable", "name=x", ""},
		{"region-name x;quit;stp region-configuration" + active, "name=x", ""},
		{"region-name x" + active + ";undo stp region-configuration", "", ""},
		{strings.Join(many, ";") + active, strings.Join(kept[:64], " "), "65 ignored at most 64"},
	})
}

func TestH3CGuards(t *testing.T) {
	checkRows(t, H3C, h3cRunning, []row{
		{"stp bpdu-protection;undo stp dispute-protection", "bpdu-guard=true dispute-guard=false", ""},
		{"stp pvst-bpdu-protection", "pvst-bpdu-guard=true -pvst-passthrough", ""},
		{"undo stp tc-protection;stp tc-protection threshold 9", "-tc-guard tc-guard-threshold=9", ""},
		{"stp port shutdown permanent", "-bpduguard-timeout-recovery", ""},
		{"shutdown-interval 90", "bpduguard-timeout-recovery=90", ""},
		{"stp edged-port;stp port bpdu-protection enable", "GE1.edge-port=EDGE_ENABLE GE1.bpdu-guard=true", ""},
		{"stp port bpdu-protection enable", "", "1 note no edge port"},
		{"stp port bpdu-protection disable", "GE1.bpdu-guard=false", ""},
		{"stp root-protection;undo stp loop-protection", "GE1.guard=ROOT", ""},
		{"stp loop-protection;stp root-protection", "GE1.guard=LOOP", "2 ignored both"},
		{"stp loop-protection;undo stp loop-protection", "", ""},
		{"stp role-restriction;stp tc-restriction;bpdu-drop any", "GE1.restricted-role=true GE1.restricted-tcn=true GE1.bpdu-drop=true", ""},
	})
}

func TestH3CPorts(t *testing.T) {
	checkRows(t, H3C, h3cRunning, []row{
		{"undo stp enable", "GE1.enabled=false", ""},
		{"stp disable;stp enable;stp edged-port enable;undo stp edged-port", "", ""},
		{"stp cost 9;stp instance 2 cost 8;stp port priority 32", "mst0.GE1.cost=9 mst2.GE1.cost=8 mst0.GE1.port-priority=32", ""},
		{"stp point-to-point force-true;stp compliance dot1s", "GE1.link-type=P2P GE1.bpdu-format=STANDARD", ""},
		{"stp poi force-f;stp comp l", "GE1.link-type=SHARED GE1.bpdu-format=LEGACY", ""},
		{"stp comp l;stp region;vlan-mapping modulo 49;active region", "vlan-modulo=49", "1 ignored 48 instances"},
		{"stp no-agreement-check", "-GE1.no-agreement-check", ""},
		{"stp transmit-limit 4", "hold-count=4", ""},
		{"stp transmit-limit 50", "", "1 changed which is 10"},
		{"stp transparent enable", "", "1 ignored off"},
		{"stp transparent enable;undo stp global enable", "enabled=false transparent-bpdus=true", ""},
		{"stp edged-port;default", "", ""},
		{"stp edged-port;port link-mode route", "-GE1.edge-port -GE1.no-agreement-check", "1 note routed"},
		{"port drni intra-portal-port 1", "", "1 ignored peer-link"},
		{"interface range GigabitEthernet 1 to GigabitEthernet 2 bagg3;stp no-ag", "-GE1.no-agreement-check GE2.edge-port=EDGE_DISABLE BAGG3.edge-port=EDGE_DISABLE", ""},
	})
}

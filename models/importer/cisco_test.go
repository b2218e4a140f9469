package importer

import "testing"

func TestCiscoBridge(t *testing.T) {
	checkRows(t, IOS, "interface Gi1", []row{
		{"spanning-tree mode rapid-pvst;spanning-tree extend system-id", "", ""},
		{"spanning-tree mode pvst", "", "1 changed Rapid PVST+"},
		{"spanning-tree mode mst", "enabled-protocol=MSTP", "1 changed no name"},
		{"spanning-tree mode mst;no spanning-tree mode", "", ""},
		{"spanning-tree mode mts", "", "1 ignored the nearest is mst"},
		{"spanning-tree mode other", "", "1 ignored choose from mst, pvst, rapid-pvst"},
		{"spanning-tree pathcost method long", "path-cost-method=LONG", ""},
		{"span path meth l;no span path meth", "", ""},
		{"spanning-tree transmit hold-count 3", "vlan1.hold-count=3", "1 changed VLAN by VLAN"},
		{"spanning-tree transmit hold-count 20", "vlan1.hold-count=10", "1 changed the most|1 changed VLAN by VLAN"},
		{"no spanning-tree extend system-id", "", "1 ignored"},
		{"spanning-tree uplinkfast max-update-rate 9;spanning-tree backbonefast;no spanning-tree backbonefast", "", "1 ignored|2 ignored"},
		{"spanning-tree logging", "", "1 note"},
		{"spanning-tree pseudo-information", "", "1 ignored not supported"},
		{"spaning-tree loopguard default", "", "1 ignored the nearest is spanning-tree"},
		{"exit;spanning-tree m mst", "", "2 ignored could be mode or mst"},
		{"spanning-tree loopguard", "", "1 ignored next comes default"},
		{"spanning-tree loopguard default now", "", `1 ignored ends before "now"`},
	})
}

func TestCiscoVLANs(t *testing.T) {
	checkRows(t, NXOS, "interface Eth1", []row{
		{"spanning-tree vlan 7-8, 12 priority 4096", "vlan7.bridge-priority=4096 vlan8.bridge-priority=4096 vlan12.bridge-priority=4096", ""},
		{"span vl 7 - 8 pri 0;no span vl 8 pri", "vlan7.bridge-priority=0", ""},
		{"spanning-tree vlan 7 priority 5000", "", "1 ignored the nearest is 4096"},
		{"spanning-tree vlan 9-7 priority 0;spanning-tree vlan 4095", "", "1 ignored rising|2 ignored 1..4094"},
		{"no spanning-tree vlan 7-9;spanning-tree vlan 8;default spanning-tree vlan 9", "vlan7.enabled=false", ""},
		{"spanning-tree vlan 7 root primary", "vlan7.bridge-priority=24576", "1 note coppice root"},
		{"spanning-tree vlan 7 root secondary diameter 3", "vlan7.bridge-priority=28672 vlan7.max-age=12 vlan7.forwarding-delay=9", ""},
		{"span vlan 7 root sec dia 2 hello 1", "vlan7.bridge-priority=28672 vlan7.hello-time=1 vlan7.max-age=6 vlan7.forwarding-delay=5", ""},
		{"span vlan 7 root sec dia 7 hello 10", "vlan7.bridge-priority=28672", "1 changed timers stay"},
		{"spanning-tree vlan 7 root secondary;no spanning-tree vlan 7 root", "", ""},
		{"span vlan 7 max-age 38;span vlan 7 forward-time 22;span vlan 7 hello-time 3", "vlan7.max-age=38 vlan7.forwarding-delay=22 vlan7.hello-time=3", ""},
		{"span vlan 7 max-age 38", "vlan7.max-age=38 vlan7.forwarding-delay=20", "1 changed raised to 20"},
		{"span vlan 7 hello 10", "vlan7.hello-time=10 vlan7.max-age=22", "1 changed raised to 22"},
		{"span vlan 7 forward 4", "vlan7.forwarding-delay=11", "1 changed raised to 11"},
		{"span vlan 7 hello 4;no span vlan 7 hello 4", "", ""},
		{"span mst 0 priority 0;span mst hello 1", "mst0.bridge-priority=0 hello-time=1", "1 note no effect|2 note no effect"},
	})
}

const ciscoInMST = "span mode mst;span mst conf;name r;exit;interface Gi1"

func TestCiscoMST(t *testing.T) {
	checkRows(t, IOS, ciscoInMST, []row{
		{"spanning-tree mst 0,3-4 priority 8192;no spanning-tree mst 4 priority", "mst0.bridge-priority=8192 mst3.bridge-priority=8192", ""},
		{"spanning-tree mst 0-4094 priority 0", "mst0.bridge-priority=0", "1 note no VLAN"},
		{"spanning-tree mst 0 root primary diameter 5", "mst0.bridge-priority=24576 max-age=16 forwarding-delay=12", "1 note"},
		{"spanning-tree mst 2 root secondary diameter 5", "mst2.bridge-priority=28672", "1 changed only instance 0"},
		{"span mst hello-time 1;span mst forward-time 9;span mst max-age 12;span mst max-hops 7", "hello-time=1 forwarding-delay=9 max-age=12 max-hop=7", ""},
		{"span mst max-hops 7;no span mst max-hops;span mst max-age 9;no span mst max-age", "", ""},
		{"span mst max-hops 256", "", "1 ignored the nearest is 255"},
		{"span transmit hold-count 9", "hold-count=9", ""},
		{"no spanning-tree mst simulate pvst global", "pvst-simulation=false", ""},
		{"spanning-tree pathcost method short", "", "1 note no effect"},
		{"spanning-tree vlan 4 priority 0", "vlan4.bridge-priority=0", "1 note no effect"},
		{"span mst 0-1 cost 77;span mst 1 port-priority 32", "mst0.Gi1.cost=77 mst1.Gi1.cost=77 mst1.Gi1.port-priority=32", ""},
		{"span cost 5;span mst 1 cost 6", "mst0.Gi1.cost=5 mst1.Gi1.cost=6", "1 note every instance"},
		{"span mst 0 cost 5;span mst 0 cost auto", "", ""},
		{"spanning-tree mst pre-standard", "Gi1.bpdu-format=LEGACY", ""},
		{"spanning-tree mst simulate pvst", "Gi1.pvst-simulation=true", ""},
		{"spanning-tree mst simulate pvst disable", "Gi1.pvst-simulation=false", ""},
	})
}

func TestCiscoRegion(t *testing.T) {
	checkRows(t, IOS, ciscoInMST+";spanning-tree mst configuration", []row{
		{"name West Wing;revision 9;instance 1 vlan 5-7, 9", "name=West,Wing revision=9 mst1.vlan=5..7,9", ""},
		{"inst 1 vlan 5-9;inst 2 vlan 6;inst 0 vlan 7;no inst 1 vlan 9;inst 1 vlan 3", "mst1.vlan=3,5,8 mst2.vlan=6", ""},
		{"instance 1 vlan 5;no instance 1;revision 3;no revision", "", ""},
		{"revision 3;abort;span mst conf;instance 1 vlan 2;end", "mst1.vlan=2", "1 note aborts"},
		{"revision 3;exit;no spanning-tree mst configuration", "-name", ""},
		{"revision 3;vlan 4;name users", "revision=3", ""},
		{"revision 3;vrf definition x;name y", "revision=3", ""},
		{"revison 3;instance 1 vlan 2", "mst1.vlan=2", "1 ignored the nearest is revision"},
		{" private-vlan synchronize; revision 3", "revision=3", "1 ignored"},
		{"exit;instance 1 vlan 2", "", "2 ignored not open"},
		{"name 123456789012345678901234567890123", "", "1 ignored 32 bytes"},
		{"name caf\xe9", "", "1 ignored UTF-8"},
	})
}

func TestCiscoGuards(t *testing.T) {
	checkRows(t, IOS, "interface Gi1", []row{
		{"spanning-tree portfast bpduguard default;spanning-tree portfast edge bpdufilter default", "bpdu-guard=true bpdu-filter=true", ""},
		{"spanning-tree port type edge bpduguard default;spanning-tree loopguard default", "bpdu-guard=true loop-guard=true", ""},
		{"no spanning-tree etherchannel guard misconfig", "-etherchannel-misconfig-guard", ""},
		{"spanning-tree bridge assurance;no spanning-tree dispute", "bridge-assurance=true dispute-guard=false", ""},
		{"errdisable recovery cause bpduguard", "bpduguard-timeout-recovery=255", "1 changed not 300"},
		{"errdisable recovery cause all;errdisable recovery interval 45", "bpduguard-timeout-recovery=45", ""},
		{"errdisable recovery cause udld;errdisable recovery interval 45", "", ""},
		{"errdisable recovery cause channel-misconfig", "", "1 ignored"},
		{"errdisable detect cause bpduguard shutdown vlan", "", "1 ignored"},
		{"snmp-server enable traps bridge newroot;snmp-server enable traps stpx loop-inconsistency", "-new-root-trap", "2 ignored"},
		{"snmp-server enable traps", "-new-root-trap -topology-change-trap", ""},
		{"spanning-tree bpduguard enable", "Gi1.bpdu-guard=true", ""},
		{"spanning-tree bpduguard disable;spanning-tree bpdufilter enable", "Gi1.bpdu-guard=false Gi1.bpdu-filter=true", ""},
		{"span bpdug en;span bpduf en", "Gi1.bpdu-guard=true Gi1.bpdu-filter=true", "2 changed wins"},
		{"span bpdug en;no span bpdug;span guard root;no span guard", "", ""},
		{"spanning-tree guard loop", "Gi1.guard=LOOP", ""},
		{"span guard root;span bpduf en", "Gi1.guard=NONE Gi1.bpdu-filter=true", "1 ignored BPDU filter"},
		{"span guard loop;span portf", "Gi1.guard=NONE Gi1.edge-port=EDGE_ENABLE", "1 ignored edge"},
		{"vpc peer-link;peer-switch;l2protocol-tunnel stp", "", "1 ignored|2 ignored|3 ignored"},
	})
}

func TestCiscoPorts(t *testing.T) {
	const edge = "Gi1.edge-port=EDGE_ENABLE"
	checkRows(t, IOS, "vlan 5;interface Gi1", []row{
		{"spanning-tree portfast", edge, ""},
		{"spanning-tree port type edge", edge, ""},
		{"switchport host", edge, ""},
		{"span portfast;no span portfast", "", ""},
		{"span portfast edge;switchport mode trunk", "", "1 note trunk"},
		{"span portfast edge trunk;switchport mode trunk", edge, ""},
		{"span portfast default;int gi2;sw mo tr;int gi3;span portfast disable", edge + " Gi2.edge-port=EDGE_DISABLE Gi3.edge-port=EDGE_DISABLE", "1 note"},
		{"spanning-tree portfast network", "Gi1.network-port=true bridge-assurance=true", ""},
		{"span port type network default;no span bridge assurance", "Gi1.network-port=true", "1 note"},
		{"span port type network;span link-type shared", "Gi1.link-type=SHARED bridge-assurance=true", "1 ignored link type"},
		{"spanning-tree link-type point-to-point", "Gi1.link-type=P2P", ""},
		{"span link shared;span link auto", "", ""},
		{"sw acc vlan 8;sw voice vlan 9;span cost 12", "vlan8.Gi1.cost=12 vlan9.Gi1.cost=12", ""},
		{"span port-priority 64;span vlan 5 port-priority 0", "vlan1.Gi1.port-priority=64 vlan5.Gi1.port-priority=0", "1 changed (1, 5)"},
		{"sw tr al vl 5-7;sw tr al vl add 9;sw tr al vl rem 6-7;span cost 2;span vlan 9 cost 3", "vlan5.Gi1.cost=2 vlan9.Gi1.cost=3", ""},
		{"span cost 2;no span cost;span vlan 5 cost 3;no span vlan 5 cost", "", ""},
		{"span port-priority 100", "", "1 ignored the nearest is 96"},
		{"span portfast;default interface gi1", "", ""},
		{"span portfast;no switchport", "-Gi1.edge-port", "1 note routed"},
		{"span portfast;channel-group 4 mode on", "-Gi1.edge-port Po4.edge-port=EDGE_DISABLE", "1 note Po4"},
		{"int range g 1 - 2 , Port-channel 3;span portf", edge + " Gi2.edge-port=EDGE_ENABLE Po3.edge-port=EDGE_ENABLE", ""},
		{"int po3;no int po3", "", ""},
		{"interface range macro all;span portf", "", "1 note|2 ignored not understood"},
		{"interface Vlan5;span portf", "", "2 ignored virtual"},
		{"exit;span portf", "", "2 ignored follows none"},
		{"line vty 0 4; login; span portf", "", "3 ignored follows none"},
		{"template t; span portf; span guard loop;int gi1; source template t; span guard root", edge + " Gi1.guard=ROOT", ""},
		{"template t; span portf;int gi1; source template u", "", "2 note no port|4 ignored"},
		{"macro name m;spanning-tree portfast;@;span guard root", "Gi1.guard=ROOT", "2 ignored macro"},
	})
}

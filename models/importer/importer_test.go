package importer

import (
	"bytes"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"coppice/models"
)

func sample(tb testing.TB, vendor Vendor) string {
	tb.Helper()
	text, err := os.ReadFile("testdata/" + string(vendor) + ".txt")
	if err != nil {
		tb.Fatal(err)
	}
	return string(text)
}

func TestWholeConfigurations(t *testing.T) {
	for vendor, want := range map[Vendor]struct{ leaves, remarks string }{
		IOS: {`Gi1-0-1.edge-port=EDGE_ENABLE Gi1-0-2.edge-port=EDGE_DISABLE Gi1-0-2.guard=ROOT Po1.edge-port=EDGE_DISABLE bpdu-guard=true
			bpduguard-timeout-recovery=120 enabled-protocol=RAPID_PVST etherchannel-misconfig-guard=true new-root-trap=false topology-change-trap=false
			vlan10.Po1.cost=3 vlan10.bridge-priority=8192 vlan20.Po1.cost=3 vlan20.bridge-priority=8192 vlan21.bridge-priority=8192`, "20 ignored"},
		NXOS: {`Eth1-1.edge-port=EDGE_ENABLE Eth1-49-2.edge-port=EDGE_DISABLE Eth1-49-2.network-port=true bpdu-guard=true bridge-assurance=true
			enabled-protocol=MSTP mst0.bridge-priority=16384 mst1.Eth1-49-2.cost=500 mst1.bridge-priority=16384 mst1.vlan=100..101 name=0100
			new-root-trap=false revision=7 topology-change-trap=false`, ""},
		H3C: {`BAGG1.edge-port=EDGE_DISABLE BAGG1.no-agreement-check=false XGE1-0-1.edge-port=EDGE_ENABLE XGE1-0-1.no-agreement-check=false
			bpduguard-timeout-recovery=30 enabled-protocol=MSTP hello-time=1 hold-count=10 mst0.bridge-priority=4096 mst2.BAGG1.cost=7
			mst2.bridge-priority=0 mst2.vlan=10..12,30 name=plant new-root-trap=false path-cost-method=LEGACY pvst-passthrough=true tc-guard=true timeout-factor=3`, ""},
	} {
		t.Run(string(vendor), func(t *testing.T) {
			text := sample(t, vendor)
			result := mustImport(t, text, Options{})
			if got := describe(leaves(t, result.File)); result.Vendor != vendor || got != strings.Join(strings.Fields(want.leaves), " ") {
				t.Errorf("read as %s: %s", result.Vendor, got)
			}
			if checkRemarks(t, result, 0, want.remarks); result.Faithful() != (want.remarks == "") {
				t.Errorf("Faithful is %v", result.Faithful())
			}
			if yaml := mustImport(t, text, Options{Format: models.YAMLFile}); yaml.File[0] == '{' || !reflect.DeepEqual(yaml.Config, result.Config) {
				t.Errorf("the YAML differs:\n%s", yaml.File)
			}
			crlf := strings.ReplaceAll(text, "\n", "\r\n")
			utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(crlf)
			for i, variant := range []string{
				"\ufeff" + text, crlf, utf16, strings.ReplaceAll(text, "\n", "\r"), strings.ReplaceAll(text, "\n", "\r\x00\n"),
				strings.ReplaceAll(text, " ", "\t "), strings.ReplaceAll(text, " ", "\u00a0"), strings.ReplaceAll(text, "\n ", "\n"), text + "! caf\xe9",
			} {
				if got := mustImport(t, variant, Options{}); !bytes.Equal(got.File, result.File) || !slices.Equal(got.Remarks, result.Remarks) {
					t.Errorf("variant %d gives %q and\n%s", i, got.Remarks, got.File)
				}
			}
		})
	}
}

func TestCiscoSessions(t *testing.T) {
	const guard = "loop-guard=true"
	checkRows(t, IOS, "interface Gi1", []row{
		{"sw>en;sw#conf t;sw(config)#int g1;sw(config-if)#span portf;sw (config)# SPAN LOOP DEF ! why", "Gi1.edge-port=EDGE_ENABLE " + guard, ""},
		{"sw(config)#span portf", "", "1 ignored follows none"},
		{"sw(config)#span loop def;    ^;% Invalid input detected at '^' marker.", "", "1 note refused"},
		{"[10:00:01] sw(config)#span loop dx\bef", guard, ""},
		{" --More-- \b\b\b\b\b\b\b\b\b        \b\b\b\b\b\b\b\b\bspanning-tree loopguard default", guard, ""},
		{"\x1b[7m--More--\x1b[m\r\x1b[Kspanning-tree loopguard default", guard, ""},
		{"sw#show spanning-tree;  Spanning tree enabled protocol rstp;Interface Role Sts;sw#clear spanning-tree counters;span loop def", guard, ""},
		{"span mode mst;sw(config-mst)#name a;sw(config-mst)#show pending;Name [b];Revision 4;sw#", "enabled-protocol=MSTP name=a", ""},
		{"sw(config-if)#do sh run | i span; spanning-tree portfast;sw(config-if)#span guard root", "Gi1.guard=ROOT", "2 ignored follows none"},
		{"sw(config)#hostname new;new(config)#span loop def", guard, ""},
		{"banner login #;Enter TEXT message.  End with the character '#'.;no spanning-tree vlan 1;bye#;span loop def", guard, ""},
		{"banner motd ^;no spanning-tree vlan 1;^;banner exec \x03spanning-tree\x03;span loop def", guard, ""},
		{"banner motd ^C;span loop def", guard, "1 note no end"},
		{"description spanning-tree portfast;! spanning-tree portfast;remark stp;%SPANTREE-2-BLOCK: spanning-tree", "", ""},
		{"action 1 cli command \"spanning-tree portfast\"", "", "1 ignored"},
	})
}

func TestH3CSessions(t *testing.T) {
	checkRows(t, H3C, h3cRunning, []row{
		{"<a-1>sys;[a-1-GigabitEthernet1/0/2]stp no-ag;[a-1]stp bpdu-p", "GE1-0-2.edge-port=EDGE_DISABLE bpdu-guard=true", ""},
		{"[a-mst-region]region-name x;[a-mst-region]act reg;# stp mode rstp", "name=x", ""},
		{"[a]stp mode x;  ^; % Unrecognized command found at '^' position.", "", "1 note refused"},
		{"  ---- More ----\x1b[16D                \x1b[16D stp edged-port", "GE1.edge-port=EDGE_ENABLE", ""},
		{"#; stp edged-port", "", "2 ignored follows none"},
	})
}

func TestDetection(t *testing.T) {
	for text, want := range map[string]string{
		"spanning-tree portfast default":                          "ios",
		"interface e1/4\nspanning-tree cost 4":                    "nxos",
		"switch(config)# span vlan 2":                             "nxos",
		"spanning-tree vlan 2":                                    "ios",
		"stp mode rstp":                                           "h3c",
		"int po1\nspan cost 3":                                    "could be IOS or NX-OS",
		"int po1\nspan ether guard mis":                           "ios",
		"stp mode rstp\nspan vlan 2":                              "line 2 is Cisco's and line 1 is H3C's",
		"interface GigabitEthernet1/0/1":                          "add --vendor",
		"hostname a":                                              "no spanning-tree line",
		"s\x00t\x00p\x00 \x00":                                    "not UTF-8",
		"[a]stp mode rstp\n[b]stp mode stp":                       "one switch at a time",
		"hostname a\nspan vlan 2\nend\nhostname b\nspan vlan 3\n": "one switch at a time",
	} {
		if result, err := Import([]byte(text), Options{}); err == nil && string(result.Vendor) != want || err != nil && (len(want) < 5 || !strings.Contains(err.Error(), want)) {
			t.Errorf("%q: got %v, %v; want %s", text, result, err, want)
		}
	}
}

func TestH3CStaysOnWithoutItsEnableLine(t *testing.T) {
	for text, faithful := range map[string]bool{"sysname a\nstp mode rstp": false, "stp mode rstp": true} {
		if result := mustImport(t, text, Options{}); result.Config.Off || result.Faithful() != faithful {
			t.Errorf("%q: off is %v, with %q", text, result.Config.Off, result.Remarks)
		}
	}
}

func FuzzImport(f *testing.F) {
	for _, vendor := range []Vendor{IOS, NXOS, H3C} {
		f.Add([]byte(sample(f, vendor)), "Gi1/0/*=eth*")
	}
	f.Add([]byte("a(config)#int ra g1/1-3\nspan guard loop\nspan portf\nspan vlan 2-4 root pri dia 3 hello 4\nspan mst 1 cost 9"), "g1/1-3=e0-2")
	f.Add([]byte("[a-mst-region]vlan-mapping modulo 3\n[a]stp global enable\nint ge1 to ge2\nstp transmit-limit 3\nstp tc-snooping"), "ge1=e")
	f.Fuzz(func(t *testing.T, text []byte, rule string) {
		options := Options{Format: models.FileFormat(len(text) % 2)}
		if rename, err := ParseRename(rule); err == nil {
			options.Renames = []Rename{rename}
		}
		result, err := Import(text, options)
		if err != nil {
			if strings.Contains(err.Error(), "not a valid configuration") {
				t.Fatal(err)
			}
			return
		}
		for _, remark := range result.Remarks {
			if strings.ContainsAny(remark.String(), "\x1b\r\n\b") || remark.Line > len(text) {
				t.Errorf("got %q", remark)
			}
		}
	})
}

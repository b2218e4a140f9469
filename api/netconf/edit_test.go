package netconf

import (
	"fmt"
	"strings"
	"testing"
)

func TestEachOperationOfAnEdit(t *testing.T) {
	run(t, func(f *fixture) {
		c := f.connect()
		port := func(attribute, content string) string {
			return editConfig("running", "<rstp><interfaces><interface"+attribute+"><name>eth1</name><config>"+content+"</config></interface></interfaces></rstp>")
		}
		expectPort := func(leaves string) {
			f.Helper()
			f.expectRunning(`"rstp":{"interfaces":{"interface":[{"config":{` + leaves + `},"name":"eth1"}]}}`)
		}
		c.refused(port(` op="delete"`, ""), dataMissing, "openconfig-spanning-tree:interface[openconfig-spanning-tree:name=&#39;eth1&#39;]</error-path>")
		c.ok(port(` op="remove"`, ""), port(` op="create"`, "<cost>\n 5 </cost>"), port("", "<port-priority>16</port-priority>"))
		expectPort(`"cost":5,"name":"eth1","port-priority":16`)
		c.refused(port(` op="create"`, ""), dataExists)
		c.refused(port("", `<cost op="create">6</cost>`), dataExists)
		c.refused(port(` op="replace"`, `<cost op="create">6</cost>`), dataExists)
		c.refused(port(` op="delete"`, "<bogus/>"), unknownElement)
		c.ok(port(` op="replace"`, "<cost>7</cost>"))
		expectPort(`"cost":7,"name":"eth1"`)
		c.refused(port("", `<cost>9</cost><port-priority op="delete"/>`), dataMissing)
		expectPort(`"cost":7,"name":"eth1"`)
		c.ok(port("", `<cost op="delete"/><port-priority op="remove"/>`))
		expectPort(`"name":"eth1"`)

		const none = "<default-operation>none</default-operation>"
		inPort := func(name string) string {
			return "<rstp><config><hello-time>1</hello-time></config><interfaces><interface><name>" + name + `</name><config><cost op="merge">3</cost></config></interface></interfaces></rstp>`
		}
		c.refused(editConfig("running", inPort("eth2"), none), dataMissing)
		c.ok(editConfig("running", inPort("eth1"), none))
		expectPort(`"cost":3,"name":"eth1"`)
		c.ok(editConfig("running", "<mstp><config><name> a &lt;b </name></config></mstp>", "<default-operation>replace</default-operation>"))
		f.expectRunning(`"mstp":{"config":{"name":" a \u003cb "}}`)
		c.ok(editConfig("running", `<mstp op="delete"/>`), editConfig("running", inPort("eth1"), "<test-option>test-only</test-option>"))
		f.expectRunning("")
	})
}

func TestLeafListsAreEditedByTheItem(t *testing.T) {
	run(t, func(f *fixture) {
		c := f.connect()
		vlans := func(items string) string {
			return editConfig("running", "<mstp><mst-instances><mst-instance><mst-id>1</mst-id><config>"+items+"</config></mst-instance></mst-instances></mstp>")
		}
		c.ok(vlans("<vlan>10..20</vlan><vlan>30</vlan>"), vlans("<vlan>30</vlan><vlan>40</vlan>"), vlans(`<vlan op="delete">15</vlan><vlan op="remove">30</vlan><vlan op="remove">99</vlan>`))
		c.ok(vlans(`<vlan op="remove">200</vlan><vlan>16..22</vlan><vlan op="remove">21..22</vlan>`))
		c.refused(vlans(`<vlan op="delete">14..15</vlan>`), dataMissing)
		c.refused(vlans(`<vlan op="create">5..10</vlan>`), dataExists)
		f.expectRunning(`"mstp":{"mst-instances":{"mst-instance":[{"config":{"mst-id":1,"vlan":["10..14","16..20",40]},"mst-id":1}]}}`)

		protocols := func(items string) string {
			return editConfig("running", `<mstp op="remove"/><global><config>`+items+"</config></global>")
		}
		c.ok(protocols("<enabled-protocol>MSTP</enabled-protocol>"), protocols(`<enabled-protocol xmlns:x="urn:coppice:yang:spanning-tree">x:STP</enabled-protocol>`))
		c.refused(protocols(`<enabled-protocol xmlns:x="urn:coppice:yang:spanning-tree">x:MSTP</enabled-protocol>`), invalidValue)
		c.refused(protocols("<enabled-protocol>MSTP</enabled-protocol><enabled-protocol>RSTP</enabled-protocol>"), invalidValue, "at most 1")
		f.expectRunning(`"global":{"config":{"enabled-protocol":["STP"]}}`)
	})
}

func TestAnEditThatIsRefusedChangesNothing(t *testing.T) {
	run(t, func(f *fixture) {
		c := f.connect()
		for content, want := range map[string][2]string{
			"<rstp><config><bridge-priority>12</bridge-priority></config></rstp>":                {"invalid-value", "openconfig-spanning-tree:bridge-priority</error-path>"},
			"<rstp><config><max-age>40</max-age></config></rstp>":                                {"invalid-value", "max-age: 40 is refused"},
			"<rstp><config><hello-time>1</hello-time><hello-time>2</hello-time></config></rstp>": {"bad-element", "given twice"},
			"<rstp><config><priority>0</priority></config></rstp>":                               {"unknown-element", "choose from bridge-priority"},
			"<rstp><state/></rstp>":  {"unknown-element", "read-only"},
			"<rstp>text</rstp>":      {"bad-element", "<bad-element>rstp"},
			`<rstp op="erase"/>`:     {"bad-attribute", "<bad-attribute>operation"},
			`<rstp insert="first"/>`: {"unknown-attribute", "<bad-attribute>insert"},
			"<global><config><enabled>false</enabled></config></global>":                                         {"unknown-namespace", "urn:coppice:yang:spanning-tree"},
			"<interfaces><interface><config><name>eth1</name></config></interface></interfaces>":                 {"missing-element", "<bad-element>name"},
			`<interfaces><interface op="remove"><name>*</name></interface></interfaces>`:                         {"invalid-value", "Linux interface name"},
			`<interfaces><interface><name op="delete">eth1</name></interface></interfaces>`:                      {"bad-attribute", "a key cannot be deleted"},
			"<interfaces><interface><name>a</name><config><name>b</name></config></interface></interfaces>":      {"invalid-value", "must equal"},
			"<global><config><bpdu-guard>true</bpdu-guard><tc-snooping COP>true</tc-snooping></config></global>": {"invalid-value", "it excludes"},
		} {
			c.refused(editConfig("running", "<mstp><config><revision>1</revision></config></mstp>"+content), errorTag(want[0]), want[1])
		}
		c.refused(editConfig("running", "", "<error-option>continue-on-error</error-option>"), operationNotSupported)
		c.refused(editConfig("running", "", "<url>file:///x</url>"), unknownElement)
		c.refused(editConfig("startup", ""), invalidValue)
		c.refused("<edit-config><target><running/></target></edit-config>", missingElement)
		f.expectRunning("")
	})
}

func TestAConfigurationOfEveryVLANFits(t *testing.T) {
	run(t, func(f *fixture) {
		var vlans strings.Builder
		for vlan := 1; vlan <= 4094; vlan++ {
			fmt.Fprintf(&vlans, "<vlan><vlan-id>%d</vlan-id><config><bridge-priority>0</bridge-priority></config></vlan>", vlan)
		}
		c := f.connect()
		c.ok(editConfig("running", "<rapid-pvst>"+vlans.String()+"</rapid-pvst>"))
		c.ok(editConfig("running", "<rapid-pvst>"+strings.ReplaceAll(vlans.String(), "<vlan>", `<vlan op="replace">`)+"</rapid-pvst>"))
		if got := strings.Count(c.call("<get-config><source><running/></source><filter><stp><rapid-pvst>"+vlans.String()+"</rapid-pvst></stp></filter></get-config>"), "<vlan>"); got != 4094 {
			f.Errorf("%d VLANs are read back", got)
		}
	})
}

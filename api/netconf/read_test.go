package netconf

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestSubtreeFilters(t *testing.T) {
	run(t, func(f *fixture) {
		c := f.connect()
		c.ok(editConfig("running", "<rstp><config><hello-time>1</hello-time></config><interfaces>"+
			"<interface><name>eth1</name><config><cost>5</cost></config></interface></interfaces></rstp>"))
		ports := func(content string) string { return "<stp><rstp><interfaces>" + content + "</interfaces></rstp></stp>" }
		const eth1 = "<interface><name>eth1</name><config><cost>5</cost><name>eth1</name></config></interface>"
		for filter, want := range map[string]string{
			"":                                  "",
			`<stp xmlns="urn:other"/>`:          "",
			"<nothing/>":                        "",
			`<stp><rstp colour="red"/></stp>`:   "",
			"<stp><rstp><config/></rstp></stp>": "<stp><rstp><config><hello-time>1</hello-time></config></rstp></stp>",
			`<stp xmlns=""><rstp><config><hello-time> 1 </hello-time></config></rstp></stp>`: "<stp><rstp><config><hello-time>1</hello-time></config></rstp></stp>",
			ports("<interface><name/></interface>"):                                          ports("<interface><name>eth1</name></interface><interface><name>eth2</name></interface>"),
			ports("<interface><name>eth3</name></interface>"):                                "",
			ports("<interface><name>eth1</name><config/></interface>"):                       ports(eth1),
			ports("<interface><state><port-num>2</port-num><cost/></state></interface>"):     ports("<interface><name>eth2</name><state><cost>2000</cost><port-num>2</port-num></state></interface>"),
			// Two parts of a filter that select the same entry give it once.
			ports("<interface><name>eth1</name><config><cost/></config></interface><interface><name>eth1</name><config><name/></config></interface>"): ports(eth1),
			`<modules-state><module><name>ietf-netconf</name><conformance-type/></module></modules-state>`: `<modules-state xmlns="` + libraryNamespace +
				`"><module><name>ietf-netconf</name><revision>2011-06-01</revision><conformance-type>implement</conformance-type></module></modules-state>`,
		} {
			got := c.call(`<get><filter type="subtree">` + filter + "</filter></get>")
			if want = strings.Replace("<data>"+abbreviations.Replace(want)+"</data>", "<data></data>", "<data/>", 1); got != want {
				f.Errorf("%s\ngives %s\nwant  %s", filter, got, want)
			}
		}
		c.expect("<get><filter>"+ports(`<interface><state><role xmlns:t="http://openconfig.net/yang/spanning-tree/types">t:DESIGNATED</role></state></interface>`)+"</filter></get>",
			">openconfig-spanning-tree-types:DESIGNATED</role>", "<port-num>2</port-num>")
		c.expect("<get-config><source><running/></source><filter>"+ports("<interface><name>eth1</name></interface>")+"</filter></get-config>", "<data>"+ports(eth1)+"</data>")
		c.refused(`<get><filter type="xpath" select="/stp"/></get>`, badAttribute)
		c.refused(`<get><with-defaults>report-all</with-defaults></get>`, unknownElement)
	})
}

func TestYanglintAcceptsTheReplies(t *testing.T) {
	reference := os.Getenv("COPPICE_REFERENCE")
	if _, err := exec.LookPath("yanglint"); err != nil || reference == "" {
		t.Skip("it needs yanglint on PATH, and the OpenConfig models under COPPICE_REFERENCE")
	}
	type sample struct{ kind, xml string }
	var samples []sample
	run(t, func(f *fixture) {
		c := f.connect()
		data := func(operation string) string {
			return strings.TrimSuffix(strings.TrimPrefix(c.call(operation), "<data>"), "</data>")
		}
		for _, example := range []string{"mstp", "rapid-pvst"} {
			must(f.store.ApplyFile(example, must(os.ReadFile("../../examples/"+example+".yaml"))))
			config := data("<get-config><source><running/></source></get-config>")
			samples = append(samples, sample{"config", config}, sample{"data", data("<get><filter><stp xmlns=''/><interfaces/></filter></get>")})
			// What is read can be written back.
			if c.ok("<copy-config><target><running/></target><source><config>" + config + "</config></source></copy-config>"); data("<get-config><source><running/></source></get-config>") != config {
				f.Errorf("%s changes when it is written back", example)
			}
		}
		for _, request := range [][2]string{{"set-root", "<rank>primary</rank><diameter>3</diameter>"}, {"preview-region", "<config/>"}} {
			start, end := "<"+request[0]+` xmlns="`+actionsNamespace()+`">`, "</"+request[0]+">"
			samples = append(samples, sample{"rpc", start + request[1] + end}, sample{"reply", start + c.call(start+request[1]+end) + end})
		}
	})
	upstream := filepath.Join(reference, "openconfig")
	for _, s := range samples {
		file := filepath.Join(t.TempDir(), "data.xml")
		if err := os.WriteFile(file, []byte(s.xml), 0o600); err != nil || len(s.xml) < 50 {
			t.Fatal(err, s.xml)
		}
		args := []string{"-t", s.kind, "-p", upstream, "-p", "../../yang"}
		for _, module := range []string{"interfaces", "spanning-tree-types", "spanning-tree"} {
			args = append(args, filepath.Join(upstream, "openconfig-"+module+".yang"))
		}
		args = append(append(args, must(filepath.Glob("../../yang/*.yang"))...), file)
		if out, err := exec.CommandContext(t.Context(), "yanglint", args...).CombinedOutput(); err != nil || len(out) > 0 {
			t.Errorf("%s: %v\n%s", s.kind, err, out)
		}
	}
}

package models

import (
	"bytes"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"coppice/stp"
)

func readConfig(content []byte) (stp.Config, error) {
	root, err := parseFile(content)
	if err != nil {
		return stp.Config{}, err
	}
	t, err := translate(root)
	if err != nil {
		return stp.Config{}, err
	}
	return t.config, nil
}

func example() []byte { return must(os.ReadFile("../examples/mstp.yaml")) }

func exampleConfig() stp.Config {
	return stp.Config{
		Protocol: stp.MSTP, TimeoutFactor: 1, HistorySize: 256, Traps: stp.Traps{PerMinute: stp.DefaultTrapRate}, Guards: stp.Guards{TCThreshold: 6},
		Timers: stp.Timers{HelloTime: 1, MaxAge: 10, ForwardDelay: 7, HoldCount: 8},
		Region: stp.Region{Name: "campus", Revision: 1, MaxHops: 16},
		Trees: map[stp.TreeID]stp.TreeConfig{
			0: {Priority: 8192, Ports: map[stp.PortName]stp.TreePortConfig{}},
			1: {Priority: 4096, VLANs: new(must(stp.ParseVLANSet("10-20,30"))), Ports: map[stp.PortName]stp.TreePortConfig{"eth1": {Priority: 64, Cost: 1000}}},
		},
		Ports: map[stp.PortName]stp.PortConfig{
			"eth1": {Edge: stp.EdgeOff, LinkType: stp.LinkPointToPoint, ExternalCost: 5000}, "eth3": {Edge: stp.EdgeOn},
		},
	}
}

func diffConfig(want, got stp.Config) string {
	return cmp.Diff(want, got, cmp.Transformer("text", stp.VLANSet.String))
}

func TestAFileMeansTheSameHoweverItIsSaved(t *testing.T) {
	for format, text := range map[string][]byte{"YAML": example(), "JSON": Export(exampleConfig())} {
		for name, content := range map[string][]byte{
			"as it is":  text,
			"CRLF":      bytes.ReplaceAll(text, []byte("\n"), []byte("\r\n")),
			"BOM":       append([]byte("\ufeff"), text...),
			"UTF-16 LE": must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(text)),
			"UTF-16 BE": must(unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().Bytes(text)),
			"dashes":    bytes.ReplaceAll(text, []byte("10..20"), []byte("10-20")),
		} {
			got, err := readConfig(content)
			if diff := diffConfig(exampleConfig(), got); err != nil || diff != "" {
				t.Errorf("%s, %s: %v\n%s", format, name, err, diff)
			}
		}
	}
}

func TestExportKeepsLegacySettingsAndLeavesOutDefaults(t *testing.T) {
	want := stp.DefaultConfig()
	if got := string(Export(want)); got != "{}" {
		t.Errorf("the defaults are written as %s", got)
	}
	want.Protocol, want.Off, want.Ports["eth1"] = stp.STP, true, stp.PortConfig{Off: true, LinkType: stp.LinkShared}
	want.Trees[stp.CIST] = stp.TreeConfig{Ports: map[stp.PortName]stp.TreePortConfig{"eth2": {Cost: 4}}}
	if diff := diffConfig(want, must(readConfig(Export(want)))); diff != "" {
		t.Error(diff)
	}
}

func TestNamesThatLookLikeOtherThingsStayNames(t *testing.T) {
	for _, name := range []string{"010", "1e3", "no", "true", "2024-01-02", "0x1F"} {
		if got := must(readConfig([]byte("{stp: {global: {config: {enabled-protocol: MSTP}}, mstp: {config: {name: " + name + "}}}}"))); got.Region.Name != name {
			t.Errorf("%s was read as %s", name, got.Region.Name)
		}
	}
}

func TestABadFileIsRefusedWithItsPlace(t *testing.T) {
	for content, want := range map[string]string{
		"":                                     "the file is empty",
		"# nothing\n":                          "the file is empty",
		"stp:\n  rstp:\n    confg: {}":         `line 3: /stp/rstp: "confg" is unknown or not supported; choose from config,`,
		"stp:\n  rstp:\n":                      "line 2: /stp/rstp: an empty value is refused",
		"stp: {}\nstp: {}":                     "line 2: /stp: this is given twice",
		"stp: {}\n---\nstp: {}":                "more than one YAML document",
		"stp: [":                               "line 1",
		"stp: &a {rstp: *a}":                   "nested too deeply",
		"stp:\n  <<: {}":                       "line 2: the merge key",
		"stp: {}\n# caf\xe9":                   "line 2: the text is not UTF-8",
		"{\"stp\": {\n\"rstp\": 5}}":           "line 2: /stp/rstp: 5 is refused",
		"{\"stp\": {\n}":                       "line 2: not valid JSON",
		`{"openconfig-interfaces:stp": {}}`:    "write openconfig-spanning-tree:stp",
		`{"stp":` + strings.Repeat("[", 10000): "nested too deeply",
	} {
		if _, err := readConfig([]byte(content)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %q", content, err, want)
		}
	}
}

// Whatever file is accepted must be stored in a form that reads back the same.
func FuzzFile(f *testing.F) {
	f.Add(example())
	f.Add(must(os.ReadFile("../examples/rapid-pvst.yaml")))
	f.Add(Export(exampleConfig()))
	f.Fuzz(func(t *testing.T, content []byte) {
		want, err := readConfig(content)
		if err != nil {
			return
		}
		got, err := readConfig(must(parseFile(content)).JSON(RFC7951))
		if diff := diffConfig(want, got); err != nil || diff != "" {
			t.Errorf("%v\n%s", err, diff)
		}
	})
}

func TestWhatCannotBeSeenInAFileIsNamed(t *testing.T) {
	for text, want := range map[string]string{
		"stp:\n\trstp: {}":                    "line 2: the line is indented with a tab",
		"stp:\n  mstp: {}\n  rstp:\u00a0{}\n": "line 3: the line has a no-break space",
		"```yaml\nstp: {}\n```":               "line 1: the line is a Markdown fence",
	} {
		if _, err := readConfig([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

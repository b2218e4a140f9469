package importer

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"go.yaml.in/yaml/v3"
)

func mustImport(t *testing.T, text string, options Options) *Result {
	t.Helper()
	result, err := Import([]byte(text), options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// leaves flattens a file to names such as "max-hop", "Gi1.guard" and "vlan10.Gi1.cost".
func leaves(t *testing.T, file []byte) map[string]string {
	t.Helper()
	var root map[string]any
	if err := yaml.Unmarshal(file, &root); err != nil {
		t.Fatal(err)
	}
	found := map[string]string{}
	var walk func(prefix string, node map[string]any)
	walk = func(prefix string, node map[string]any) {
		for name, child := range node {
			list := map[string][2]string{"interface": {"", "name"}, "vlan": {"vlan", "vlan-id"}, "mst-instance": {"mst", "mst-id"}}[name]
			if entries, ok := child.([]any); ok {
				for _, entry := range entries {
					entry := entry.(map[string]any)
					key := entry[list[1]]
					delete(entry["config"].(map[string]any), list[1])
					walk(fmt.Sprint(prefix, list[0], key, "."), entry)
				}
			} else if inner, ok := child.(map[string]any); ok && name != "config" {
				walk(prefix, inner)
			} else if ok {
				for leaf, value := range inner {
					found[prefix+bare(leaf)] = strings.ReplaceAll(strings.Trim(bare(fmt.Sprint(value)), "[]"), " ", ",")
				}
			}
		}
	}
	walk("", root)
	return found
}

func bare(name string) string { return name[strings.Index(name, ":")+1:] }

// A row is some lines, with ";" between them. Its want has the leaves that they
// change, with "-" before those that go. Each remark is "line level words".
type row struct{ text, want, remarks string }

// checkRows imports each row after a preamble, and compares it with the preamble alone.
func checkRows(t *testing.T, vendor Vendor, preamble string, rows []row) {
	t.Helper()
	t.Parallel()
	lines := func(text string) string { return strings.ReplaceAll(text, ";", "\n") + "\n" }
	before := leaves(t, mustImport(t, lines(preamble), Options{Vendor: vendor}).File)
	for _, r := range rows {
		t.Run(r.text, func(t *testing.T) {
			result := mustImport(t, lines(preamble+";"+r.text), Options{Vendor: vendor})
			after, got := leaves(t, result.File), []string{}
			for name, value := range after {
				if before[name] != value {
					got = append(got, name+"="+value)
				}
			}
			for name := range before {
				if after[name] == "" {
					got = append(got, "-"+name)
				}
			}
			if diff := cmp.Diff(slices.Sorted(strings.FieldsSeq(r.want)), slices.Sorted(slices.Values(got))); diff != "" {
				t.Errorf("leaves (-want +got):\n%s", diff)
			}
			checkRemarks(t, result, strings.Count(preamble, ";")+1, r.remarks)
		})
	}
}

func checkRemarks(t *testing.T, result *Result, skipped int, wanted string) {
	t.Helper()
	got := slices.DeleteFunc(slices.Clone(result.Remarks), func(r Remark) bool { return r.Line <= skipped })
	want := strings.FieldsFunc(wanted, func(r rune) bool { return r == '|' })
	if !slices.EqualFunc(got, want, func(r Remark, want string) bool {
		words, fits := strings.CutPrefix(want, fmt.Sprint(r.Line-skipped, " ", r.Level))
		return fits && strings.Contains(r.Message, strings.TrimSpace(words))
	}) {
		t.Errorf("after %d lines, got the remarks %q, want %q", skipped, got, want)
	}
}

func describe(found map[string]string) string {
	var list []string
	for _, name := range slices.Sorted(maps.Keys(found)) {
		list = append(list, name+"="+found[name])
	}
	return strings.Join(list, " ")
}

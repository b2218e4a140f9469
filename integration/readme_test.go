package integration

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// The README's commands run on a switch that has its own /run and /var/lib. Those of make are run by
// TestInstallingFromAFreshClone and the lab's tests, or are this test's own, so here make only reads them.
func TestTheReadmesCommandsWork(t *testing.T) {
	t.Parallel()
	need(t, "unshare", "make", "dot")
	readme, err := os.ReadFile("../README.md")
	check(t, err)
	n := newNetwork(t)
	root, s := n.add(), n.add()
	root.cable("a", s, "eth1")
	root.cable("b", s, "eth2")
	root.run("")
	n.raiseLinks()
	script, count := "mount -t tmpfs tmpfs /run; mount -t tmpfs tmpfs /var/lib; trap 'kill -INT $agent' EXIT; set -x\n", 0
	for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllSubmatch(readme, -1) {
		for line := range strings.Lines(strings.ReplaceAll(string(block[1]), "\\\n", "")) {
			line, _, _ = strings.Cut(strings.ReplaceAll(line, "sudo ", ""), "#")
			switch count++; {
			case strings.HasPrefix(line, "make"):
				line = strings.ReplaceAll(line, "make", "make -n MAKE=true")
			case strings.HasPrefix(line, "coppice agent"):
				line = strings.TrimSpace(line) + " & agent=$!\nuntil coppice show | grep Alternate; do kill -0 $agent; sleep 0.1; done"
			case strings.HasPrefix(line, "gnmic"):
				if _, missing := exec.LookPath("gnmic"); missing != nil {
					continue
				}
			}
			script += line + "\n"
		}
	}
	dir := tempDir(t)
	for _, name := range []string{"Makefile", "examples", "packaging", "go.mod", "go.sum"} {
		path, err := filepath.Abs("../" + name)
		check(t, err)
		check(t, os.Symlink(path, filepath.Join(dir, name)))
	}
	output := run(t, in(s.Namespace, "env", "-C", dir, "PATH="+filepath.Dir(program)+":"+os.Getenv("PATH"), "unshare", "--mount", "sh", "-ec", script)...)
	for _, block := range regexp.MustCompile("(?s)```text\n(.*?)```").FindAllSubmatch(readme, -1) {
		check(t, contains(output, strings.Join(strings.Fields(string(block[1])), " ")))
		count++
	}
	if count < 10 {
		t.Errorf("only %d commands and outputs were found", count)
	}
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	pages, err := filepath.Glob("../docs/*.md")
	check(t, err)
	for _, page := range append(pages, "../README.md") {
		text, err := os.ReadFile(page)
		check(t, err)
		for _, link := range regexp.MustCompile(`\]\(([^):#]*)#?([^):]*)\)`).FindAllStringSubmatch(string(text), -1) {
			target := map[bool]string{true: page, false: filepath.Join(filepath.Dir(page), link[1])}[link[1] == ""]
			content, _ := os.ReadFile(target) // A folder has none.
			heading := regexp.MustCompile(`(?im)^#+ ` + strings.ReplaceAll(link[2], "-", "[- ,]+") + `\+?$`)
			if _, err := os.Stat(target); err != nil || link[2] != "" && !heading.Match(content) {
				t.Errorf("%s: %s leads nowhere", page, link[0])
			}
		}
	}
}

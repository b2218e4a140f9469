package agent_test

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"coppice/stp"
)

// inMemory returns a path in a new folder that is in memory.
func inMemory(t *testing.T) string {
	t.Helper()
	dir, err := os.MkdirTemp("/dev/shm", "coppice") //nolint:usetesting // It must be there.
	if err != nil {
		t.Skip("it needs /dev/shm: ", err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return filepath.Join(dir, "mark")
}

func TestAMarkInMemoryTakesThePlaceOfUnsealingTheBridge(t *testing.T) {
	for name, c := range map[string]struct {
		spoil   func(*pair)
		resumes bool
	}{
		"as it was left": {func(*pair) {}, true},
		"removed":        {func(p *pair) { p.check(os.Remove(p.mark)) }, false},
		"not looked for": {func(p *pair) { p.mark = "" }, false},
		"open to others": {func(p *pair) { p.check(os.Chmod(p.mark, 0o666)) }, false},
	} {
		mark := inMemory(t)
		withPair(t, io.Discard, func(p *pair) {
			p.handOver()
			p.mark = mark
			p.startB(stp.DefaultConfig())
			time.Sleep(time.Second)
			synctest.Wait()
			before := p.spy.unseals
			p.check(p.b.Configure(stp.DefaultConfig()))
			if content := must(os.ReadFile(mark)); string(content) != strings.Repeat("\x00", 8) || p.spy.unseals > before {
				p.Errorf("after a change the mark has %x, and the bridge was unsealed %d times", content, p.spy.unseals-before)
			}
			p.handOver()
			c.spoil(p)
			if p.startB(stp.DefaultConfig()); p.b.Snapshot().Health.Resumed != c.resumes {
				p.Errorf("with the mark %s, resumed is %t", name, !c.resumes)
			}
		})
	}
}

package integration

import (
	"debug/elf"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"
)

// shellIn runs a script in a folder, clear of the make that may be running the tests.
func shellIn(t *testing.T, dir, script string) string {
	t.Helper()
	return run(t, "env", "-C", dir, "-u", "MAKEFLAGS", "-u", "MAKELEVEL", "sh", "-ec", script)
}

func TestInstallingFromAFreshClone(t *testing.T) {
	need(t, "git", "make", "go", "dpkg-deb")
	if exec.Command("git", "ls-files", "--error-unmatch", "../Makefile").Run() != nil {
		t.Skip("this is not a git checkout")
	}
	clone := tempDir(t)
	shellIn(t, "..", "git ls-files -z | xargs -0 cp --parents -t "+clone+" --")
	commit := shellIn(t, clone, `export GIT_CONFIG_GLOBAL=/dev/null; git init -q -b main; git add .
		git -c user.name=test -c user.email= commit -qm test; git tag v1.2.0-rc1; git rev-parse HEAD`)
	// This is root's PATH under sudo, on a machine where that has no Go.
	tools := tempDir(t)
	shellIn(t, tools, "for name in make find install mv sed mkdir dirname cat cmp readlink rm; do ln -s $(command -v $name) .; done")
	sudoMake := "PATH=" + tools + " make -s "
	refused(t, `run "make" first`, "sh", "-c", "cd "+clone+"; "+sudoMake+"install DESTDIR="+tools+" || exit 1")
	out := tempDir(t)
	shellIn(t, clone, "make; make package ARCHES="+runtime.GOARCH+"; mv dist/* "+out)
	t.Parallel() // Only now: linking would starve the agents of the other tests.

	t.Run("DESTDIR", func(t *testing.T) {
		root := tempDir(t)
		shellIn(t, clone, "umask 077; "+sudoMake+"install DESTDIR="+root)
		check(t, contains(shellIn(t, root, "usr/local/bin/coppice version --json; cat usr/local/lib/systemd/system/coppice.service"),
			`"version":"1.2.0~rc1","commit":"`+strings.TrimSpace(commit), "ExecStart=/usr/local/bin/coppice agent", "EnvironmentFile=/etc/default/coppice"))
		if closed := shellIn(t, root, "find . -mindepth 1 ! -perm -444"); closed != "" {
			t.Errorf("others cannot read:\n%s", closed)
		}
		shellIn(t, root, "echo edited >etc/default/coppice")
		shellIn(t, clone, sudoMake+"install DESTDIR="+root+"; "+sudoMake+"uninstall DESTDIR="+root)
		if left := shellIn(t, root, "find . ! -type d; cat etc/default/coppice"); left != "./etc/default/coppice\nedited\n" {
			t.Errorf("more or less than the edited flags is left:\n%s", left)
		}
	})
	t.Run("PREFIX", func(t *testing.T) {
		prefix := tempDir(t)
		shellIn(t, clone, sudoMake+"install PREFIX="+prefix)
		checkUnit(t, prefix)
		checkManual(t, prefix)
	})
	t.Run("package", func(t *testing.T) {
		check(t, os.RemoveAll(clone))
		checkPackages(t, out)
	})
}

func checkManual(t *testing.T, prefix string) {
	t.Helper()
	coppice := prefix + "/bin/coppice"
	commands := regexp.MustCompile(`(?m)^([a-z]+)\t`).FindAllStringSubmatch(run(t, coppice, "__complete", ""), -1)
	if len(commands) < 8 {
		t.Fatalf("the commands are %q", commands)
	}
	for _, command := range commands {
		if command[1] == "help" {
			continue
		}
		page := run(t, "env", "LC_ALL=C.UTF-8", "MANWIDTH=200", "man", "--warnings", "-M", prefix+"/share/man", "coppice-"+command[1])
		check(t, contains(page, regexp.MustCompile(`--[a-z][a-z-]*`).FindAllString(run(t, coppice, command[1], "--help"), -1)...))
		if strings.Contains(page, "troff:") {
			t.Error(page)
		}
	}
	check(t, contains(run(t, "bash", "-c", "source "+prefix+"/share/bash-completion/completions/coppice; complete -p coppice"), "__start_coppice"))
}

func checkPackages(t *testing.T, dir string) {
	t.Helper()
	shellIn(t, dir, "dpkg-deb -x coppice_1.2.0~rc1_*.deb deb; mkdir tar; tar -xzf coppice-1.2.0~rc1-linux-*.tar.gz -C tar --strip-components=1; cmp tar/bin/coppice deb/usr/bin/coppice")
	binary, err := elf.Open(filepath.Join(dir, "tar/bin/coppice"))
	check(t, err)
	if binary.Section(".interp") != nil {
		t.Error("the program is not static")
	}
	check(t, binary.Close())
	expectFourSwitches(t, shellIn(t, dir, "TMPDIR="+tempDir(t)+" deb/usr/bin/coppice lab --once"))

	// dpkg runs the package's scripts on a root of the test's own.
	const dpkg = `dpkg() { PATH=$PATH:/usr/sbin:/sbin command dpkg --root="$PWD/root" --log=log --force-script-chrootless --force-not-root --force-unsafe-io "$@" >/dev/null; }; `
	for _, step := range []struct{ script, want string }{
		{"mkdir -p root/sbin; dpkg -i *.deb; readlink root/sbin/bridge-stp", "/usr/libexec/coppice/bridge-stp\n"},
		{"echo edited >root/etc/default/coppice; dpkg -i *.deb; dpkg -r coppice; ls root/sbin; cat root/etc/default/coppice", "edited\n"},
		{"echo mstpd >root/sbin/bridge-stp; dpkg -i *.deb; dpkg -P coppice; cat root/sbin/bridge-stp", "mstpd\n"},
	} {
		if got := shellIn(t, dir, dpkg+step.script); got != step.want {
			t.Errorf("%s gives %q, want %q", step.script, got, step.want)
		}
	}
}

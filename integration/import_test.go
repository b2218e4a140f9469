package integration

import (
	"os"
	"path/filepath"
	"testing"
)

const importSample = "../models/importer/testdata/ios.txt"

func TestAnAgentRunsAnImportedFile(t *testing.T) {
	t.Parallel()
	for _, format := range []string{"--yaml=false", "--yaml"} {
		n := newNetwork(t)
		s := n.add()
		s.host("eth1")
		s.host("eth2")
		n.raiseLinks()
		report := start(t, "sh", "-c", `"$0" import - "$1" --rename 'gig 1/0/*=eth*' --rename po1=bond0 <"$2" >"$3"`, program, format, importSample, s.path(".yaml")).wait(3)
		if want := "line 20: ignored: spanning-tree uplinkfast: it is for PVST+ alone; the rapid protocols fail over at once without it\n" +
			"coppice: the file is valid, but the lines above were not honoured in full\n"; report != want {
			t.Errorf("standard error has %q, want %q", report, want)
		}
		s.restart()
		eventually(t, func() error {
			return contains(s.get("/stp/rapid-pvst/vlan[vlan-id=10]/state/bridge-priority")+
				" "+s.get("/stp/interfaces/interface[name=eth1]/state/oper-edge")+
				" "+s.get("/stp/interfaces/interface[name=eth2]/state/guard"), "8192 true ROOT")
		})
	}
}

func TestImportExitStatus(t *testing.T) {
	t.Parallel()
	renames := filepath.Join(tempDir(t), "ports")
	check(t, os.WriteFile(renames, []byte("XGE1/0/1=sfp1\r\nBAGG1=bond0\r\n"), 0o600))
	check(t, contains(run(t, program, "import", "../models/importer/testdata/h3c.txt", "--rename-file", renames), `"name": "sfp1"`, `"name": "bond0"`))
	check(t, contains(start(t, program, "import", importSample, "--vendor", "comware").wait(3), "line 17: ignored: spanning-tree mode rapid-pvst"))
	refused(t, "choose ios, nxos or h3c", program, "import", importSample, "--vendor", "junos")
	refused(t, "no Linux interface name", program, "import", importSample, "--rename", "Gi1/0/1=a/b")
	refused(t, "add --vendor", program, "import", renames)
	refused(t, "no such file", program, "import", renames+".none")
	refused(t, "name one file", program, "import")
}

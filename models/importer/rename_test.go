package importer

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
)

func TestRenames(t *testing.T) {
	const text = "interface range GigabitEthernet1/0/1 - 2, TwentyFiveGigE1/1/1, TwoGigabitEthernet1/1/1, Port-channel1\nspanning-tree portfast"
	for rules, want := range map[string]string{
		"Gi1/0/1=Gi1-0-1":                       "[Gi1-0-1 Gi1-0-2 Po1 Tw1-1-1 Twe1-1-1]",
		"g 1/0/1 = a;GE1/0/2=010;po1=bond0 # x": "[010 Tw1-1-1 Twe1-1-1 a bond0]",
		"Gi1/0/2=up;Gig1/0/*=eth*;Twe*=x*":      "[Po1 Tw1-1-1 eth1 up x1-1-1]",
		"Gi1/0/1-48=eth0-47;Gi1/0/1=a":          "[Po1 Tw1-1-1 Twe1-1-1 a eth1]",
		"# none":                                "no rename",
		"Gi1/0/9=a":                             "the rename Gi1/0/9=a fits none of the bridge's ports: Gi1/0/1",
		"Gi1/0/1=a;Po1=a":                       "the ports Gi1/0/1 and Po1 would both be named a",
		"Gi*=0123456789ab*":                     "port Gi1/0/1 needs another --rename",
		"#;Gi1/0/1=a/b":                         `line 2: the rename "Gi1/0/1=a/b" is refused: "a/b" is no Linux interface name`,
		"Gi1/0/1":                               "write it as",
		"Gi1/0/*=a":                             "write it as",
		"Gi1/0/1-4=eth1-3":                      "4 ports need as many names, such as eth1-4",
		"Gi1/0/4-1=eth1-4":                      "must rise",
	} {
		var (
			got    string
			result *Result
		)
		list, err := ParseRenames([]byte(strings.ReplaceAll(rules, ";", "\r\n")))
		if err == nil {
			result, err = Import([]byte(text), Options{Renames: list})
		}
		switch {
		case err != nil:
			got = err.Error()
		case !result.Faithful():
			got = fmt.Sprint(result.Remarks)
		default:
			got = fmt.Sprint(slices.Sorted(maps.Keys(result.Config.Ports)))
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", rules, got, want)
		}
	}
}

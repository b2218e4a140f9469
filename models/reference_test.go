package models

import (
	"os"
	"regexp"
	"testing"
)

func TestTheReferenceFileHasEverySettingAtItsDefault(t *testing.T) {
	content := must(os.ReadFile("../examples/reference.yaml"))
	for _, s := range schemasAfter([]*Schema{Root().Child("stp")}, AnyDepth) {
		if s.Config && s.HasValue() && !regexp.MustCompile(`(?m)^[ #-]*`+s.Name+`:`).Match(content) {
			t.Errorf("%s is missing", s.Name)
		}
	}
	const port = `"interfaces":{"interface":[{"config":{"name":"eth1"},"name":"eth1"}]}`
	if got := string(Export(must(ReadConfig(content)))); got != `{"openconfig-spanning-tree:stp":{`+port+`,"rstp":{`+port+`}}}` {
		t.Errorf("it differs from the defaults in more than to name a port: %s", got)
	}
}

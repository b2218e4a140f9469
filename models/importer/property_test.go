package importer

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

// TestAnyCommandsMakeAValidFile mixes the grammar's own forms, which reaches conflicts that a fuzzer of bytes seldom does.
func TestAnyCommandsMakeAValidFile(t *testing.T) {
	t.Parallel()
	for seed := range uint64(150) {
		random := rand.New(rand.NewPCG(seed, 0))
		vendor, region := []Vendor{IOS, NXOS, H3C}[seed%3], "spanning-tree mst configuration"
		if vendor == H3C {
			region = "stp region-configuration"
		}
		var lines []string
		for range 6 {
			for v, opener := range []string{globalView: "!", portView: "interface Gi1", regionView: region} {
				lines = append(lines, opener)
				for forms := newDevice(vendor).dialect[view(v)]; len(forms) > 0 && random.IntN(6) > 0; {
					lines = append(lines, forms[random.IntN(len(forms))].example(random))
				}
			}
		}
		text := strings.Join(lines, "\n")
		if _, err := Import([]byte(text), Options{Vendor: vendor}); err != nil {
			t.Fatalf("%v, for:\n%s", err, text)
		}
	}
}

func (f form) example(random *rand.Rand) string {
	var words []string
	if f.negated || random.IntN(8) == 0 {
		words = []string{"no"}
	}
	for _, token := range f.tokens {
		low, high, step := 1, 3, 1
		if token == textValue {
			token = "Gi1"
		} else if isValue(token) {
			_, _ = fmt.Sscanf(token, "<%d..%d/%d>", &low, &high, &step) // A list keeps these.
			token = fmt.Sprint(low + step*random.IntN((high-low)/step+1))
		}
		words = append(words, token)
	}
	return strings.Join(words, " ")
}

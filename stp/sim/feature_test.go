package sim_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"coppice/stp/sim"
)

// Each scenario of a feature must pass, and must fail without any one of its
// lines that end in "# feature", and with any one that begins "#without".
func TestEachFeatureIsNeededByItsScenario(t *testing.T) {
	files, err := filepath.Glob("testdata/features/*.txt")
	if err != nil || len(files) == 0 {
		t.Fatalf("no scenarios: %v", err)
	}
	for _, file := range files {
		t.Run(strings.TrimSuffix(filepath.Base(file), ".txt"), func(t *testing.T) {
			text, err := os.ReadFile(file)
			if err != nil {
				t.Fatal(err)
			}
			if err := play(file, string(text)); err != nil {
				t.Fatal(err)
			}
			variants := withoutEachFeature(string(text))
			if len(variants) == 0 {
				t.Error("no line turns the feature on or off")
			}
			for change, variant := range variants {
				if scenario, err := sim.ParseScenario(file, variant); err != nil {
					t.Errorf("%s: %v", change, err)
				} else if scenario.Run(1) == nil {
					t.Errorf("%s, it still passes", change)
				}
			}
		})
	}
}

func withoutEachFeature(text string) map[string]string {
	lines, variants := strings.Split(text, "\n"), map[string]string{}
	for i, line := range lines {
		changed := slices.Clone(lines)
		if off, found := strings.CutPrefix(line, "#without "); found {
			changed[i] = off
		} else if strings.HasSuffix(line, "# feature") {
			changed[i] = ""
		} else {
			continue
		}
		variants[fmt.Sprintf("with line %d changed", i+1)] = strings.Join(changed, "\n")
	}
	return variants
}

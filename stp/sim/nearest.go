package sim

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"coppice/stp"
)

// suggest names the choice that is most like a word, as a clause of an error.
func suggest(word string, choices []string) string {
	if len(choices) == 0 {
		return ""
	}
	word = strings.ToLower(word[:min(len(word), 64)])
	unlike := func(choice string) int {
		if choice = strings.ToLower(choice); choice != word && len(word) > 2 && strings.HasPrefix(choice, word) {
			return 1
		}
		return 2 * slips(word, choice)
	}
	return fmt.Sprintf(" the nearest is %q;", slices.MinFunc(choices, func(a, b string) int { return cmp.Compare(unlike(a), unlike(b)) }))
}

// slips counts the letters that must be added, dropped, changed or swapped to make b of a.
func slips(a, b string) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			switch {
			case i == 0 || j == 0:
				d[i][j] = i + j
			case a[i-1] == b[j-1]:
				d[i][j] = d[i-1][j-1]
			case i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1]:
				d[i][j] = 1 + min(d[i-1][j], d[i][j-1], d[i-2][j-2])
			default:
				d[i][j] = 1 + min(d[i-1][j], d[i][j-1], d[i-1][j-1])
			}
		}
	}
	return d[len(a)][len(b)]
}

// withNearest adds the nearest step to the refusal of a priority. Other refusals give a plain range.
func withNearest(err error) error {
	refusal, ok := errors.AsType[*stp.ConfigError](err)
	if !ok {
		return err
	}
	step := map[stp.Setting]int{stp.SettingBridgePriority: 4096, stp.SettingPortPriority: 16}[refusal.Setting]
	if value, notNumber := strconv.Atoi(refusal.Value); step != 0 && notNumber == nil {
		return fmt.Errorf("%w; the nearest is %d", err, min((value+step/2)/step, 15)*step)
	}
	return err
}

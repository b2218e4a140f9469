// Package spell finds the valid choice that is nearest to what a person wrote.
package spell

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// Nearest returns the choice that is most like a word, or nothing if there is no choice.
func Nearest(word string, choices []string) string {
	if len(choices) == 0 {
		return ""
	}
	word = strings.ToLower(word[:min(len(word), 64)])
	unlike := func(choice string) int {
		if choice = strings.ToLower(choice); choice != word && len(word) > 2 && strings.Contains(choice, word) {
			return 1
		}
		return 2 * slips(word, choice)
	}
	return slices.MinFunc(choices, func(a, b string) int { return cmp.Compare(unlike(a), unlike(b)) })
}

// Slip returns the choice that a word may be a slip of the fingers for, if there is one.
func Slip(word string, choices []string) string {
	word = word[:min(len(word), 64)]
	best := slices.MinFunc(choices, func(a, b string) int { return cmp.Compare(slips(word, a), slips(word, b)) })
	if slips(word, best) > min(2, len(best)/2) {
		return ""
	}
	return best
}

// Hint is Nearest as the last clause of an error.
func Hint(word string, choices []string) string {
	if len(choices) < 2 {
		return ""
	}
	return fmt.Sprintf("; the nearest is %q", Nearest(word, choices))
}

// Step returns the nearest of a priority's sixteen values.
func Step(value, step uint64) uint64 { return min(value/step+value%step/(step/2), 15) * step }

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

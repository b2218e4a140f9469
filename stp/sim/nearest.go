package sim

import (
	"errors"
	"fmt"
	"strconv"

	"coppice/stp"

	"coppice/stp/spell"
)

// suggest names the choice that is most like a word, as a clause of an error.
func suggest(word string, choices []string) string {
	if len(choices) == 0 {
		return ""
	}
	return fmt.Sprintf(" the nearest is %q;", spell.Nearest(word, choices))
}

// withNearest adds the nearest step to the refusal of a priority. Other refusals give a plain range.
func withNearest(err error) error {
	refusal, ok := errors.AsType[*stp.ConfigError](err)
	if !ok {
		return err
	}
	step := map[stp.Setting]uint64{stp.SettingBridgePriority: 4096, stp.SettingPortPriority: 16}[refusal.Setting]
	if value, notNumber := strconv.ParseUint(refusal.Value, 10, 64); step != 0 && notNumber == nil {
		return fmt.Errorf("%w; the nearest is %d", err, spell.Step(value, step))
	}
	return err
}

// Package omit lets tests run a bridge without one of the engine's own rules, as
// other makers' bridges run. It is internal so that this is nobody's setting.
package omit

// Rules names the rules that a bridge lacks.
type Rules struct {
	// HoldDown is the remedy for counting to infinity.
	HoldDown bool
}

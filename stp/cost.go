package stp

import "cmp"

// CostMethod is a way to find a port's cost from its speed.
type CostMethod uint8

// The cost methods.
const (
	CostDefault CostMethod = iota // short in Rapid PVST+, otherwise long
	CostLong                      // IEEE 802.1t
	CostShort                     // IEEE 802.1D-1998
	CostLegacy                    // H3C's own
)

func (m CostMethod) String() string { return nameOf(m, "default", "long", "short", "legacy") }

// CostMethodInForce returns the method that c has or implies.
func (c *Config) CostMethodInForce() CostMethod {
	switch {
	case c.CostMethod != CostDefault:
		return c.CostMethod
	case c.Protocol == RapidPVST:
		return CostShort
	}
	return CostLong
}

// assumedSpeed stands in where a link reports no speed.
const assumedSpeed Speed = 1000

// costSteps gives the short and the legacy cost of a single link of at least
// some speed, and by how much each further link of a bond lowers the legacy one.
var costSteps = [...]struct {
	speed                  Speed
	short, legacy, perLink Cost
}{{10_001, 1, 1, 0}, {10_000, 2, 2, 1}, {1000, 4, 20, 2}, {100, 19, 200, 20}, {0, 100, 2000, 200}}

// maxLegacyLinks is the largest bond in the legacy table. A larger one costs the same.
const maxLegacyLinks = 4

// Cost returns the cost of a link, or of a bond whose members have that speed
// together. An unknown speed counts as 1 Gbit/s for each.
func (m CostMethod) Cost(speed Speed, members Members) Cost {
	links := Speed(max(members, 1))
	speed = cmp.Or(speed, assumedSpeed*links)
	for _, step := range costSteps {
		switch {
		case speed/links < step.speed:
		case m == CostShort:
			return step.short
		case m == CostLegacy:
			return step.legacy - min(step.perLink*Cost(min(links, maxLegacyLinks)-1), step.legacy-1)
		}
	}
	return max(Cost(20_000_000/speed), 1)
}

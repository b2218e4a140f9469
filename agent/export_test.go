package agent

import "time"

// StepWallClock moves the wall clock as the bridge reads it.
func (b *Bridge) StepWallClock(step time.Duration) error {
	return b.inLoop(func() error {
		b.wall = func() time.Time { return time.Now().Add(step) }
		return nil
	})
}

// Freeze holds the loop up.
func (b *Bridge) Freeze(d time.Duration) error {
	return b.inLoop(func() error {
		time.Sleep(d)
		return nil
	})
}

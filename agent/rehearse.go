package agent

import (
	"errors"

	"coppice/stp"
)

// ErrUnsettled is returned for a large bridge that cannot be copied because its trees keep changing.
var ErrUnsettled = errors.New("the trees keep changing; try again when they have settled")

// Rehearse puts a configuration in force in a copy of the engine, and returns
// the trees that this disturbs. It changes nothing.
func (b *Bridge) Rehearse(config stp.Config) ([]stp.Disturbance, error) {
	b.rehearsing.Lock()
	defer b.rehearsing.Unlock()
	c, running, err := b.copyEngine()
	if err != nil {
		return nil, err
	}
	engine, now := stp.New(stp.Address{}), b.now()
	if _, _, err := c.restore(engine, *running, now, 0); err != nil {
		return nil, err
	}
	before := engine.Status()
	if _, err := engine.Configure(now, config); err != nil {
		return nil, err
	}
	engine.StartAll(now)
	return before.Disturbances(engine.Status()), nil
}

// copyEngine takes a checkpoint between the loop's turns.
func (b *Bridge) copyEngine() (c *checkpoint, running *stp.Config, err error) {
	const mostTries = 100
	tries := 0
	for err == nil && running == nil {
		b.pacer.wait()
		err = b.inLoop(func() error {
			if b.engine.Starting() {
				return ErrUnsettled
			}
			if c == nil || c.moves != b.keeper.moves {
				if c, tries = b.beginCheckpoint(), tries+1; tries > mostTries {
					return ErrUnsettled
				}
			}
			if c.fill(5 * longestTurn) {
				running = b.engine.Status().Config
			}
			return nil
		})
	}
	return c, running, err
}

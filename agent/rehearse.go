package agent

import "coppice/stp"

// Rehearse puts a configuration in force in a copy of the engine, and returns
// the trees that this disturbs. It changes nothing.
func (b *Bridge) Rehearse(config stp.Config) ([]stp.Disturbance, error) {
	b.rehearsing.Lock()
	defer b.rehearsing.Unlock()
	var (
		c       *checkpoint
		running *stp.Config
	)
	if err := b.inLoop(func() error { c, running = b.takeCheckpoint(), b.engine.Status().Config; return nil }); err != nil {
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
	return before.Disturbances(engine.Status()), nil
}

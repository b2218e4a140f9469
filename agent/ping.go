package agent

import (
	"context"
	"errors"
)

// ErrStuck is returned for a loop that has not answered in time.
var ErrStuck = errors.New("the loop does not answer")

// Ping returns nil once the loop itself has answered, which a Snapshot does not
// prove. Otherwise it returns ErrStopped, or ErrStuck when ctx ends.
func (b *Bridge) Ping(ctx context.Context) error {
	select {
	case b.requests <- func() {}:
		return nil
	case <-b.done:
		return ErrStopped
	case <-ctx.Done():
		return ErrStuck
	}
}

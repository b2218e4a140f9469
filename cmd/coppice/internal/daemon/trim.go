package daemon

import (
	"context"
	"runtime"
	"runtime/debug"
	"time"
)

// calm is how long the collector must have had no work before memory is given back.
const calm = 5 * time.Second

// TrimMemory gives the system back what a start, a convergence or a large request has used, until ctx ends.
// An idle agent allocates next to nothing, so the runtime would take many minutes over that.
func TrimMemory(ctx context.Context) {
	collected := make(chan struct{}, 1)
	watch := func() {
		runtime.AddCleanup(new([64]byte), func(to chan struct{}) { to <- struct{}{} }, collected)
	}
	watch()
	for due := time.After(calm); ; {
		select {
		case <-ctx.Done():
			return
		case <-collected:
			due = time.After(calm)
		case <-due:
			debug.FreeOSMemory()
			<-collected
		}
		watch()
	}
}

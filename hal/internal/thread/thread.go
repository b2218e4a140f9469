// Package thread gives a thread to work that must enter a network namespace.
package thread

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// Spare runs do on a thread that ends with it, so that no other
// goroutine ever runs in the namespace that do enters.
func Spare(do func() error) error {
	result := make(chan error)
	go func() {
		runtime.LockOSThread()
		if unix.Gettid() == unix.Getpid() {
			// The main thread cannot end. Holding it forces the work on to another.
			defer runtime.UnlockOSThread()
			result <- Spare(do)
			return
		}
		result <- do()
	}()
	return <-result
}

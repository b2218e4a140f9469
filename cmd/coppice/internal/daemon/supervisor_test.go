package daemon

import (
	"io"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"coppice/hal"
	"coppice/hal/memory"
	"coppice/stp"
)

// wedgeable holds the loop up for as long as it is locked.
type wedgeable struct {
	hal.Bridge
	sync.Mutex
}

func (w *wedgeable) Next() hal.Event {
	w.Lock()
	defer w.Unlock()
	return w.Bridge.Next()
}

// transcript has what the agent logs and what it tells the service manager.
type transcript chan string

func (s transcript) Write(line []byte) (int, error) {
	s <- string(line)
	return len(line), nil
}

func TestTheWatchdogIsNotFedWhileOneLoopIsStuck(t *testing.T) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	dir, heard := t.TempDir(), make(transcript, 4096)
	address := &net.UnixAddr{Name: "@" + dir}
	manager, err := net.ListenUnixgram("unixgram", address)
	check(err)
	defer func() { check(manager.Close()) }()
	go func() { _, _ = io.Copy(heard, manager) }()
	t.Setenv("NOTIFY_SOCKET", address.Name)
	t.Setenv("WATCHDOG_USEC", "400000")
	// await returns how often the watchdog was fed meanwhile.
	await := func(part string) (fed int) {
		t.Helper()
		for timeout := time.After(time.Minute); ; {
			select {
			case line := <-heard:
				if strings.Contains(line, part) {
					return fed
				}
				fed += strings.Count(line, "WATCHDOG=1")
			case <-timeout:
				t.Fatalf("%q has not come", part)
			}
		}
	}

	var last *wedgeable
	d, err := Start(t.Context(), Options{
		Bridges: []string{"br0", "br1"}, StateDir: dir, Socket: filepath.Join(dir, "s"), Logger: slog.New(slog.NewTextHandler(heard, nil)),
		Open: func(string) (hal.Bridge, error) {
			s, err := new(memory.Network).AddSwitch(stp.Address{2})
			check(err)
			last = &wedgeable{}
			last.Bridge, err = s.Open()
			return last, err
		},
	})
	check(err)
	ended := make(chan error)
	go func() { ended <- d.Run(make(chan os.Signal)) }()
	await("WATCHDOG=1")

	const stuck = "not feeding the watchdog: bridge br1: the loop does not answer"
	last.Lock()
	await(stuck)
	await(stuck) // An earlier notification has arrived by now.
	if fed := await(stuck) + await(stuck) + await(stuck); fed > 0 {
		t.Errorf("the watchdog was fed %d times", fed)
	}
	last.Unlock()
	await("WATCHDOG=1")
	d.cancel()
	check(<-ended)
}

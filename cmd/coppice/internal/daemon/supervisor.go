package daemon

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"

	"coppice/agent"
	"coppice/models"
)

// Supervised reports whether a service manager waits to hear from this process.
func Supervised() bool { return os.Getenv("NOTIFY_SOCKET") != "" }

// Run reloads at each hang-up until the agent ends, and then closes it. It keeps
// a service manager informed, if there is one.
func (d *Daemon) Run(hangUps <-chan os.Signal) error {
	running := "STATUS=Running " + models.Printable(strings.Join(d.options.Bridges, ", "))
	d.notify(systemd.SdNotifyReady, running)
	if limit, err := systemd.SdWatchdogEnabled(false); err != nil {
		d.options.Logger.Error("the watchdog will not be fed: " + err.Error())
	} else if limit > 0 {
		d.tasks.Go(func() { d.feedWatchdog(limit / 4) })
	}
	for {
		select {
		case <-hangUps:
			d.notify(systemd.SdNotifyReloading)
			status := running
			if err := d.reload(); err != nil {
				d.options.Logger.Error("the file was not applied: " + err.Error())
				status += "; the file was not applied: " + models.Printable(err.Error())
			}
			d.notify(systemd.SdNotifyReady, status)
		case <-d.ctx.Done():
			d.notify(systemd.SdNotifyStopping)
			return d.Close()
		}
	}
}

func (d *Daemon) notify(lines ...string) {
	if _, err := systemd.SdNotify(false, strings.Join(lines, "\n")); err != nil {
		d.options.Logger.Warn("telling the service manager: " + err.Error())
	}
}

func (d *Daemon) feedWatchdog(interval time.Duration) {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for {
		select {
		case <-d.ctx.Done():
			return
		case <-ticker.C:
		}
		if err := d.ping(interval); err == nil {
			d.notify(systemd.SdNotifyWatchdog)
		} else if d.ctx.Err() == nil {
			d.options.Logger.Error("not feeding the watchdog: " + err.Error())
		}
	}
}

// ping fails if a loop is stuck. A bridge that was given up has none, and is no
// reason for a restart: the next agent might refuse it, and then run no bridge at all.
func (d *Daemon) ping(within time.Duration) error {
	ctx, cancel := context.WithTimeout(d.ctx, within)
	defer cancel()
	for i, bridge := range d.Bridges {
		if err := bridge.Ping(ctx); errors.Is(err, agent.ErrStuck) {
			return fmt.Errorf("bridge %s: %w", d.options.Bridges[i], err)
		}
	}
	return nil
}

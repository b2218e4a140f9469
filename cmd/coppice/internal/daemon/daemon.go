// Package daemon wires bridges, datastores and their protocols into a running agent.
package daemon

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"coppice/agent"
	"coppice/api/access"
	"coppice/hal"
	"coppice/models"
	"coppice/stp"
)

// Options are the agent's flags, and the means to open a bridge.
type Options struct {
	Bridges                              []string
	ConfigFile, StateDir, Socket, Listen string
	Access                               access.Files
	Insecure                             bool
	Netconf, AuthorizedKeys              string
	SNMP                                 SNMPOptions
	Metrics, Version                     string
	// BeforeNetwork lets a TCP listener name an address that the machine does not have yet.
	BeforeNetwork bool
	// Probe, if set, describes a bridge without touching it, or says why Open would fail.
	Probe  func(name string) (hal.Device, error)
	Open   func(name string) (hal.Bridge, error)
	Logger *slog.Logger
}

// Daemon is a running agent.
type Daemon struct {
	options Options
	ctx     context.Context
	cancel  context.CancelFunc
	stores  []*models.Datastore
	// Bridges are in the order of the options.
	Bridges   []*agent.Bridge
	endpoints []*endpoint
	responder responder
	tasks     sync.WaitGroup
}

// Start checks all that it can before it touches a bridge.
func Start(ctx context.Context, options Options) (*Daemon, error) {
	d := &Daemon{options: options}
	d.ctx, d.cancel = context.WithCancel(ctx)
	load := func() error { return d.loadConfiguration(options.Probe) }
	for _, step := range []func() error{d.openStores, d.listenForGRPC, d.listenForNetconf, d.listenForSNMP, d.listenForMetrics, load, d.startBridges} {
		if err := step(); err != nil {
			return nil, errors.Join(err, d.Close())
		}
	}
	d.serveSNMP()
	d.serve()
	d.tasks.Go(d.watchBridges)
	return d, nil
}

// watchBridges ends the agent when no bridge is left. Until then, one that fails does not disturb the others.
func (d *Daemon) watchBridges() {
	var running sync.WaitGroup
	for i, bridge := range d.Bridges {
		running.Go(func() {
			if err := bridge.Wait(); err != nil && len(d.Bridges) > 1 {
				d.options.Logger.Error("giving the bridge up, with its ports closed: "+err.Error(), "bridge", d.stores[i].Name())
			}
		})
	}
	running.Wait()
	d.cancel()
}

func (d *Daemon) openStores() error {
	for i, name := range d.options.Bridges {
		if slices.Index(d.options.Bridges, name) != i {
			return fmt.Errorf("the bridge %s is named twice", name)
		}
		store, err := models.OpenDatastore(d.options.StateDir, name, d.options.Logger)
		if damage, damaged := errors.AsType[*models.DamageError](err); damaged && d.options.ConfigFile != "" {
			d.options.Logger.Error(damage.Summary()+"; "+d.options.ConfigFile+" takes its place", "bridge", name)
			store, err = damage.Replacement, nil
		} else if damaged {
			err = errors.Join(err, damage.Replacement.Close())
		}
		if errors.Is(err, os.ErrPermission) {
			return fmt.Errorf("%w; run as root, or choose another --state-dir", err)
		} else if err != nil {
			return err
		}
		d.stores = append(d.stores, store)
	}
	return nil
}

// loadConfiguration checks the configuration against every bridge, and only then
// applies the file. Before the bridges run, probe stands in for them.
func (d *Daemon) loadConfiguration(probe func(name string) (hal.Device, error)) (err error) {
	var content []byte
	file := d.options.ConfigFile
	if file != "" {
		if content, err = os.ReadFile(file); err != nil {
			return err
		}
	}
	for _, store := range d.stores {
		config, err := store.Preview(content)
		if err != nil {
			return fmt.Errorf("%s: %w", file, err)
		}
		if probe == nil {
			continue
		}
		device, err := probe(store.Name())
		if err != nil {
			return err
		}
		if err := agent.Fits(&config, device); err != nil {
			return fmt.Errorf("bridge %s: %w", store.Name(), err)
		}
	}
	for _, store := range d.stores {
		switch applied, failure := store.ApplyFile(file, content); {
		case failure != nil:
			err = errors.Join(err, fmt.Errorf("%s, on bridge %s: %w", file, store.Name(), failure))
		case applied:
			d.options.Logger.Info(file+" is new or has changed, and replaces the stored configuration", "bridge", store.Name())
		case file != "":
			d.options.Logger.Info(file+" has not changed since it was applied, so the stored configuration stands", "bridge", store.Name())
		}
	}
	return err
}

func (d *Daemon) startBridges() error {
	for _, store := range d.stores {
		err := store.Attach(func(config stp.Config) (models.Bridge, error) {
			plane, err := d.options.Open(store.Name())
			if err != nil {
				return nil, err
			}
			bridge, err := agent.Start(d.ctx, agent.Options{
				Name: store.Name(), Plane: plane, Config: config, Logger: d.options.Logger,
				Checkpoint: filepath.Join(d.options.StateDir, store.Name()+".checkpoint"), Mark: d.markOf(store.Name()),
			})
			if err != nil {
				return nil, err
			}
			d.Bridges = append(d.Bridges, bridge)
			return bridge, nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// markOf is beside the socket, since that is usually in /run.
func (d *Daemon) markOf(bridge string) string {
	if d.options.Socket == "" || strings.HasPrefix(d.options.Socket, "@") {
		return ""
	}
	return d.options.Socket + "." + bridge + ".seal"
}

// reload reads the configuration file again. One that is refused changes nothing.
func (d *Daemon) reload() error {
	if d.options.ConfigFile == "" {
		d.options.Logger.Warn("there is no --config file to read again")
		return nil
	}
	return d.loadConfiguration(nil)
}

// Ending is closed when the context has ended, or a listener or every bridge has failed.
func (d *Daemon) Ending() <-chan struct{} { return d.ctx.Done() }

// Close stops the agent, and returns whatever failed.
func (d *Daemon) Close() error {
	d.cancel()
	for _, e := range d.endpoints {
		e.stop()
		_ = e.listener.Close() // To stop has closed it, if it was being served.
	}
	if conn := d.responder.conn; conn != nil {
		_ = conn.Close() // It holds nothing unsent.
	}
	d.tasks.Wait()
	var err error
	for _, e := range d.endpoints {
		err = errors.Join(err, e.err)
	}
	for _, bridge := range d.Bridges {
		err = errors.Join(err, bridge.Wait())
	}
	for _, store := range d.stores {
		err = errors.Join(err, store.Close())
	}
	return err
}

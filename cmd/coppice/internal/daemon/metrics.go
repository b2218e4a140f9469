package daemon

import (
	"fmt"
	"net"

	"coppice/api/metrics"
)

func (d *Daemon) listenForMetrics() error {
	o := d.options
	if o.Metrics == "" {
		return nil
	}
	listener, err := d.listenOnTCP(o.Metrics)
	if err != nil {
		return fmt.Errorf("--metrics: %w; give HOST:PORT, such as 127.0.0.1:9340", err)
	}
	server := metrics.NewServer(o.Version, o.Logger)
	serve := func(l net.Listener) error {
		for i, bridge := range d.Bridges {
			server.Add(o.Bridges[i], bridge)
		}
		return server.Serve(l)
	}
	d.endpoints = append(d.endpoints, &endpoint{protocol: "metrics", listener: listener, serve: serve, stop: server.Close})
	return nil
}

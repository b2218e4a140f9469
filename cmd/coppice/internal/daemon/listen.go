package daemon

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"syscall"

	"google.golang.org/grpc"
	"google.golang.org/grpc/reflection"

	"coppice/api/actions"
	"coppice/api/gnmi"
)

// endpoint is one place where gNMI is served.
type endpoint struct {
	listener net.Listener
	server   *grpc.Server
	// err is why it failed. It may be read once the daemon's tasks have ended.
	err error
}

func (d *Daemon) listen() error {
	o := d.options
	creds, err := o.TLS.Credentials("--listen", o.Listen)
	if err != nil {
		return err
	}
	local, err := listenOnSocket(d.ctx, o.Socket)
	if err != nil {
		return fmt.Errorf("--socket %s: %w", o.Socket, err)
	}
	d.endpoints = append(d.endpoints, &endpoint{listener: local, server: grpc.NewServer(grpc.WaitForHandlers(true))})
	if o.Listen == "" {
		return nil
	}
	remote, err := new(net.ListenConfig).Listen(d.ctx, "tcp", o.Listen)
	if err != nil {
		return fmt.Errorf("--listen: %w", err)
	}
	d.endpoints = append(d.endpoints, &endpoint{listener: remote, server: grpc.NewServer(grpc.WaitForHandlers(true), grpc.Creds(creds))})
	if o.TLS.Insecure {
		o.Logger.Warn(fmt.Sprintf("--insecure: anyone who can reach %s can read and change the spanning tree", remote.Addr()))
	}
	return nil
}

// listenOnSocket makes a socket that only this user can connect to, in place of a dead agent's.
func listenOnSocket(ctx context.Context, path string) (net.Listener, error) {
	if path == "" || path[0] == '@' {
		return nil, errors.New("give the path of a file, since its permissions are what guards the socket")
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil { //nolint:gosec // The socket's own mode guards it.
		return nil, err
	}
	if info, err := os.Lstat(path); err == nil {
		if info.Mode().Type() != fs.ModeSocket {
			return nil, errors.New("the file exists, and is not a socket")
		}
		conn, err := new(net.Dialer).DialContext(ctx, "unix", path)
		if err == nil {
			return nil, errors.Join(errors.New("another agent is serving there; choose another path"), conn.Close())
		}
		if errors.Is(err, syscall.ECONNREFUSED) {
			err = os.Remove(path)
		}
		if err != nil {
			return nil, err
		}
	}
	config := net.ListenConfig{Control: func(_, _ string, raw syscall.RawConn) (err error) {
		// The file takes its mode from the socket, so it is never open to others.
		controlErr := raw.Control(func(fd uintptr) { err = syscall.Fchmod(int(fd), 0o600) })
		return errors.Join(controlErr, err)
	}}
	return config.Listen(ctx, "unix", path)
}

func (d *Daemon) serve() {
	service := gnmi.NewServer(d.options.Logger, d.stores...)
	for _, e := range d.endpoints {
		service.Register(e.server)
		actions.NewServer(d.options.Logger, d.stores...).Register(e.server)
		reflection.Register(e.server)
		d.options.Logger.Info("serving gNMI on " + e.listener.Addr().String())
		d.tasks.Go(func() {
			if err := e.server.Serve(e.listener); !errors.Is(err, grpc.ErrServerStopped) {
				e.err = err
			}
			d.cancel()
		})
	}
}

func (e *endpoint) close() {
	e.server.Stop()
	_ = e.listener.Close() // Stop has closed it, if it was being served.
}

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

	"golang.org/x/crypto/ssh"
	"google.golang.org/grpc"
	"google.golang.org/grpc/reflection"

	"coppice/api/access"
	"coppice/api/actions"
	"coppice/api/gnmi"
	"coppice/api/netconf"
)

// endpoint is one place where a protocol is served.
type endpoint struct {
	protocol string
	listener net.Listener
	// serve returns once stop has been called, or the daemon's context has ended.
	serve func(net.Listener) error
	stop  func()
	// err is why it failed. It may be read once the daemon's tasks have ended.
	err error
}

// guard returns that of --listen, or says which flags are wrong.
func (o *Options) guard() (*access.Guard, error) {
	switch files := o.Access; {
	case o.Listen == "" && (o.Insecure || files != access.Files{}):
		return nil, errors.New("--insecure, --users and the --tls flags apply to --listen, which is not given")
	case o.Insecure && files != access.Files{}:
		return nil, errors.New("--insecure excludes --users and the --tls flags")
	case o.Insecure || o.Listen == "":
		return access.Open(o.Logger), nil
	case files.Cert == "" || files.Key == "" || files.CA == "" && files.Users == "":
		return nil, errors.New("--listen needs --tls-cert and --tls-key, with --tls-ca for client certificates or --users for passwords; " +
			"\"coppice certs DIR\" makes the files and prints the flags. --insecure does without, and lets anyone in")
	}
	return access.Secure(o.Logger, o.Access)
}

func (d *Daemon) listenForGRPC() error {
	o := d.options
	guard, err := o.guard()
	if err != nil {
		return err
	}
	local, err := listenOnSocket(d.ctx, o.Socket)
	if err != nil {
		return fmt.Errorf("--socket %s: %w", o.Socket, err)
	}
	if d.addGRPC(local, access.Open(o.Logger)); o.Listen == "" {
		return nil
	}
	remote, err := d.listenOnTCP(o.Listen)
	if err != nil {
		return fmt.Errorf("--listen: %w", err)
	}
	if d.addGRPC(remote, guard); o.Insecure {
		o.Logger.Warn(fmt.Sprintf("--insecure: anyone who can reach %s can read and change the spanning tree", remote.Addr()))
	}
	return nil
}

func (d *Daemon) addGRPC(listener net.Listener, guard *access.Guard) {
	server := guard.NewServer()
	gnmi.NewServer(d.stores...).Register(server)
	actions.NewServer(d.stores...).Register(server)
	reflection.Register(server)
	d.endpoints = append(d.endpoints, &endpoint{protocol: "gNMI", listener: listener, serve: server.Serve, stop: server.Stop})
}

const hostKeyFile = "netconf_host_key"

func (d *Daemon) listenForNetconf() error {
	o := d.options
	switch {
	case o.Netconf == "" && o.AuthorizedKeys == "":
		return nil
	case o.Netconf == "":
		return errors.New("--authorized-keys applies to --netconf, which is not given")
	case o.AuthorizedKeys == "":
		return errors.New("--netconf needs --authorized-keys: a file of SSH public keys, with role=\"read-write\" before each that may write")
	}
	keys, err := access.OpenKeys(o.AuthorizedKeys)
	if err != nil {
		return fmt.Errorf("--authorized-keys: %w", err)
	}
	hostKey, err := netconf.HostKey(filepath.Join(o.StateDir, hostKeyFile))
	if err != nil {
		return err
	}
	listener, err := d.listenOnTCP(o.Netconf)
	if err != nil {
		return fmt.Errorf("--netconf: %w", err)
	}
	server := netconf.NewServer(o.Logger, hostKey, keys, d.stores...)
	o.Logger.Info("the SSH host key is " + ssh.FingerprintSHA256(hostKey.PublicKey()))
	d.endpoints = append(d.endpoints, &endpoint{
		protocol: "NETCONF", listener: listener, serve: func(l net.Listener) error { return server.Serve(d.ctx, l) }, stop: d.cancel,
	})
	return nil
}

func (d *Daemon) listenOnTCP(address string) (net.Listener, error) {
	listener, err := new(net.ListenConfig).Listen(d.ctx, "tcp", address)
	if !d.options.BeforeNetwork || !errors.Is(err, syscall.EADDRNOTAVAIL) {
		return listener, err
	}
	d.options.Logger.Warn("this machine lacks the address " + address + "; it will be served once it appears")
	return configured(func(fd int) error { return syscall.SetsockoptInt(fd, syscall.IPPROTO_IP, syscall.IP_FREEBIND, 1) }).Listen(d.ctx, "tcp", address)
}

// configured calls set with each socket, before that is bound.
func configured(set func(fd int) error) *net.ListenConfig {
	return &net.ListenConfig{Control: func(_, _ string, raw syscall.RawConn) (err error) {
		controlErr := raw.Control(func(fd uintptr) { err = set(int(fd)) })
		return errors.Join(controlErr, err)
	}}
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
	// The file takes its mode from the socket, so it is never open to others.
	return configured(func(fd int) error { return syscall.Fchmod(fd, 0o600) }).Listen(ctx, "unix", path)
}

func (d *Daemon) serve() {
	for _, e := range d.endpoints {
		d.options.Logger.Info(fmt.Sprintf("serving %s on %s", e.protocol, e.listener.Addr()))
		d.tasks.Go(func() {
			if err := e.serve(access.Listener(e.listener, d.options.Logger)); !errors.Is(err, grpc.ErrServerStopped) {
				e.err = err
			}
			d.cancel()
		})
	}
}

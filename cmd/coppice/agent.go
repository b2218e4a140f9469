package main

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"coppice/agent"
	"coppice/cmd/coppice/internal/daemon"
	"coppice/hal"
	"coppice/hal/linux"
)

func agentCommand() *cobra.Command {
	options := daemon.Options{
		Open:    func(name string) (hal.Bridge, error) { return linux.Open(name) },
		Version: thisBuild().Version, BeforeNetwork: daemon.Supervised(),
	}
	cmd := &cobra.Command{
		Use:   "agent --bridge NAME",
		Short: "Run spanning tree on bridges, and serve gNMI, NETCONF, SNMP and metrics",
		Long: `Run spanning tree on bridges, and serve gNMI, NETCONF, SNMP and metrics.

On a cold start the agent closes every port, and opens each as the protocol allows.
Ports that may face bridges close when it stops: at once on an interrupt, and within
two seconds on SIGTERM or a crash. An agent that is back by then loses no frame.
SIGHUP makes it read the --config file again.

The systemd service "coppice" takes these flags from /etc/default/coppice.`,
		Example: "  coppice agent --bridge br0 --config mstp.yaml",
		Args:    cobra.NoArgs,
	}
	logging := addLogFlags(cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		options.Logger = logging.logger()
		err := runAgent(options)
		if err != nil && logging.json() { // The last line is JSON too.
			options.Logger.Error(err.Error())
			os.Exit(1)
		}
		return err
	}
	flags := cmd.Flags()
	flags.StringSliceVar(&options.Bridges, "bridge", nil, "the `NAME` of a bridge to run; repeat it for more")
	flags.StringVar(&options.ConfigFile, "config", "", "a JSON or YAML `FILE` that replaces each bridge's stored configuration whenever its content has changed")
	flags.StringVar(&options.StateDir, "state-dir", "/var/lib/coppice", "the `DIR` that holds the stored configurations, the checkpoints and the SSH host key")
	flags.StringVar(&options.Socket, "socket", defaultSocket, "the `PATH` of a Unix socket for gNMI, open to the agent's user alone")
	flags.StringVar(&options.Listen, "listen", "", "a TCP `ADDR` for gNMI, such as :9339; it needs --tls-cert and --tls-key, with --tls-ca or --users")
	flags.StringVar(&options.Access.Cert, "tls-cert", "", "the server's certificate `FILE`")
	flags.StringVar(&options.Access.Key, "tls-key", "", "the server's key `FILE`")
	flags.StringVar(&options.Access.CA, "tls-ca", "", "the `FILE` of the authority that signs the clients' certificates")
	flags.StringVar(&options.Access.Users, "users", "", "the `FILE` of user names, password hashes and roles that \"coppice user\" writes")
	flags.StringVar(&options.Netconf, "netconf", "", "a TCP `ADDR` for NETCONF over SSH, such as :830; it needs --authorized-keys")
	flags.StringVar(&options.AuthorizedKeys, "authorized-keys", "", "the `FILE` of the SSH keys that may use NETCONF; one with role=\"read-write\" in front may write")
	flags.StringVar(&options.SNMP.AgentX, "agentx", "", "the `ADDR` of snmpd's AgentX master, to serve SNMP through: /var/agentx/master, or tcp:HOST:PORT")
	flags.StringVar(&options.SNMP.Listen, "snmp", "", "a UDP `ADDR` for read-only SNMPv2c with no snmpd, such as :161; it needs --snmp-community-file")
	flags.StringVar(&options.SNMP.CommunityFile, "snmp-community-file", "", "the `FILE` whose one line is the community")
	flags.StringSliceVar(&options.SNMP.TrapTo, "snmp-trap-to", nil, "a `HOST:PORT` that --snmp sends its traps to; repeat it for more")
	flags.StringVar(&options.Metrics, "metrics", "", "a TCP `ADDR` for /metrics, /healthz and /readyz over plain HTTP, such as 127.0.0.1:9340")
	flags.BoolVar(&options.Insecure, "insecure", false, "let anyone who can reach --listen read and change everything, in clear text")
	return cmd
}

func runAgent(options daemon.Options) error {
	if len(options.Bridges) == 0 {
		return errors.New("name a bridge to run, as in: coppice agent --bridge br0")
	}
	ctx, stop := context.WithCancelCause(context.Background())
	defer stop(nil)
	hangUps, ends := make(chan os.Signal, 1), make(chan os.Signal, 1)
	signal.Ignore(syscall.SIGPIPE)
	signal.Notify(hangUps, syscall.SIGHUP)
	signal.Notify(ends, os.Interrupt, syscall.SIGTERM)
	go func() {
		select {
		case end := <-ends:
			stop(map[os.Signal]error{syscall.SIGTERM: agent.ErrHandOver}[end])
		case <-ctx.Done():
		}
	}()
	options.Probe = func(name string) (hal.Device, error) { return probeWhenCalm(ctx, name, options.Logger) }
	go daemon.TrimMemory(ctx)
	d, err := daemon.Start(ctx, options)
	if err != nil {
		return err
	}
	return d.Run(hangUps)
}

// probeWhenCalm leaves the kernel's STP in charge of a bridge until it can be turned off cleanly.
func probeWhenCalm(ctx context.Context, name string, logger *slog.Logger) (hal.Device, error) {
	for first := true; ; first = false {
		device, err := linux.Probe(name)
		if !errors.Is(err, linux.ErrTopologyChange) {
			return device, err
		}
		if first {
			logger.Info(linux.ErrTopologyChange.Error()+"; it stays in charge until that ends", "bridge", name)
		}
		select {
		case <-ctx.Done():
			return device, err
		case <-time.After(250 * time.Millisecond):
		}
	}
}

package main

import (
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"coppice/api/access"
	"coppice/cmd/coppice/internal/pki"
	"coppice/models"
)

type certsOptions struct {
	agent          string
	hosts, clients []string
	renew          bool
}

func certsCommand() *cobra.Command {
	var options certsOptions
	cmd := &cobra.Command{
		Use:   "certs DIR",
		Short: "Make a local authority, with certificates for an agent and its clients",
		Long: `Make a local authority, with certificates for an agent and its clients.

Run it again on the same folder to add more. It keeps what is there, unless --renew is given.
Whoever has ca.key can make a client, so the agent's machine needs only ca.pem and its own two files.`,
		Example: "  coppice certs /etc/coppice/tls --host sw1.example.net\n  coppice certs /etc/coppice/tls --client nms:read-only",
		Args:    cobra.ExactArgs(1),
		RunE:    func(cmd *cobra.Command, args []string) error { return makeCerts(cmd.OutOrStdout(), args[0], options) },
	}
	flags := cmd.Flags()
	flags.StringVar(&options.agent, "agent", pki.AgentName, "the `NAME` of the agent's two files")
	flags.StringSliceVar(&options.hosts, "host", nil, "a `NAME` or address by which clients reach the agent; repeat it for more (default this machine's name, and loopback)")
	flags.StringSliceVar(&options.clients, "client", nil, "a client's `NAME:ROLE`, read-only or read-write; repeat it for more (default admin:read-write)")
	flags.BoolVar(&options.renew, "renew", false, "replace the certificates that are named; the authority stays")
	return cmd
}

var hostName = regexp.MustCompile(`^(\*\.)?[A-Za-z0-9_]([A-Za-z0-9_.-]*[A-Za-z0-9])?$`)

// wanted is a certificate to make. An agent's has hosts.
type wanted struct {
	name  string
	hosts []string
	role  models.Role
}

func (o certsOptions) wanted() (list []wanted, err error) {
	if o.renew && len(o.hosts) == 0 && (len(o.clients) == 0 || o.agent != pki.AgentName) {
		return nil, errors.New("say what to renew: the agent with --host, or a client with --client")
	}
	if len(o.hosts) == 0 && (len(o.clients) == 0 || o.agent != pki.AgentName) {
		own, _ := os.Hostname() // Loopback will do without it.
		o.hosts = slices.DeleteFunc([]string{own, "localhost", "127.0.0.1", "::1"}, func(name string) bool { return name == own && !hostName.MatchString(own) })
	}
	if len(o.hosts) > 0 {
		list = append(list, wanted{name: o.agent, hosts: o.hosts})
	}
	for _, host := range o.hosts {
		if net.ParseIP(host) == nil && !hostName.MatchString(host) {
			return nil, fmt.Errorf("--host %q is neither a host name nor an address; give no port", host)
		}
	}
	for _, client := range o.clients {
		name, role, _ := strings.Cut(client, ":")
		w := wanted{name: name}
		if w.role, err = models.ParseRole(role); err != nil {
			return nil, fmt.Errorf("--client %s: %w", client, err)
		}
		list = append(list, w)
	}
	names := []string{pki.AuthorityName}
	for _, w := range list {
		if err := access.CheckName(w.name); err != nil {
			return nil, fmt.Errorf("%q: %w", w.name, err)
		}
		if slices.Contains(names, w.name) || w.hosts == nil && w.name == pki.AgentName {
			return nil, fmt.Errorf("the name %s is taken", w.name)
		}
		names = append(names, w.name)
	}
	return list, nil
}

func makeCerts(out io.Writer, dir string, options certsOptions) error {
	list, err := options.wanted()
	if err != nil {
		return err
	}
	authority, made, err := pki.Open(dir)
	if err != nil {
		return err
	}
	if made && len(options.clients) == 0 {
		options.clients, options.hosts = []string{"admin:read-write"}, list[0].hosts
	} else if made && list[0].hosts == nil {
		defaults, _ := certsOptions{agent: options.agent}.wanted()
		options.hosts = defaults[0].hosts
	}
	if list, err = options.wanted(); err != nil {
		return err
	}
	for _, w := range list {
		if cert, _ := authority.Files(w.name); authority.Has(w.name) && !options.renew {
			return fmt.Errorf("%s exists; give --renew to replace it, or another name with --agent or --client", cert)
		}
	}
	ca, _ := authority.Files(pki.AuthorityName)
	host := "HOST"
	for _, w := range list {
		cert, key := authority.Files(w.name)
		flags := fmt.Sprintf("--tls-ca %s --tls-cert %s --tls-key %s", ca, cert, key)
		if w.hosts != nil {
			host, err = w.hosts[0], authority.IssueAgent(w.name, w.hosts)
			flags = fmt.Sprintf("The agent, as %s:\n  coppice agent --bridge br0 --listen :9339 %s", strings.Join(w.hosts, ", "), flags)
		} else {
			err = authority.IssueClient(w.name, w.role)
			flags = fmt.Sprintf("The client %s, %s:\n  coppice show --address %s %s\n  gnmic --address %[3]s %[4]s capabilities", w.name, w.role, net.JoinHostPort(host, "9339"), flags)
		}
		if err != nil {
			return err
		}
		fmt.Fprintln(out, flags)
	}
	return nil
}

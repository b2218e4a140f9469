package lab

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"coppice/agent"
	"coppice/api/snmp"
	"coppice/cmd/coppice/internal/daemon"
	"coppice/hal"
	"coppice/hal/rig"
	"coppice/models"
	"coppice/stp"
	"coppice/stp/sim"
)

// node is one switch of the lab.
type node struct {
	rig.Switch
	host   rig.Host
	log    *os.File
	daemon *daemon.Daemon
	bridge *agent.Bridge
}

const (
	// hostPort is an edge port that each switch has for the measurement.
	hostPort stp.PortName = "host"
	// highestPort keeps the filling of gaps in the port numbers quick.
	highestPort = 128
)

// checkBuildable refuses what only the simulator can do.
func checkBuildable(topology *sim.Topology) error {
	plain := sim.NewLink()
	for i := range topology.Links {
		link := &topology.Links[i]
		if link.Shared || link.Miscabled || link.Members != 0 || link.Speed != plain.Speed || link.Delay != plain.Delay || link.Loss != plain.Loss {
			return fmt.Errorf("the link at %s: the lab has no hubs or bonds, and cannot set speed, delay or loss; set a cost or a link-type on its ports", link.Ends[0])
		}
		for end, vlans := range link.VLANs {
			if topology.Bridge(end.Bridge).Config.Protocol == stp.RapidPVST || vlans != stp.Trunk(vlans.Allowed, stp.MinVLAN) {
				return fmt.Errorf("port %s: the lab's bridges do not filter VLANs, so it has no access ports or native VLANs, "+
					"and Rapid PVST+ runs on every link; give such a bridge its VLANs with \"set %s vlan LIST\"", end, end.Bridge)
			}
		}
		if slices.ContainsFunc(link.Ends, func(end sim.End) bool { return end.Port > highestPort }) {
			return fmt.Errorf("the link at %s: the lab numbers ports up to %d", link.Ends[0], highestPort)
		}
	}
	return checkNames(topology)
}

var linuxName = regexp.MustCompile(`^\w[\w.-]{0,14}$`)

// checkNames refuses a name that Linux would, or that the lab needs for itself or for a spare port.
func checkNames(topology *sim.Topology) error {
	for i := range topology.Bridges {
		b, highest := &topology.Bridges[i], stp.PortNumber(0)
		for j := range topology.Links {
			for _, end := range topology.Links[j].Ends {
				if end.Bridge == b.Name {
					highest = max(highest, end.Port)
				}
			}
		}
		taken := map[stp.PortName]bool{hostPort: true, rig.BridgeName: true, "lo": true}
		for port := stp.PortNumber(1); port <= highest; port++ {
			name := b.PortName(port)
			if taken[name] || !linuxName.MatchString(string(name)) {
				return fmt.Errorf("bridge %s: the lab cannot name a port %q: a name has up to 15 letters, digits, _, . or -, "+
					"and is not host, lo, %s, or ethN for an unused port N", b.Name, name, rig.BridgeName)
			}
			taken[name] = true
		}
	}
	return nil
}

// build cables the switches, starts their agents, and only then raises the links.
func (l *lab) build(ctx context.Context, network rig.Network) error {
	spare := map[sim.End]bool{}
	for _, spec := range l.topology.Bridges {
		if err := l.addSwitch(network, spec, spare); err != nil {
			return err
		}
	}
	for i := range l.topology.Links {
		if err := l.addLink(&l.topology.Links[i], spare); err != nil {
			return err
		}
	}
	err := l.offerSNMP(ctx)
	for end := range spare {
		err = errors.Join(err, l.switches[end.Bridge].RemovePort(l.topology.PortName(end)))
	}
	for _, spec := range l.topology.Bridges {
		err = errors.Join(err, l.startAgent(ctx, spec))
	}
	if err != nil {
		return err
	}
	for _, s := range l.switches {
		err = errors.Join(err, s.SetLink(hostPort, true))
	}
	for i := range l.topology.Links {
		err = errors.Join(err, l.setLink(l.topology.Links[i].Ends, !l.topology.Links[i].Down))
	}
	return err
}

func (l *lab) setLink(ends []sim.End, up bool) error {
	var err error
	for _, end := range ends {
		err = errors.Join(err, l.switches[end.Bridge].SetLink(l.topology.PortName(end), up))
	}
	return err
}

// addSwitch gives every port number a spare port. A new port takes the lowest
// free number, so a link gets its numbers by taking the places of two spares.
func (l *lab) addSwitch(network rig.Network, spec sim.Bridge, spare map[sim.End]bool) error {
	s, err := network.AddSwitch(spec.Address)
	if err != nil {
		return err
	}
	ports := l.model.Status(spec.Name).Ports
	for end := (sim.End{Bridge: spec.Name, Port: 1}); len(ports) > 0 && end.Port <= ports[len(ports)-1].Number; end.Port++ {
		if _, err := s.Host(l.topology.PortName(end)); err != nil {
			return err
		}
		spare[end] = true
	}
	host, err := s.Host(hostPort)
	l.switches[spec.Name] = &node{Switch: s, host: host}
	return err
}

func (l *lab) addLink(link *sim.Link, spare map[sim.End]bool) error {
	ends := slices.SortedFunc(slices.Values(link.Ends), func(a, b sim.End) int { return cmp.Compare(a.Port, b.Port) })
	var err error
	for _, end := range ends {
		if delete(spare, end); len(ends) == 2 {
			err = errors.Join(err, l.switches[end.Bridge].RemovePort(l.topology.PortName(end)))
		}
	}
	if len(ends) == 2 {
		err = errors.Join(err, l.switches[ends[0].Bridge].Cable(l.topology.PortName(ends[0]), l.switches[ends[1].Bridge].Switch, l.topology.PortName(ends[1])))
	}
	for _, end := range ends {
		if vlans := link.VLANs[end]; vlans.Filtered {
			err = errors.Join(err, l.switches[end.Bridge].Prune(l.topology.PortName(end), vlans.Allowed))
		}
	}
	return err
}

func (l *lab) path(name sim.Name, suffix string) string {
	return filepath.Join(l.dir, string(name)+suffix)
}

func (l *lab) startAgent(ctx context.Context, spec sim.Bridge) (err error) {
	s, config := l.switches[spec.Name], spec.Config.Clone()
	config.Ports[hostPort] = stp.PortConfig{Edge: stp.EdgeOn}
	if err := os.WriteFile(l.path(spec.Name, ".json"), models.Export(config), 0o600); err != nil {
		return err
	}
	if s.log, err = os.Create(l.path(spec.Name, ".log")); err != nil {
		return err
	}
	s.daemon, err = daemon.Start(ctx, daemon.Options{
		Bridges: []string{rig.BridgeName}, ConfigFile: l.path(spec.Name, ".json"), StateDir: l.path(spec.Name, ".state"), Socket: l.path(spec.Name, ".sock"),
		SNMP:   l.snmp,
		Open:   func(string) (hal.Bridge, error) { return s.Open() },
		Logger: slog.New(slog.NewTextHandler(s.log, nil)),
	})
	if err != nil {
		return fmt.Errorf("switch %s: %w", spec.Name, err)
	}
	s.bridge = s.daemon.Bridges[0]
	return nil
}

// offerSNMP gives the agents a port each on loopback, if there is one, and a community that nobody can guess.
func (l *lab) offerSNMP(ctx context.Context) error {
	const loopback = "127.0.0.1:0"
	trial, err := snmp.Listen(ctx, loopback)
	if err != nil {
		fmt.Fprintln(l.out, "There is no SNMP, for want of loopback:", err)
		return nil
	}
	l.snmp = daemon.SNMPOptions{Listen: loopback, CommunityFile: filepath.Join(l.dir, "community")}
	return errors.Join(trial.Close(), os.WriteFile(l.snmp.CommunityFile, []byte(rand.Text()+"\n"), 0o600))
}

func (l *lab) stop() error {
	var err error
	for _, s := range l.switches {
		if s.daemon != nil {
			err = errors.Join(err, s.daemon.Close())
		}
		if s.log != nil {
			err = errors.Join(err, s.log.Close())
		}
	}
	return err
}

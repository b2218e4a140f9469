package daemon

import (
	"errors"
	"fmt"
	"net"
	"net/netip"

	"coppice/api/snmp"
	"coppice/api/snmp/agentx"
	"coppice/models/mib"
)

// SNMPOptions are the flags of SNMP.
type SNMPOptions struct {
	AgentX, Listen, CommunityFile string
	TrapTo                        []string
}

// responder is what --snmp has opened.
type responder struct {
	conn      *net.UDPConn
	community snmp.Community
	trapTo    []netip.AddrPort
}

func (d *Daemon) listenForSNMP() (err error) {
	o := d.options.SNMP
	if o.AgentX != "" {
		if err := agentx.CheckAddress(o.AgentX); err != nil {
			return fmt.Errorf("--agentx: %w", err)
		}
	}
	switch {
	case o.Listen == "" && (o.CommunityFile != "" || len(o.TrapTo) > 0):
		return errors.New("--snmp-community-file and --snmp-trap-to apply to --snmp, which is not given; with --agentx, snmpd.conf has both")
	case o.Listen == "":
		return nil
	case o.CommunityFile == "":
		return errors.New("--snmp needs --snmp-community-file: a file whose one line is the community; there is no default")
	}
	r := &d.responder
	if r.community, err = snmp.ReadCommunity(o.CommunityFile); err != nil {
		return fmt.Errorf("--snmp-community-file: %w", err)
	}
	for _, text := range o.TrapTo {
		to, err := net.ResolveUDPAddr("udp", text)
		if err != nil || to.IP == nil || to.Port == 0 {
			return errors.Join(fmt.Errorf("--snmp-trap-to %s: give HOST:PORT, such as 192.0.2.1:162", text), err)
		}
		r.trapTo = append(r.trapTo, netip.AddrPortFrom(to.AddrPort().Addr().Unmap(), uint16(to.Port)))
	}
	if r.conn, err = snmp.Listen(d.ctx, o.Listen); err != nil {
		return fmt.Errorf("--snmp: %w", err)
	}
	return nil
}

// SNMPAddress returns where --snmp listens, or nil.
func (d *Daemon) SNMPAddress() net.Addr {
	if d.responder.conn == nil {
		return nil
	}
	return d.responder.conn.LocalAddr()
}

func (d *Daemon) serveSNMP() {
	var bridges []mib.Bridge
	for _, bridge := range d.Bridges {
		bridges = append(bridges, bridge)
	}
	tree, logger := mib.New(bridges...), d.options.Logger
	var sinks []func([]mib.Binding)
	if address := d.options.SNMP.AgentX; address != "" {
		subagent := agentx.New(address, tree, logger)
		d.tasks.Go(func() { subagent.Run(d.ctx) })
		sinks = append(sinks, subagent.Notify)
	}
	if r := d.responder; r.conn != nil {
		server := snmp.NewResponder(tree, r.community, logger)
		logger.Info("serving SNMP on " + r.conn.LocalAddr().String())
		d.tasks.Go(func() {
			if err := server.Serve(r.conn); err != nil {
				logger.Error("SNMP is no longer served: " + err.Error())
			}
		})
		for _, to := range r.trapTo {
			sinks = append(sinks, func(bindings []mib.Binding) { server.Trap(r.conn, to, bindings) })
		}
	}
	if len(sinks) > 0 {
		d.tasks.Go(func() {
			tree.Notify(d.ctx, func(bindings []mib.Binding) {
				for _, sink := range sinks {
					sink(bindings)
				}
			})
		})
	}
}

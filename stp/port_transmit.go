package stp

import (
	"time"

	"coppice/stp/bpdu"
)

// initTransmit is TRANSMIT_INIT.
func (p *port) initTransmit() {
	p.newInfo, p.newInfoMsti, p.txDrained = true, true, 0
	p.helloWhen = p.bridge.nextHello()
}

// Periodic BPDUs leave in bursts: to wake up costs more than to send one, but
// thousands at once would overflow a queue, and cost the same VLANs their BPDUs every time.
// A burst also keeps a core from management for as long as it lasts, here and at the neighbour.
const (
	helloGrid      = timer(250 * time.Millisecond)
	vlansPerBurst  = 2 // or more, once every burst has that many
	burstsPerHello = 512
)

// nextHello returns when a port's next periodic BPDU is due, which is never after a
// hello time. Higher VLANs each have a fixed place in that time.
func (b *entity) nextHello() timer {
	next, burst := b.after(b.helloTime()), timer(b.vlan/vlansPerBurst)
	if b.overdue() {
		return next
	}
	if burst == 0 {
		return next - next%helloGrid
	}
	period := timer(b.helloTime().Duration())
	return next - (next-burst%burstsPerHello*period/burstsPerHello)%period
}

// transmit is the Port Transmit machine.
func (p *port) transmit() {
	if !p.enabled {
		return
	}
	b := p.bridge
	// The hello time or the hold count may have been lowered.
	p.helloWhen = min(p.helloWhen, b.after(b.helloTime()))
	p.txDrained = min(p.txDrained, p.sentAt()+timer(time.Second)*timer(b.timers.HoldCount))
	if b.expired(p.helloWhen) { // TRANSMIT_PERIODIC
		p.newInfo = p.newInfo || p.speaksPeriodically()
		p.helloWhen = b.nextHello()
	}
	kind, wanted := p.pendingBPDU()
	if !wanted {
		p.newInfo = false
		return
	}
	if until := p.quietWhile(); !b.expired(until) {
		if until != p.holdWhile() {
			b.rememberWaysOut(until)
		}
		return
	}
	// TRANSMIT_CONFIG, TRANSMIT_TCN and TRANSMIT_RSTP
	p.sendBPDU(p.compose(kind))
	p.sentWhile = timer(b.now.Add(roundTrip))
	for _, tp := range p.trees {
		tp.noteSent()
	}
	p.newInfo, p.newInfoMsti, p.tcAck = false, false, false
	p.txDrained = max(p.txDrained, timer(b.now)) + timer(time.Second)
	p.helloWhen = b.nextHello()
}

func (p *port) speaksPeriodically() bool {
	if p.muted() {
		return false
	}
	for _, tp := range p.trees {
		if p.assured || tp.role == RoleDesignated || tp.role == RoleRoot && !p.bridge.expired(tp.tcWhile) {
			return true
		}
	}
	return false
}

func (p *port) pendingBPDU() (kind bpdu.Kind, wanted bool) {
	cist := p.cist()
	switch {
	case p.muted():
		return kind, false
	case p.sendRSTP && p.bridge.config.Protocol == MSTP:
		return bpdu.MST, p.newInfo || p.newInfoMsti && p.imposed != RoleMaster
	case p.sendRSTP:
		return bpdu.RST, p.newInfo
	case cist.role == RoleRoot:
		// Stricter: the standard sends a TCN for any new information, an
		// agreement included, which a legacy neighbour takes for a change.
		return bpdu.TCN, p.newInfo && !p.bridge.expired(cist.tcWhile)
	}
	return bpdu.Config, p.newInfo && cist.role == RoleDesignated && !cist.inaudible()
}

// sentAt returns when the last BPDU was sent.
func (p *port) sentAt() timer { return p.sentWhile - timer(roundTrip) }

// holdWhile expires when txCount is below the hold count.
func (p *port) holdWhile() timer {
	return p.txDrained - timer(time.Second)*timer(p.bridge.timers.HoldCount-1)
}

// quietWhile expires when the port may send what it has to.
func (p *port) quietWhile() timer {
	return max(p.holdWhile(), p.reserveWhile(), p.successionWhile())
}

// transmitDeadline returns when the port will next send without any input.
func (p *port) transmitDeadline() timer {
	if _, wanted := p.pendingBPDU(); wanted {
		return p.quietWhile()
	}
	if p.speaksPeriodically() {
		return p.helloWhen
	}
	return held
}

// compose is txConfig, txTcn and txRstp.
func (p *port) compose(kind bpdu.Kind) *bpdu.Frame {
	b, cist := p.bridge, p.cist()
	f := &b.outgoing
	v, t := cist.designatedPriority(), b.cist().rootTimes
	*f = bpdu.Frame{
		Source: p.link.Address, Kind: kind, Flags: cist.flags(),
		Root: v.root, RootCost: v.externalCost, Bridge: v.regionalRoot, Port: v.port,
		MessageAge: ticks(t.messageAge), MaxAge: ticks(t.maxAge),
		HelloTime: ticks(t.helloTime), ForwardDelay: ticks(t.forwardDelay),
		Instances: f.Instances[:0],
	}
	switch kind {
	case bpdu.Config, bpdu.TCN:
		f.Flags &= bpdu.TopologyChange
		if p.tcAck {
			f.Flags |= bpdu.TopologyChangeAck
		}
	case bpdu.RST:
		f.Version = bpdu.VersionRSTP
	case bpdu.MST:
		f.Version, f.Region, f.PreStandard = bpdu.VersionMSTP, p.regionSent(), p.preStandard()
		f.InternalCost, f.CISTBridge, f.RemainingHops = v.internalCost, v.bridge, t.remainingHops
		for _, tp := range p.trees[1:] {
			f.Instances = append(f.Instances, bpdu.Instance{
				Flags:          tp.flags(),
				RegionalRoot:   tp.tree.rootPriority.regionalRoot,
				InternalCost:   tp.tree.rootPriority.internalCost,
				BridgePriority: tp.tree.bridgeID.Priority(),
				PortPriority:   tp.id.Priority(),
				RemainingHops:  tp.tree.rootTimes.remainingHops,
			})
		}
	}
	return f
}

func ticks(s Seconds) bpdu.Ticks { return bpdu.Ticks(s) * bpdu.TicksPerSecond }

var wireRoles = [...]bpdu.Role{
	RoleRoot: bpdu.RoleRoot, RoleDesignated: bpdu.RoleDesignated,
	RoleAlternate: bpdu.RoleAlternate, RoleBackup: bpdu.RoleAlternate, RoleMaster: bpdu.RoleUnknown,
}

func (tp *treePort) flags() bpdu.Flags {
	flags := wireRoles[tp.role].Flags()
	set := func(flag bpdu.Flags, on bool) {
		if on {
			flags |= flag
		}
	}
	set(bpdu.TopologyChange, !tp.bridge.expired(tp.tcWhile))
	set(bpdu.Proposal, tp.proposing)
	set(bpdu.Learning, tp.learn)
	set(bpdu.Forwarding, tp.forward)
	set(bpdu.Agreement, tp.agree)
	set(bpdu.Master, tp.master())
	return flags
}

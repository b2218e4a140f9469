package stp

import "coppice/stp/bpdu"

// BPDU guard, PVST BPDU guard, BPDU filter and BPDU drop, and the shutting of a port.
//
// A shut port is disabled in every tree. Its link stays up, and to replug it does not help.

// shutdown is the state of the guards of a whole port.
type shutdown struct {
	shutBy Guard
	// shutSince is when the guard last had cause.
	shutSince Time
	// wasEdge keeps BPDU guard on an automatic edge port that it has shut, which after its recovery is none at first.
	wasEdge bool
	// announceWhile runs from the rise of the link.
	announceWhile timer
}

// announceTime is how long a new link sends despite the bridge's filter: ten of the usual hello times.
const announceTime = 10 * DefaultHelloTime

// screen reports whether a BPDU may go on to the machines. One that isData can only trip a guard.
func (i *iface) screen(f *bpdu.Frame, from Neighbour, isData bool) bool {
	config := i.owner.config
	switch {
	case i.config.PeerLink && !isData && !i.runsNoTreeFor(f):
		i.shut(PeerLinkGuard, from)
	case i.shutBy != NoGuard:
	case i.bpduGuarded():
		i.wasEdge = i.wasEdge || i.edge
		i.shut(BPDUGuard, from)
	case isData || i.ignores(from):
	case f.PVST && config.runsInstances() && config.Region.PVSTGuard && !i.outside():
		i.shut(PVSTBPDUGuard, from)
	default:
		return true
	}
	return false
}

// ignores is BPDU filter and BPDU drop, for one BPDU.
func (i *iface) ignores(from Neighbour) bool {
	if i.config.BPDUFilter == Enabled {
		i.noteStopped(BPDUFilter, from)
	} else if i.config.BPDUDrop {
		i.noteStopped(BPDUDrop, from)
	}
	return i.deaf()
}

func (i *iface) bpduGuarded() bool {
	config := i.owner.config
	facesHosts := i.config.Edge == EdgeOn || (i.edge || i.wasEdge) && !i.neverEdge()
	return !config.Off && i.config.BPDUGuard.or(config.Guards.BPDUGuard && facesHosts && !i.config.PeerLink)
}

// filters reports whether the BPDU filter keeps the port from sending. The
// bridge's filter lets a new link send at first, and ends with the port's edge
// status, so that two edge ports that are cabled together still find each other.
func (i *iface) filters() bool {
	return i.config.BPDUFilter.or(i.owner.config.Guards.BPDUFilter && i.edge && i.owner.expired(i.announceWhile))
}

// deaf reports whether the port ignores every BPDU.
func (i *iface) deaf() bool { return i.config.BPDUFilter == Enabled || i.config.BPDUDrop }

func (i *iface) shut(guard Guard, from Neighbour) {
	if i.shutSince = i.owner.now; i.shutBy == NoGuard {
		i.setShut(guard, from)
		i.applyConfig()
	}
}

func (i *iface) setShut(guard Guard, from Neighbour) {
	was := i.shutBy
	i.shutBy = guard
	i.beginHold(Hold{guard, i.owner.now, from})
	if i.endHold(was); guard == NoGuard {
		i.forgetNeighbours()
	}
}

// recoveryTime returns when a shut port opens by itself, or held.
func (i *iface) recoveryTime() timer {
	recovery := i.owner.config.Guards.Recovery
	switch {
	case i.shutBy == PeerLinkGuard:
		return timer(i.shutSince.Add(peerLinkSilence))
	case i.shutBy == NoGuard || i.shutBy == DuplicateNumber || recovery == 0:
		return held
	}
	return timer(i.shutSince.Add(recovery.Duration()))
}

// reviewShutdown lets a port go whose time has come, or whose guard has been turned off.
func (i *iface) reviewShutdown() {
	b := i.owner
	stays := !b.config.Off && !b.expired(i.recoveryTime())
	switch i.shutBy {
	case BPDUGuard:
		stays = stays && i.bpduGuarded()
	case PVSTBPDUGuard:
		stays = stays && b.config.runsInstances() && b.config.Region.PVSTGuard
	case EtherChannelGuard:
		stays = stays && b.config.Guards.EtherChannel
	case PeerLinkGuard:
		stays = stays && i.config.PeerLink
	default:
		stays = false
	}
	switch duplicate := i.numberIsTaken(); {
	case stays:
	case duplicate && i.shutBy != DuplicateNumber:
		i.setShut(DuplicateNumber, Neighbour{})
	case !duplicate && i.shutBy != NoGuard:
		i.setShut(NoGuard, Neighbour{})
	}
	b.recoverWhile = min(b.recoverWhile, i.recoveryTime())
}

func (b *Bridge) recoverPorts() {
	b.recoverWhile = held
	for _, i := range b.ifaces {
		if b.expired(i.recoveryTime()) {
			i.applyConfig()
		}
		b.recoverWhile = min(b.recoverWhile, i.recoveryTime())
	}
}

// Recover frees the given ports, or all, from a guard that has shut them and from
// loop guard. The other guards let go by themselves when their cause ends.
func (b *Bridge) Recover(now Time, ports ...PortNumber) *Batch {
	return b.act(now, ports, func(i *iface) {
		if i.silent = false; i.shutBy.Recoverable() {
			i.setShut(NoGuard, Neighbour{})
		}
		for _, p := range i.ports {
			if p.blockedBy.Recoverable() {
				p.setBlocked(NoGuard)
			}
		}
		i.applyConfig()
	})
}

// Recoverable reports whether Recover frees a port from the guard.
func (g Guard) Recoverable() bool {
	return g == BPDUGuard || g == PVSTBPDUGuard || g == EtherChannelGuard || g == LoopGuard
}

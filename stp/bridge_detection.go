package stp

// detectEdge is the Bridge Detection machine. Port Receive clears operEdge.
// A change of edge mode does not wait for the link to fall, but it does not make
// an edge port of one on which a bridge has been heard.
func (p *port) detectEdge() {
	switch {
	case p.config.Edge == EdgeOn:
		p.operEdge = !p.heard
	case p.neverEdge() || !p.enabled: // NOT_EDGE
		p.operEdge = false
	case p.awaitsEdge() && p.endsInSilence(&p.edgeDelayWhile): // EDGE
		p.operEdge = true
		// Stricter: no topology change will flush what was learned from a bridge that has left.
		for _, tp := range p.trees {
			tp.fdbFlush = tp.fdbFlush || p.heard
		}
	}
	p.edge = p.edge || p.operEdge
}

// awaitsEdge reports whether silence would make this an edge port. That of one
// VLAN does not, where a bridge has been heard in another.
func (p *port) awaitsEdge() bool {
	return p.config.Edge == EdgeAuto && !p.neverEdge() && !p.operEdge && p.sendRSTP && p.cist().proposing &&
		!p.blockedByGuard() && (!p.heard || p.bridge.vlan == 0)
}

// edgeDelay returns until when a proposal must go unanswered.
//
// Stricter: where a bridge has been heard on the link, the standard still waits
// only three seconds. A neighbour with a longer hello time, or a legacy one
// that keeps quiet until its information ages out, would pass for a host.
func (p *port) edgeDelay() timer {
	b := p.bridge
	switch {
	case p.heard:
		return max(b.after(b.maxAge()), b.lifetime(p.slowerHello())) + timer(migrateTime.Duration())
	case p.operPointToPoint():
		return b.after(migrateTime)
	}
	return b.after(b.maxAge())
}

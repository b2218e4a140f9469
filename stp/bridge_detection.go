package stp

// detectEdge is the Bridge Detection machine. Port Receive clears operEdge.
// A change of edge mode does not wait for the link to fall, but it does not make
// an edge port of one on which a bridge has been heard.
func (p *port) detectEdge() {
	switch {
	case p.config.Edge == EdgeOn:
		p.operEdge = !p.neighbour.heard
	case p.config.Edge == EdgeOff || !p.enabled: // NOT_EDGE
		p.operEdge = false
	case p.awaitsEdge() && p.bridge.expired(p.edgeDelayWhile): // EDGE
		p.operEdge = true
		// Stricter: no topology change will flush what was learned from a bridge that has left.
		for _, tp := range p.trees {
			tp.fdbFlush = tp.fdbFlush || p.neighbour.heard
		}
	}
}

// awaitsEdge reports whether silence would make this an edge port.
func (p *port) awaitsEdge() bool {
	return p.config.Edge == EdgeAuto && !p.operEdge && p.sendRSTP && p.cist().proposing
}

// edgeDelay is how long a proposal must go unanswered.
//
// Stricter: where a bridge has been heard on the link, the standard still waits
// only three seconds. A neighbour with a longer hello time, or a legacy one
// that keeps quiet until its information ages out, would pass for a host.
func (p *port) edgeDelay() Seconds {
	switch {
	case p.neighbour.heard:
		return max(p.bridge.maxAge(), 3*p.slowerHello()) + migrateTime
	case p.operPointToPoint():
		return migrateTime
	}
	return p.bridge.maxAge()
}

package stp

// Stricter: information does not age out while its refresh may be waiting to be read. The port
// would become designated and propose, which adds to the backlog of both ends, so
// that an overloaded bridge never converges. Meanwhile it keeps its role, as on a slow link.
// Nor does the port open by its timers, or become an edge port.

// mostReprieves bounds the delay, in seconds, because a flood is a backlog that never ends.
const mostReprieves = 60

// NoteBacklog says that the caller is behind with a port's frames. It holds for two seconds.
func (b *Bridge) NoteBacklog(now Time, port PortNumber) {
	if i := b.byNumber[port]; i != nil {
		i.backlogWhile = timer(now.Add(Seconds(2).Duration()))
	}
}

func (i *iface) backlogged() bool { return !i.owner.expired(i.backlogWhile) }

// endsInSilence reports whether a timer has run out that opens the port because nothing was heard. A backlog puts it off.
func (p *port) endsInSilence(t *timer) bool {
	if p.bridge.expired(*t) && p.backlogged() {
		*t = p.backlogWhile
		p.touch()
	}
	return p.bridge.expired(*t)
}

// reprieve gives information that has just run out another second, if it may have one.
func (tp *treePort) reprieve() bool {
	if tp.rcvdInfoWhile == 0 || !tp.backlogged() || tp.reprieves == mostReprieves {
		return false
	}
	tp.rcvdInfoWhile = tp.bridge.after(1)
	tp.reprieves++
	tp.touch()
	return true
}

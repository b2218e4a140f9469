package stp

// Stricter: information does not age out while its refresh may be waiting to be read. The port
// would become designated and propose, which adds to the backlog of both ends, so
// that an overloaded bridge never converges. Meanwhile it keeps its role, as on a slow link.

// mostReprieves bounds the delay, in seconds, because a flood is a backlog that never ends.
const mostReprieves = 60

// NoteBacklog says that the caller is seconds behind with a port's frames. It holds for two seconds.
func (b *Bridge) NoteBacklog(now Time, port PortNumber) {
	if i := b.byNumber[port]; i != nil {
		i.backlogWhile = timer(now.Add(Seconds(2).Duration()))
	}
}

// reprieve gives information that has just run out another second, if it may have one.
func (tp *treePort) reprieve() bool {
	if tp.rcvdInfoWhile == 0 || tp.bridge.expired(tp.backlogWhile) || tp.reprieves == mostReprieves {
		return false
	}
	tp.rcvdInfoWhile = tp.bridge.after(1)
	tp.reprieves++
	tp.touch()
	return true
}

package stp

// state is the Port State Transition machine. It needs no variables of its
// own: a batch is carried out in order, closes first, so learning and
// forwarding can be taken to equal learn and forward.
func (tp *treePort) state() State {
	switch {
	case tp.forward || tp.link.Up && tp.off() && tp.shutBy == NoGuard:
		return Forwarding
	case tp.learn:
		return Learning
	}
	return Discarding
}

func (tp *treePort) key() TreePort { return TreePort{tp.tree.id, tp.link.Number} }

// publish adds to the batch whatever has changed on the port since it was last published.
func (tp *treePort) publish() {
	b, was := tp.bridge, &tp.shown
	is := tp.describe()
	// No machine knows what the port learned while it was outside the protocol.
	if tp.fdbFlush || tp.flushIsDue() || was.Reason.Role.Outside() && !is.Reason.Role.Outside() {
		tp.fdbFlush, tp.flushAt = false, 0
		b.batch.Flush = append(b.batch.Flush, tp.key())
	}
	if is == *was {
		return
	}
	if is.Reason.Guard != was.Reason.Guard {
		is.Hold = tp.changeHold(is.Reason.Guard)
	}
	switch {
	case is.State < was.State:
		b.batch.Close = append(b.batch.Close, StateChange{tp.key(), is.State})
	case is.State > was.State:
		b.batch.Open = append(b.batch.Open, StateChange{tp.key(), is.State})
		if is.State == Forwarding {
			is.ForwardTransitions++
		}
	}
	if is.Role != was.Role || is.State != was.State || (is.Reason.State != was.Reason.State || is.Reason.Guard != was.Reason.Guard) && is.Reason.State.Fault() {
		b.report(Event{
			Kind: EventPort, Tree: tp.tree.id, Port: tp.link.Number, PortName: tp.link.Name,
			Role: is.Role, State: is.State, Was: was.State, Reason: is.Reason,
		})
	}
	tp.shown = is
	tp.tree.outdate()
}

// retire closes a port that leaves a tree, unless it has left the bridge.
func (tp *treePort) retire() {
	if b := tp.bridge; tp.shown.State != Discarding && b.byNumber[tp.link.Number] == tp.iface {
		b.batch.Close = append(b.batch.Close, StateChange{tp.key(), Discarding})
	}
	tp.changeHold(NoGuard)
	tp.retired = true
	tp.tree.outdate()
}

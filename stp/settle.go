package stp

// The standard lets its machines run in any order. This file fixes one in which
// each tree settles before the next, the CIST first, and in which role selection
// is a single step. The standard's selected and updtInfo therefore need no
// variable, and nothing is sent until everything has settled (allTransmitReady).

// begin starts an input.
func (b *Bridge) begin(now Time) {
	b.now = max(b.now, now)
	b.status, b.advancing = nil, false
	b.wire = b.wire[:0]
	b.batch = Batch{
		Close: b.batch.Close[:0], Flush: b.batch.Flush[:0], Open: b.batch.Open[:0],
		Send: b.batch.Send[:0], Events: b.batch.Events[:0], Unattended: b.batch.Unattended[:0],
	}
}

// run steps the per-port machines, and queues the port in every tree.
func (p *port) run() {
	p.migrate()
	p.runGuards()
	p.detectEdge()
	p.touch()
	for _, tp := range p.trees {
		tp.enqueue()
	}
}

// touch notes that the port may have something to send, or a new deadline.
func (p *port) touch() {
	if !p.touched {
		p.touched = true
		p.bridge.touched = append(p.bridge.touched, p)
		p.bridge.list()
	}
}

func (tp *treePort) enqueue() {
	if !tp.queued {
		tp.queued = true
		tp.tree.queue = append(tp.tree.queue, tp)
		tp.bridge.stir()
	}
}

// stir notes that the entity has to settle.
func (b *entity) stir() {
	b.busy = true
	b.list()
}

func (b *entity) list() {
	if !b.listed {
		b.listed = true
		b.stirred = append(b.stirred, b)
	}
}

// reselectAll makes every tree choose its roles again.
func (b *entity) reselectAll() {
	for _, t := range b.trees {
		t.reselect = true
	}
	b.stir()
}

func (t *tree) enqueueAll() {
	for _, tp := range t.ports {
		tp.enqueue()
	}
}

func (b *Bridge) settle() {
	for i := 0; i < len(b.stirred); i++ {
		b.stirred[i].settleTrees()
	}
}

func (b *entity) settleTrees() {
	for b.busy {
		b.busy = false
		for _, t := range b.trees {
			t.settle()
		}
	}
}

// fetchTrees reads all the ports of all the trees, which are about to be needed one by one. After a
// quiet spell they are not in the processor's cache, and it fetches them several times faster this way.
func (b *entity) fetchTrees() {
	for _, t := range b.trees {
		for _, tp := range t.ports {
			b.fetched = *tp
		}
	}
}

// maxStepsPerPort is far more than the machines take. It turns a livelock into
// a crash that names the tree, in place of a bridge that silently stops.
const maxStepsPerPort = 1000

func (t *tree) settle() {
	for _, tp := range t.queue {
		tp.updateInformation()
	}
	if t.reselect && t.isCIST() && len(t.bridge.trees) > 1 {
		t.bridge.fetchTrees()
	}
	if t.reselect {
		t.selectRoles()
		t.bridge.batch.Moved = true
	}
	budget := maxStepsPerPort * len(t.ports)
	for i := 0; i < len(t.queue); i++ {
		tp := t.queue[i]
		tp.queued = false
		tp.visit()
		moved := false
		for tp.stepRole() || tp.stepTopologyChange() {
			moved = true
			if budget--; budget < 0 {
				panic("stp: the machines of " + t.id.String() + " do not settle")
			}
		}
		if moved {
			tp.touch()
			tp.enqueueFollowers()
			t.bridge.batch.Moved = true
		}
		// Any other port's rrWhile may be what the root port is waiting for.
		if root := t.rootPort; root != nil && root != tp && !root.forward {
			root.enqueue()
		}
	}
	t.queue = t.queue[:0]
}

// visit notes that what the caller was told of the port may be out of date.
func (tp *treePort) visit() {
	if !tp.visited {
		tp.visited = true
		tp.bridge.visited = append(tp.bridge.visited, tp)
		tp.bridge.list()
	}
}

// finish settles the machines and completes the batch. It is done with each
// entity before the next, while that is in the processor's cache.
func (b *Bridge) finish() *Batch {
	for i := 0; i < len(b.stirred); i++ {
		b.stirred[i].finish()
	}
	b.stirred = b.stirred[:0]
	b.recordHistory()
	batch := &b.batch
	batch.Moved = batch.Moved || len(batch.Unattended)+len(batch.Close)+len(batch.Open)+len(batch.Events) > 0
	return &b.batch
}

func (b *entity) finish() {
	b.settleTrees()
	for _, tp := range b.visited {
		tp.visited = false
		if !tp.retired {
			tp.publish()
		}
	}
	for _, p := range b.touched {
		if p.touched, p.status = false, nil; p.seat.slot == unscheduled {
			continue
		}
		p.publishUnattended()
		if p.awaitsTurn() {
			p.setWake(min(p.wake, timer(b.now)))
			continue
		}
		p.transmit()
		// A timer that is already due is for Advance to run, whatever has touched the port first.
		if !b.expired(p.wake) {
			p.setWake(p.deadline())
		}
	}
	b.visited, b.touched, b.listed = b.visited[:0], b.touched[:0], false
}

func (b *Bridge) report(event Event) { b.batch.Events = append(b.batch.Events, event) }

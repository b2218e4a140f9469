package agent

import (
	"cmp"
	"fmt"
	"log/slog"
	"time"

	"coppice/hal"
	"coppice/stp"
)

// repairDelay is the pause before another try at a write that failed.
const repairDelay = 250 * time.Millisecond

func (b *Bridge) carryOut(batch *stp.Batch) {
	b.write(batch)
	b.report(batch)
}

func (b *Bridge) report(batch *stp.Batch) {
	if b.outdate(); batch.Moved {
		b.invalidate()
	}
	if len(batch.Events) == 0 {
		return
	}
	b.log.events(batch.Events)
	for i := range batch.Events {
		b.notice(&batch.Events[i], batch)
	}
}

// write keeps the contract of a batch: nothing opens and nothing is sent
// until every close is confirmed.
func (b *Bridge) write(batch *stp.Batch) {
	if b.err != nil {
		return
	}
	// After a lapse the batch may rest on what is no longer true. To find that out voids it on the ports concerned.
	if b.leaseEnd != 0 && b.now() >= b.leaseEnd {
		b.renew()
	}
	if batch.Moved {
		b.unseal()
	}
	b.setUnattended(batch.Unattended)
	closed := b.close(batch.Close)
	if batch.PVST != stp.Unchanged && b.err == nil {
		if err := b.plane.SetPVST(batch.PVST); err != nil {
			b.err = fmt.Errorf("bridge %s: setting what becomes of PVST+ frames: %w", b.name, err)
		}
	}
	if batch.VLANs != nil && b.err == nil {
		// Nothing is safe while VLANs follow other trees than the engine thinks.
		if err := b.plane.SetVLANs(batch.VLANs); err != nil {
			b.err = fmt.Errorf("bridge %s: mapping VLANs to trees: %w", b.name, err)
		}
	}
	if !closed || b.err != nil {
		return
	}
	if len(batch.Flush) > 0 {
		b.retryIf("flushing addresses", b.plane.Flush(batch.Flush))
	}
	if len(batch.Open) > 0 {
		b.retryIf("opening ports", b.plane.SetStates(batch.Open))
	}
	if len(batch.Send) > 0 {
		if err := b.plane.Send(batch.Send...); err != nil {
			b.log.add(slog.LevelError, "sending BPDUs: "+err.Error())
		}
	}
}

// close reports whether the ports closed. If not, it takes them down.
func (b *Bridge) close(changes []stp.StateChange) bool {
	if len(changes) == 0 {
		return true
	}
	err := b.plane.SetStates(changes)
	if err == nil {
		return true
	}
	b.retryIf("closing ports", err)
	down := map[stp.PortNumber]bool{}
	for _, change := range changes {
		if port := b.ports[change.Port]; port.Up && !down[port.Number] {
			down[port.Number] = true
			if err := b.plane.TakeDown(port.Number); err != nil {
				b.err = cmp.Or(b.err, fmt.Errorf("bridge %s: port %s can be neither closed nor taken down: %w", b.name, port.Name, err))
				continue
			}
			b.log.add(slog.LevelError, fmt.Sprintf("port %s could not be closed, so it was taken down; set it up again to restore it", port.Name))
		}
	}
	return false
}

func (b *Bridge) setUnattended(ports []stp.Unattended) {
	for _, u := range ports {
		b.unattended[u.Port] = u.Safe
	}
	if len(ports) > 0 {
		b.retryIf("marking the edge ports", b.plane.SetUnattended(ports))
	}
}

// admit follows the batch in which the engine has learned of a port's VLANs.
func (b *Bridge) admit(port *hal.Port) {
	if port.VLANs.Filtered && b.err == nil {
		b.retryIf("admitting the VLANs of port "+string(port.Name), b.plane.Admit(port.Number, &port.VLANs.Allowed))
	}
}

func (b *Bridge) retryIf(doing string, err error) {
	if err != nil {
		b.log.add(slog.LevelError, fmt.Sprintf("%s: %v", doing, err))
		b.repairAt = cmp.Or(b.repairAt, b.now().Add(repairDelay))
	}
}

// repair makes the bridge match the engine, after a batch that was not carried out whole.
func (b *Bridge) repair() {
	b.repairAt = 0
	status := b.engine.Status()
	var batch stp.Batch
	for _, tree := range status.Trees {
		for i, port := range status.Ports {
			// Each port that must be closed has been, or is down.
			if key := (stp.TreePort{Tree: tree.ID, Port: port.Number}); tree.Ports[i].Member() {
				batch.Flush = append(batch.Flush, key)
				batch.Open = append(batch.Open, stp.StateChange{TreePort: key, State: tree.Ports[i].State})
			}
		}
	}
	for _, port := range status.Ports {
		batch.Unattended = append(batch.Unattended, stp.Unattended{Port: port.Number, Safe: b.unattended[port.Number]})
	}
	b.carryOut(&batch)
	for _, port := range b.ports {
		b.admit(port)
	}
}

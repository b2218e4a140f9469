package linux

import (
	"errors"
	"net"
	"time"

	"coppice/hal"
	"coppice/hal/internal/packet"
	"coppice/stp"
)

// Renew implements hal.Lease. It is also the time for the checks that can wait.
func (b *Bridge) Renew(d time.Duration) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.ended { // No BPDU is read any more.
		return b.blame(net.ErrClosed)
	}
	lapsed, err := b.renew(d)
	for _, p := range b.ports {
		if p.lapsed && !lapsed {
			p.lapsed = false
			err = errors.Join(err, b.updatePort(&p.link, nil, false))
		}
		if p.written = false; p.suspect {
			err = errors.Join(err, b.auditVLANs(p))
		}
	}
	if b.evicting {
		err = errors.Join(err, b.evict())
	}
	return errors.Join(err, b.commit(), b.checkCanary())
}

func (b *Bridge) renew(d time.Duration) (lapsed bool, err error) {
	g := b.gate
	if g.leaseEnd.IsZero() {
		return false, b.regrant(d)
	}
	send := func() error {
		return b.capture.shared.Send(packet.Frame{Index: b.link.index, Data: renewalFrame(b.link.address)})
	}
	if g.renewByFrame(d, send) || g.extendLease(d) == nil {
		return false, nil
	}
	// If there is time left, something has removed the lease, and a new table gets what was left of it.
	if time.Now().Before(g.leaseEnd) && b.rebuild() == nil && g.extendLease(d) == nil {
		return false, nil
	}
	b.Put(hal.Warning{Message: hal.LapseMessage})
	for _, p := range b.ports {
		if !p.unattended {
			p.lapsed, err = true, errors.Join(err, b.fall(p), b.mirrorState(p))
		}
	}
	if err != nil {
		return true, err
	}
	return true, b.regrant(d)
}

func (b *Bridge) regrant(d time.Duration) error {
	b.gate.conn.FlushSet(b.gate.set(leaseSet))
	if b.gate.grantLease(d) == nil {
		return nil
	}
	if err := b.rebuild(); err != nil {
		return err
	}
	return b.gate.grantLease(d)
}

// SetSeal implements hal.Lease. A state that reaches the kernel before the seal is gone is found by Resume's own checks.
func (b *Bridge) SetSeal(seal hal.Seal) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.gate.replace(sealSet, nil); seal == 0 {
		return nil
	}
	b.gate.put(sealSet, element(seal), true)
	return b.endLag()
}

// SetUnattended implements hal.Lease.
func (b *Bridge) SetUnattended(ports []stp.Unattended) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.setUnattended(ports)
	return b.commit()
}

func (b *Bridge) setUnattended(ports []stp.Unattended) {
	for _, u := range ports {
		if p := b.byNumber[u.Port]; p != nil {
			p.unattended = u.Safe
			b.gate.put(unattendedSet, element(p.Index), u.Safe)
		}
	}
}

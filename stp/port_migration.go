package stp

type migrationState uint8

const (
	checkingRSTP migrationState = iota
	selectingSTP
	sensing
)

// initMigration puts a port whose link has risen or fallen in CHECKING_RSTP.
func (p *port) initMigration() {
	p.migration, p.mcheck = checkingRSTP, false
	p.setSendRSTP(p.bridge.rstpVersion())
	p.mdelayWhile = p.bridge.after(migrateTime)
}

func (p *port) setSendRSTP(send bool) {
	if send && !p.sendRSTP {
		p.rapid++
	} else if !send && p.sendRSTP {
		p.rapid--
	}
	p.sendRSTP = send
}

// migrate is the Port Protocol Migration machine.
func (p *port) migrate() {
	b := p.bridge
	wasRSTP := p.sendRSTP
	switch {
	case !p.enabled:
		p.initMigration()
		return
	case p.mcheck, p.migration == sensing && b.rstpVersion() && !p.sendRSTP && p.rcvdRSTP: // CHECKING_RSTP
		p.initMigration()
	case p.migration == sensing && p.sendRSTP && p.rcvdSTP: // SELECTING_STP
		p.migration, p.mdelayWhile = selectingSTP, b.after(migrateTime)
		p.setSendRSTP(false)
		// Stricter: a legacy neighbour understood no change that the port has signalled so far.
		if cist := p.cist(); cist.tcState == tcActive {
			cist.tcWhile = 0
			cist.newTcWhile()
		}
	case p.migration != sensing && b.expired(p.mdelayWhile): // SENSING
		p.migration = sensing
	}
	p.rcvdRSTP, p.rcvdSTP = false, false
	if p.sendRSTP != wasRSTP {
		// The designated priority depends on sendRSTP.
		b.cist().reselect, p.newInfo = true, true
		p.edgeDelayWhile = p.edgeDelay() // no proposal has been sent until now
		b.report(Event{Kind: EventMigration, Tree: b.cist().id, Port: p.link.Number, PortName: p.link.Name, Protocol: p.protocol()})
	}
}

// protocol is what the port sends.
func (p *port) protocol() Protocol {
	if !p.sendRSTP {
		return STP
	}
	return p.bridge.config.Protocol
}

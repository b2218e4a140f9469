package sim

import (
	"coppice/stp"
	"coppice/stp/bpdu"
)

// deed is something that a port does. A scenario names it by its value.
type deed string

const (
	deedClosed    deed = "closed"
	deedOpened    deed = "opened"
	deedFlushed   deed = "flushed"
	deedChanged   deed = "changed" // role, state, root or topology
	deedSentSTP   deed = "sent-stp"
	deedSentTCN   deed = "sent-tcn"
	deedSentAck   deed = "sent-ack"
	deedSentRapid deed = "sent-rapid"
)

var deeds = []deed{deedClosed, deedOpened, deedFlushed, deedChanged, deedSentSTP, deedSentTCN, deedSentAck, deedSentRapid}

type record struct {
	End
	tree stp.TreeID
	deed deed
}

// history holds what has been done since the last mark.
type history map[record]bool

func (h history) record(name Name, batch *stp.Batch) {
	note := func(port stp.PortNumber, tree stp.TreeID, d deed) { h[record{End{name, port}, tree, d}] = true }
	for _, change := range batch.Close {
		note(change.Port, change.Tree, deedClosed)
	}
	for _, change := range batch.Open {
		note(change.Port, change.Tree, deedOpened)
	}
	for _, flush := range batch.Flush {
		note(flush.Port, flush.Tree, deedFlushed)
	}
	for _, event := range batch.Events {
		note(event.Port, event.Tree, deedChanged)
	}
	for _, frame := range batch.Send {
		var f bpdu.Frame
		switch err := f.Decode(frame.Data); {
		case err != nil:
			panic(err) // The engine wrote it.
		case f.Kind == bpdu.TCN:
			note(frame.Port, stp.CIST, deedSentTCN)
		case f.Kind != bpdu.Config:
			note(frame.Port, stp.CIST, deedSentRapid)
		case f.Flags.Has(bpdu.TopologyChangeAck):
			note(frame.Port, stp.CIST, deedSentAck)
			fallthrough
		default:
			note(frame.Port, stp.CIST, deedSentSTP)
		}
	}
}

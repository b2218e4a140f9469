package sim

import (
	"cmp"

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
	deedSent      deed = "sent"
	deedSentPVST  deed = "sent-pvst"
	deedReported  deed = "reported" // by a guard
)

// allTrees is the tree of a deed that concerns the whole port, such as an IEEE BPDU.
const allTrees = ^stp.TreeID(0)

var deeds = []deed{
	deedClosed, deedOpened, deedFlushed, deedChanged, deedReported,
	deedSent, deedSentSTP, deedSentTCN, deedSentAck, deedSentRapid, deedSentPVST,
}

type record struct {
	End
	tree stp.TreeID
	deed deed
}

// history counts what has been done since the last mark.
type history map[record]uint32

func (h history) record(name Name, batch *stp.Batch) {
	note := func(port stp.PortNumber, tree stp.TreeID, d deed) { h[record{End{name, port}, tree, d}]++ }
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
		if event.Kind == stp.EventGuard {
			note(event.Port, allTrees, deedReported)
		} else {
			note(event.Port, event.Tree, deedChanged)
		}
	}
	for _, frame := range batch.Send {
		var f bpdu.Frame
		if err := f.Decode(frame.Data); err != nil {
			panic(err) // The engine wrote it.
		}
		tree := allTrees
		if note(frame.Port, allTrees, deedSent); f.PVST {
			note(frame.Port, allTrees, deedSentPVST)
			tree = cmp.Or(f.Origin, f.Tag()).Tree()
		}
		switch {
		case f.Kind == bpdu.TCN:
			note(frame.Port, tree, deedSentTCN)
		case f.Kind != bpdu.Config:
			note(frame.Port, tree, deedSentRapid)
		case f.Flags.Has(bpdu.TopologyChangeAck):
			note(frame.Port, tree, deedSentAck)
			fallthrough
		default:
			note(frame.Port, tree, deedSentSTP)
		}
	}
}

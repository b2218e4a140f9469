// Package agentx is an AgentX subagent (RFC 2741). It owns the protocol's
// messages and its session, and knows no OID of any MIB.
package agentx

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"coppice/models/mib"
)

type pduType uint8

const (
	typeOpen pduType = iota + 1
	typeClose
	typeRegister
	typeUnregister
	typeGet
	typeGetNext
	typeGetBulk
	typeTestSet
	typeCommitSet
	typeUndoSet
	typeCleanupSet
	typeNotify
	typePing
	typeResponse pduType = 18
)

const (
	flagContext      = 1 << 3
	flagNetworkOrder = 1 << 4
)

// status is the error of a response: SNMP's, or from 256 AgentX's.
type status uint16

const (
	noError            status = 0
	tooBig             status = 1
	genErr             status = 5
	commitFailed       status = 14
	undoFailed         status = 15
	notWritable        status = 17
	notOpen            status = 257
	unsupportedContext status = 262
	duplicate          status = 263
	parseError         status = 266
)

func (s status) Error() string {
	if s == duplicate {
		return "another subagent serves it"
	}
	return fmt.Sprintf("the master agent answers with error %d", uint16(s))
}

const (
	headerSize = 20
	// maxPayload is above the largest message of SNMP, which AgentX can make some times longer.
	maxPayload = 1 << 18
	maxOID     = 128
)

// pdu is any message. Its type says which of the fields after the context count.
type pdu struct {
	kind                         pduType
	littleEndian                 bool
	session, transaction, packet uint32
	context                      mib.Context

	subtree     mib.OID
	description string
	reason      uint8

	ranges                    []mib.Range
	nonRepeaters, repetitions uint16

	upTime   uint32
	status   status
	index    uint16
	bindings []mib.Binding
}

type byteOrder interface {
	binary.ByteOrder
	binary.AppendByteOrder
}

func (p *pdu) order() byteOrder {
	if p.littleEndian {
		return binary.LittleEndian
	}
	return binary.BigEndian
}

// errPayload is for a message whose header is good, so that it can be answered and the next one read.
var errPayload = errors.New("the payload is malformed")

func readPDU(in io.Reader) (*pdu, error) {
	var head [headerSize]byte
	if _, err := io.ReadFull(in, head[:]); err != nil {
		return nil, err
	}
	p := &pdu{kind: pduType(head[1]), littleEndian: head[2]&flagNetworkOrder == 0}
	r := reader{order: p.order(), data: head[4:]}
	p.session, p.transaction, p.packet = r.uint32(), r.uint32(), r.uint32()
	size := r.uint32()
	if head[0] != 1 || size > maxPayload || size%4 != 0 {
		return nil, errors.New("what comes is not AgentX")
	}
	r.data = make([]byte, size)
	if _, err := io.ReadFull(in, r.data); err != nil {
		return nil, err
	}
	// The master may set the flag on a response, which has no context.
	if head[2]&flagContext != 0 && p.kind != typeResponse {
		p.context = mib.Context(r.octets())
	}
	if r.payload(p); r.failed {
		return p, errPayload
	}
	return p, nil
}

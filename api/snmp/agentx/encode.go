package agentx

import "coppice/models/mib"

type writer struct {
	order byteOrder
	data  []byte
}

func (w *writer) bytes(four ...byte) { w.data = append(w.data, four...) }

func (w *writer) uint16s(a, b uint16) {
	w.data = w.order.AppendUint16(w.order.AppendUint16(w.data, a), b)
}

func (w *writer) uint32s(list ...uint32) {
	for _, n := range list {
		w.data = w.order.AppendUint32(w.data, n)
	}
}

func (w *writer) octets(text []byte) {
	w.uint32s(uint32(len(text)))
	w.data = append(append(w.data, text...), make([]byte, -len(text)&3)...)
}

func (w *writer) oid(oid mib.OID) {
	w.bytes(byte(len(oid)), 0, 0, 0)
	w.uint32s(oid...)
}

func (w *writer) binding(b *mib.Binding) {
	w.uint16s(uint16(b.Kind), 0)
	switch w.oid(b.Name); b.Kind {
	case mib.Integer, mib.Counter32, mib.Gauge32, mib.TimeTicks:
		w.uint32s(uint32(b.Number))
	case mib.Counter64:
		w.data = w.order.AppendUint64(w.data, b.Number)
	case mib.Octets, ipAddress, opaque:
		w.octets(b.Bytes)
	case mib.ObjectID:
		w.oid(b.OID)
	default:
	}
}

// sizeOf is at least what a binding takes.
func sizeOf(b *mib.Binding) int { return 20 + 4*len(b.Name) + 4*len(b.OID) + len(b.Bytes) }

// usualPriority is that of a registration that has no cause for another.
const usualPriority = 127

// encode writes what a subagent sends. Each timeout is 0, which leaves it to the master.
func (p *pdu) encode() []byte {
	w := writer{order: p.order()}
	var flags byte
	if !p.littleEndian {
		flags |= flagNetworkOrder
	}
	if p.context != "" {
		flags |= flagContext
	}
	w.bytes(1, byte(p.kind), flags, 0)
	if w.uint32s(p.session, p.transaction, p.packet, 0); p.context != "" {
		w.octets([]byte(p.context))
	}
	switch p.kind {
	case typeOpen:
		w.bytes(0, 0, 0, 0)
		w.oid(nil)
		w.octets([]byte(p.description))
	case typeClose:
		w.bytes(p.reason, 0, 0, 0)
	case typeRegister, typeUnregister:
		w.bytes(0, usualPriority, 0, 0)
		w.oid(p.subtree)
	case typeResponse:
		w.uint32s(p.upTime)
		w.uint16s(uint16(p.status), p.index)
	default:
	}
	for i := range p.bindings {
		w.binding(&p.bindings[i])
	}
	w.order.PutUint32(w.data[headerSize-4:], uint32(len(w.data)-headerSize))
	return w.data
}

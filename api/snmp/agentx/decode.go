package agentx

import "coppice/models/mib"

// internet is what an OID with a prefix begins with, before that.
var internet = mib.OID{1, 3, 6, 1}

// reader takes fields from a payload. After a failure every field is zero.
type reader struct {
	order  byteOrder
	data   []byte
	failed bool
}

func (r *reader) take(size int) []byte {
	if size > len(r.data) {
		r.data, r.failed = nil, true
		return make([]byte, 8)
	}
	field := r.data[:size]
	r.data = r.data[size:]
	return field
}

func (r *reader) uint16() uint16 { return r.order.Uint16(r.take(2)) }

func (r *reader) uint32() uint32 { return r.order.Uint32(r.take(4)) }

func (r *reader) octets() []byte {
	size := int(min(r.uint32(), maxPayload+1))
	if padded := r.take((size + 3) &^ 3); !r.failed {
		return padded[:size]
	}
	return nil
}

func (r *reader) oid() (oid mib.OID, include bool) {
	head := r.take(4)
	if head[1] != 0 {
		oid = internet.With(uint32(head[1]))
	}
	for range head[0] {
		oid = append(oid, r.uint32())
	}
	r.failed = r.failed || len(oid) > maxOID
	return oid, head[2] != 0
}

// Kinds that a Set can bring, and no object here has.
const (
	ipAddress mib.Kind = 64
	opaque    mib.Kind = 68
)

func (r *reader) binding() (b mib.Binding) {
	kind, _ := r.uint16(), r.uint16()
	b.Name, _ = r.oid()
	switch b.Kind, r.failed = mib.Kind(kind), r.failed || kind > 0xff; b.Kind {
	case mib.Integer, mib.Counter32, mib.Gauge32, mib.TimeTicks:
		b.Number = uint64(r.uint32())
	case mib.Counter64:
		b.Number = r.order.Uint64(r.take(8))
	case mib.Octets, ipAddress, opaque:
		b.Bytes = r.octets()
	case mib.ObjectID:
		b.OID, _ = r.oid()
	case mib.Null, mib.NoSuchObject, mib.NoSuchInstance, mib.EndOfMIBView:
	default:
		r.failed = true
	}
	return b
}

// payload reads what a master agent sends.
func (r *reader) payload(p *pdu) {
	more := func() bool { return len(r.data) > 0 && !r.failed }
	switch p.kind {
	case typeClose:
		p.reason = r.take(4)[0]
	case typeGet, typeGetNext, typeGetBulk:
		if p.kind == typeGetBulk {
			p.nonRepeaters, p.repetitions = r.uint16(), r.uint16()
		}
		for more() {
			var each mib.Range
			each.Start, each.Include = r.oid()
			each.End, _ = r.oid()
			p.ranges = append(p.ranges, each)
		}
	case typeResponse, typeTestSet:
		if p.kind == typeResponse {
			p.upTime, p.status, p.index = r.uint32(), status(r.uint16()), r.uint16()
		}
		for more() {
			p.bindings = append(p.bindings, r.binding())
		}
	case typeCommitSet, typeUndoSet, typeCleanupSet:
	default:
		r.failed = true
	}
}

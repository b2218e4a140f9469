package agentx

import "coppice/models/mib"

// maxAnswer is the most that SNMP could carry on.
const maxAnswer = 1 << 16

// answer returns the response to a master's request, or nil if it takes none.
func answer(request *pdu, tree *mib.Tree, host mib.Host) *pdu {
	response := responseTo(request, noError)
	switch request.kind {
	case typeGet, typeGetNext, typeGetBulk:
		view := tree.View(request.context, host)
		if view == nil {
			return responseTo(request, unsupportedContext)
		}
		if response.bindings, response.status = read(request, view); view.Err() != nil {
			response.bindings, response.status, response.index = nil, genErr, 1
		}
	case typeTestSet:
		response.status, response.index = notWritable, 1
	case typeCommitSet:
		response.status = commitFailed
	case typeUndoSet:
		response.status = undoFailed
	default:
		return nil
	}
	return response
}

func responseTo(request *pdu, s status) *pdu {
	return &pdu{kind: typeResponse, littleEndian: request.littleEndian, session: request.session, transaction: request.transaction, packet: request.packet, status: s}
}

func read(request *pdu, view *mib.View) (bindings []mib.Binding, s status) {
	size := 0
	fits := func(b mib.Binding) bool {
		if size += sizeOf(&b); size <= maxAnswer {
			bindings = append(bindings, b)
		}
		return size <= maxAnswer
	}
	if request.kind == typeGetBulk {
		view.Bulk(request.ranges, int(request.nonRepeaters), int(request.repetitions))(fits)
		return bindings, noError
	}
	for _, r := range request.ranges {
		var b mib.Binding
		if request.kind == typeGet {
			b = mib.Binding{Name: r.Start, Value: view.Get(r.Start)}
		} else {
			b = view.First(r)
		}
		if !fits(b) {
			return nil, tooBig
		}
	}
	return bindings, noError
}

package netconf

import (
	"cmp"
	"fmt"
	"time"

	"coppice/models"
)

// operations are those of RFC 6241.
var operations = map[string]handler{
	"get": (*session).get, "get-config": (*session).getConfig,
	"edit-config": (*session).editConfig, "copy-config": (*session).copyConfig, "delete-config": (*session).deleteConfig,
	"validate": (*session).validate, "commit": (*session).commit, "cancel-commit": (*session).cancelCommit,
	"discard-changes": (*session).discardChanges, "lock": (*session).lock, "unlock": (*session).unlock,
	"close-session": (*session).closeSession, "kill-session": (*session).killSession,
}

// place reads a source or a target. If inline is allowed, it can be a config element in place of a store.
func (p *parameters) place(name string, inline bool) (store models.Store, config *element) {
	e := p.required(name)
	if len(e.children) == 1 {
		switch chosen := e.children[0]; {
		case chosen.name.Local == models.Running.String():
			return models.Running, nil
		case chosen.name.Local == models.Candidate.String():
			return models.Candidate, nil
		case chosen.name.Local == "config" && inline:
			return models.Running, chosen
		}
	}
	p.fail(refuse(invalidValue, "the %s must be running or candidate; there is no startup, since running is stored", name))
	return store, nil
}

func (p *parameters) store(name string) models.Store {
	store, _ := p.place(name, false)
	return store
}

func (p *parameters) edits(config *element, byDefault operation) []models.Edit {
	edits, err := editsOf(config, byDefault)
	p.fail(err)
	return edits
}

// then does the work of an operation with no result, if its parameters were good.
func (p *parameters) then(do func() error) ([]*datum, error) {
	if p.err != nil {
		return nil, p.err
	}
	return nil, do()
}

func (s *session) data(p *parameters, root *models.Node, more ...*datum) ([]*datum, error) {
	selected, err := applyFilter(append((&datum{node: root}).below(), more...), p.optional("filter"), &s.ended)
	return []*datum{branch("data", selected...)}, cmp.Or(p.err, err)
}

func (s *session) get(request *element) ([]*datum, error) {
	return s.data(parametersOf(request, "filter"), s.target.View().Explicit, modulesState())
}

func (s *session) getConfig(request *element) ([]*datum, error) {
	p := parametersOf(request, "source", "filter")
	return s.data(p, s.target.Read(p.store("source")))
}

func (s *session) edit(store models.Store, edits []models.Edit) error {
	if store == models.Candidate {
		return s.target.EditCandidate(s.author, edits)
	}
	return s.target.Edit(s.author, edits)
}

func (s *session) editConfig(request *element) ([]*datum, error) {
	p := parametersOf(request, "target", "default-operation", "test-option", "error-option", "config")
	p.fail(s.author.MayWrite())
	store, test := p.store("target"), p.choice("test-option", "test-then-set", "set", "test-only")
	if p.choice("error-option", "stop-on-error", "rollback-on-error", "continue-on-error") == "continue-on-error" {
		p.fail(refuse(operationNotSupported, "continue-on-error is not supported: half a change could open a loop"))
	}
	byDefault := operation(p.choice("default-operation", string(opMerge), string(opReplace), string(opNone)))
	edits := p.edits(p.required("config"), byDefault)
	return p.then(func() error {
		if test == "test-only" {
			return s.target.Validate(store, edits)
		}
		return s.edit(store, edits)
	})
}

func (s *session) copyConfig(request *element) ([]*datum, error) {
	p := parametersOf(request, "target", "source")
	target := p.store("target")
	source, config := p.place("source", true)
	if config != nil {
		edits := p.edits(config, opReplace)
		return p.then(func() error { return s.edit(target, edits) })
	}
	return p.then(func() error {
		switch target {
		case source:
			return refuse(invalidValue, "the source and the target are the same")
		case models.Candidate:
			return s.target.Discard(s.author)
		default:
			return s.target.Edit(s.author, s.target.Read(source).Replacement())
		}
	})
}

func (*session) deleteConfig(*element) ([]*datum, error) {
	return nil, refuse(invalidValue, "neither running nor candidate can be deleted; use copy-config or discard-changes")
}

func (s *session) validate(request *element) ([]*datum, error) {
	p := parametersOf(request, "source")
	store, config := p.place("source", true)
	var edits []models.Edit
	if config != nil {
		edits = p.edits(config, opReplace)
	}
	return p.then(func() error { return s.target.Validate(store, edits) })
}

func (s *session) commit(request *element) ([]*datum, error) {
	p := parametersOf(request, "confirmed", "confirm-timeout", "persist", "persist-id")
	id, timeout, persist := p.text("persist-id"), p.optional("confirm-timeout"), p.text("persist")
	var trial *models.Trial
	if confirmed := p.optional("confirmed"); confirmed.word() != "" {
		p.fail(refuse(invalidValue, "confirmed takes no value; for a plain commit, leave it out"))
	} else if confirmed != nil {
		trial = &models.Trial{ID: cmp.Or(persist, id), Within: cmp.Or(time.Duration(p.number(timeout, 1))*time.Second, models.DefaultTrial)}
	} else if timeout != nil || persist != "" {
		p.fail(refuseElement(missingElement, "confirmed", "confirm-timeout and persist need confirmed"))
	}
	return p.then(func() error { return s.target.Commit(s.author, id, trial) })
}

func (s *session) cancelCommit(request *element) ([]*datum, error) {
	p := parametersOf(request, "persist-id")
	id := p.text("persist-id")
	return p.then(func() error { return s.target.Cancel(s.author, id) })
}

func (s *session) discardChanges(request *element) ([]*datum, error) {
	return parametersOf(request).then(func() error { return s.target.Discard(s.author) })
}

func (s *session) lock(request *element) ([]*datum, error) {
	p := parametersOf(request, "target")
	store := p.store("target")
	return p.then(func() error {
		err := s.target.Lock(s.author, store)
		if err == nil {
			return nil
		}
		refusal := toRPCError(err)
		if refusal.tag == inUse {
			refusal.tag = lockDenied
		}
		return refusal
	})
}

func (s *session) unlock(request *element) ([]*datum, error) {
	p := parametersOf(request, "target")
	store := p.store("target")
	return p.then(func() error { return s.target.Unlock(s.author, store) })
}

// closeSession frees the locks before the client is told, so that its next session finds them free.
func (s *session) closeSession(request *element) ([]*datum, error) {
	return parametersOf(request).then(func() error {
		s.target.EndSession(s.id)
		s.closed = true
		return nil
	})
}

func (s *session) killSession(request *element) ([]*datum, error) {
	p := parametersOf(request, "session-id")
	p.fail(s.author.MayWrite())
	id := models.SessionID(p.number(p.required("session-id"), 1))
	return p.then(func() error {
		victim := s.server.find(id)
		if victim == nil || victim == s {
			return refuse(invalidValue, "there is no other session %d", id)
		}
		victim.kill()
		s.server.logger.Info(fmt.Sprintf("session %d was killed", id), "user", models.Printable(s.author.Name), "via", s.via)
		return nil
	})
}

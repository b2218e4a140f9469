package netconf

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"syscall"

	"coppice/agent"
	"coppice/models"
)

// errorTag is one of those in appendix A of RFC 6241.
type errorTag string

const (
	inUse                 errorTag = "in-use"
	invalidValue          errorTag = "invalid-value"
	tooBig                errorTag = "too-big"
	missingAttribute      errorTag = "missing-attribute"
	badAttribute          errorTag = "bad-attribute"
	unknownAttribute      errorTag = "unknown-attribute"
	missingElement        errorTag = "missing-element"
	badElement            errorTag = "bad-element"
	unknownElement        errorTag = "unknown-element"
	unknownNamespace      errorTag = "unknown-namespace"
	accessDenied          errorTag = "access-denied"
	lockDenied            errorTag = "lock-denied"
	resourceDenied        errorTag = "resource-denied"
	dataExists            errorTag = "data-exists"
	dataMissing           errorTag = "data-missing"
	operationNotSupported errorTag = "operation-not-supported"
	operationFailed       errorTag = "operation-failed"
	malformedMessage      errorTag = "malformed-message"
)

// layer is an error-type.
type layer string

const (
	rpcLayer         layer = "rpc"
	protocolLayer    layer = "protocol"
	applicationLayer layer = "application"
)

// rpcError is a refusal, as a reply gives it.
type rpcError struct {
	layer   layer
	tag     errorTag
	path    models.Path
	message string
	info    []*datum
}

func (e *rpcError) Error() string { return e.message }

func refuse(tag errorTag, format string, values ...any) *rpcError {
	return &rpcError{layer: protocolLayer, tag: tag, message: fmt.Sprintf(format, values...)}
}

func refuseElement(tag errorTag, name, format string, values ...any) *rpcError {
	e := refuse(tag, format, values...)
	e.info = []*datum{leaf("bad-element", name)}
	return e
}

func refuseAttribute(tag errorTag, attribute, element, message string) *rpcError {
	e := refuseElement(tag, element, "%.80s of %.80s: %s", attribute, element, message)
	e.info = slices.Insert(e.info, 0, leaf("bad-attribute", attribute))
	return e
}

// at makes it an error in the data.
func (e *rpcError) at(path models.Path) *rpcError {
	e.layer, e.path = applicationLayer, slices.Clone(path)
	return e
}

// ofMessage makes it an error in the message as a whole.
func (e *rpcError) ofMessage() *rpcError {
	e.layer = rpcLayer
	return e
}

var tags = map[models.ErrorKind]errorTag{
	models.Invalid: invalidValue, models.UnknownPath: invalidValue, models.Conflict: operationFailed, models.Denied: accessDenied,
	models.Locked: inUse, models.Exists: dataExists, models.Missing: dataMissing,
}

func toRPCError(err error) *rpcError {
	if e, ok := errors.AsType[*rpcError](err); ok {
		return e
	}
	e := refuse(operationFailed, "%v", err).at(nil)
	switch refusal, refused := errors.AsType[*models.Error](err); {
	case refused && refusal.Kind == models.Locked:
		e.layer, e.tag, e.info = protocolLayer, inUse, []*datum{numberLeaf("session-id", refusal.Holder)}
	case refused:
		e.tag, e.path = tags[refusal.Kind], refusal.Path
	case errors.Is(err, agent.ErrNoSuchPort):
		e.tag = invalidValue
	case errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EDQUOT):
		e.tag = resourceDenied
	}
	return e
}

func (e *rpcError) datum() *datum {
	d := branch("rpc-error", leaf("error-type", e.layer), leaf("error-tag", e.tag), leaf("error-severity", "error"))
	if len(e.path) > 0 {
		d.children = append(d.children, xpath(e.path))
	}
	message := leaf("error-message", models.Printable(e.message))
	message.attrs = ` xml:lang="en"`
	if d.children = append(d.children, message); len(e.info) > 0 {
		d.children = append(d.children, branch("error-info", e.info...))
	}
	return d
}

// xpath has the names of modules as its prefixes.
func xpath(path models.Path) *datum {
	d, s := leaf("error-path", ""), models.Root()
	for _, elem := range path {
		if s = s.Child(elem.Name); s == nil {
			break
		}
		if declaration := declare(s.Module); !strings.Contains(d.attrs, declaration) {
			d.attrs += declaration
		}
		d.text += fmt.Sprintf("/%s:%s", s.Module, s.Name)
		if quote := map[bool]string{false: "'", true: `"`}[strings.Contains(elem.Key, "'")]; elem.KeyName != "" && !strings.Contains(elem.Key, quote) {
			d.text += fmt.Sprintf("[%s:%s=%[3]s%s%[3]s]", s.Module, s.Key, quote, models.Printable(elem.Key))
		}
	}
	return d
}

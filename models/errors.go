package models

import (
	"fmt"
	"strconv"
	"strings"

	"coppice/stp/spell"
)

// ErrorKind says what is wrong with a request, so that a protocol can choose its own code for it.
type ErrorKind uint8

// The kinds of error.
const (
	// Invalid is a value or a path that cannot be right.
	Invalid ErrorKind = iota
	// UnknownPath is a path that the schema does not have.
	UnknownPath
	// Conflict is a request that is well formed, and that the bridge's present state rules out.
	Conflict
	// Denied is a request that the author's role does not allow.
	Denied
	// Locked is a change that a lock, or a commit that awaits confirmation, is in the way of.
	Locked
	// Exists and Missing are edits that need a node to be absent, or present.
	Exists
	Missing
)

// Error is a refusal. Nothing has changed when one is returned.
type Error struct {
	Kind ErrorKind
	Path Path
	// Line is the place in a file, or 0.
	Line    int
	Message string
	// Holder is the session that is in the way, if one is.
	Holder SessionID
}

func (e *Error) Error() string {
	text := e.Message
	if len(e.Path) > 0 {
		text = e.Path.String() + ": " + text
	}
	if e.Line > 0 {
		text = fmt.Sprintf("line %d: %s", e.Line, text)
	}
	return text
}

func invalid(path Path, line int, message string) *Error {
	return &Error{Kind: Invalid, Path: path.clone(), Line: line, Message: message}
}

// unknownChild refuses a name under parent, and lists those that would do.
func unknownChild(kind ErrorKind, parent *Schema, path Path, name string) *Error {
	var names []string
	for _, child := range parent.children {
		names = append(names, child.Name)
	}
	_, bare, qualified := strings.Cut(name, ":")
	message := fmt.Sprintf("%s is unknown or not supported; choose from %s%s", quote(name), strings.Join(names, ", "), spell.Hint(name, names))
	switch {
	case qualified && parent.Child(bare) != nil:
		message = fmt.Sprintf("%s is in the module %s, so write %[2]s:%[1]s", bare, parent.Child(bare).Module)
	case parent.HasValue():
		message = "a leaf has no child " + quote(name)
	}
	return &Error{Kind: kind, Path: path.clone(), Message: message}
}

// longestQuote keeps an error about a huge value short.
const longestQuote = 80

func quote(text string) string {
	if len(text) > longestQuote {
		return strconv.Quote(text[:longestQuote]) + "..."
	}
	return strconv.Quote(text)
}

package agentx

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"strings"
	"time"

	"coppice/models/mib"
)

const (
	// tick is how often it tries to connect, and looks for new contexts.
	tick = time.Second
	// Every so many ticks it pings the master, and asks again for what it was refused.
	ticksPerPing = 10
	// backlog is how many notifications wait while the master is slow or away.
	backlog = 64
)

// Subagent serves a tree under a master agent.
type Subagent struct {
	// LittleEndian chooses the byte order of its own messages. It answers each request in the order of that.
	LittleEndian bool

	network, address string
	tree             *mib.Tree
	logger           *slog.Logger
	notifications    chan []mib.Binding
}

// CheckAddress refuses what is neither the path of a Unix socket nor tcp:HOST:PORT.
func CheckAddress(address string) error {
	_, _, err := splitAddress(address)
	return err
}

func splitAddress(text string) (network, address string, err error) {
	if address, isTCP := strings.CutPrefix(text, "tcp:"); isTCP {
		_, _, err = net.SplitHostPort(address)
		return "tcp", address, err
	}
	if address = strings.TrimPrefix(text, "unix:"); address == "" || !strings.Contains(address, "/") && strings.Contains(address, ":") {
		err = errors.New("give the path of a Unix socket, such as /var/agentx/master, or tcp:HOST:PORT")
	}
	return "unix", address, err
}

// New returns a subagent for the master at an address that CheckAddress takes.
func New(address string, tree *mib.Tree, logger *slog.Logger) *Subagent {
	a := &Subagent{tree: tree, logger: logger.With("agentx", address), notifications: make(chan []mib.Binding, backlog)}
	a.network, a.address, _ = splitAddress(address) // A bad one fails to connect.
	return a
}

// Notify passes a notification to the master. It never waits.
func (a *Subagent) Notify(bindings []mib.Binding) {
	select {
	case a.notifications <- bindings:
	default:
	}
}

// Run keeps a session with the master until ctx ends, however late that starts or often it restarts.
func (a *Subagent) Run(ctx context.Context) {
	for reported := ""; ; {
		conn, err := (&net.Dialer{Timeout: patience}).DialContext(ctx, a.network, a.address)
		if err == nil {
			var served bool
			if served, err = a.keep(ctx, newSession(conn, a.LittleEndian, a.tree)); served {
				reported = ""
			}
		}
		if ctx.Err() == nil && reported == "" {
			reported = err.Error()
			a.logger.Warn("no AgentX session; trying every second: " + reported)
		}
		// They would be stale by the time that a master returns.
		for len(a.notifications) > 0 {
			<-a.notifications
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(tick):
		}
	}
}

func (a *Subagent) keep(ctx context.Context, s *session) (served bool, err error) {
	defer s.close()
	// A call that waits must not hold up a stop.
	defer context.AfterFunc(ctx, func() { time.AfterFunc(farewell, func() { _ = s.conn.Close() }) })()
	if err := s.call(&pdu{kind: typeOpen, description: "Coppice: the bridge MIBs"}); err != nil {
		return false, err
	}
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	registered := map[mib.Registration]bool{}
	if err = a.register(ctx, s, registered, false); err == nil {
		served = true
		a.logger.Info("serving SNMP through AgentX")
	}
	for ticks := 1; err == nil; {
		select {
		case <-ctx.Done():
			err = ctx.Err()
		case <-s.ended:
			err = s.err
		case bindings := <-a.notifications:
			err = s.call(&pdu{kind: typeNotify, bindings: bindings})
		case <-ticker.C:
			if ticks++; ticks%ticksPerPing == 0 {
				err = s.call(&pdu{kind: typePing})
			}
			if err == nil {
				err = a.register(ctx, s, registered, ticks%ticksPerPing == 0)
			}
		}
	}
	return served, err
}

// register makes the master's registrations those of the tree. known has each that was asked for, and whether it was granted.
func (a *Subagent) register(ctx context.Context, s *session, known map[mib.Registration]bool, again bool) error {
	wanted, refusals := map[mib.Registration]bool{}, 0
	for _, r := range a.tree.Registrations() {
		wanted[r] = true
		granted, asked := known[r]
		if granted || asked && !again || ctx.Err() != nil {
			continue
		}
		err := s.call(&pdu{kind: typeRegister, context: r.Context, subtree: *r.Subtree})
		if refusal, refused := errors.AsType[status](err); err != nil && (!refused || refusal == notOpen) {
			return err
		}
		if known[r] = err == nil; err != nil && !asked {
			if refusals++; refusals == 1 {
				a.logger.Warn(fmt.Sprintf("%s is not served in the context %q, and perhaps not in others: %v", r.Subtree, r.Context, err))
			}
		}
	}
	for r, granted := range known {
		if wanted[r] {
			continue
		}
		if delete(known, r); granted {
			if err := s.call(&pdu{kind: typeUnregister, context: r.Context, subtree: *r.Subtree}); err != nil {
				return err
			}
		}
	}
	return nil
}

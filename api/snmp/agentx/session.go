package agentx

import (
	"bufio"
	"errors"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"coppice/models/mib"
)

// patience is how long the master has for an answer, or to take one.
const patience = 5 * time.Second

// session is one connection. One goroutine reads it and answers requests, and another makes the subagent's own.
type session struct {
	conn         net.Conn
	littleEndian bool
	writing      sync.Mutex
	responses    chan *pdu
	// ended is closed once err says why the reader has stopped.
	ended chan struct{}
	err   error
	// started is when the master's sysUpTime was 0.
	started atomic.Pointer[time.Time]

	id     atomic.Uint32
	packet uint32
}

func newSession(conn net.Conn, littleEndian bool, tree *mib.Tree) *session {
	s := &session{conn: conn, littleEndian: littleEndian, responses: make(chan *pdu, 1), ended: make(chan struct{})}
	s.started.Store(new(time.Now()))
	go func() {
		defer close(s.ended)
		for in := bufio.NewReader(conn); s.err == nil; {
			s.err = s.serve(in, tree)
		}
	}()
	return s
}

func (s *session) serve(in *bufio.Reader, tree *mib.Tree) error {
	p, err := readPDU(in)
	switch {
	case err != nil && (!errors.Is(err, errPayload) || p.kind == typeResponse):
		return err
	case err != nil:
		return s.send(responseTo(p, parseError))
	case p.kind == typeClose:
		return fmt.Errorf("the master agent has closed the session, for reason %d", p.reason)
	case p.kind == typeResponse:
		select {
		case s.responses <- p:
		default: // Nothing waits for it.
		}
		return nil
	case p.session != s.id.Load():
		return s.send(responseTo(p, notOpen))
	}
	if response := answer(p, tree, mib.Host{Started: *s.started.Load()}); response != nil {
		return s.send(response)
	}
	return nil
}

func (s *session) send(p *pdu) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	err := s.conn.SetWriteDeadline(time.Now().Add(patience))
	if err == nil {
		_, err = s.conn.Write(p.encode())
	}
	return err
}

// call returns a status if the master refuses, and any other error if the session is lost.
func (s *session) call(p *pdu) error {
	s.packet++
	p.littleEndian, p.session, p.packet = s.littleEndian, s.id.Load(), s.packet
	if err := s.send(p); err != nil {
		return err
	}
	for late := time.After(patience); ; {
		select {
		case <-s.ended:
			return s.err
		case <-late:
			return errors.New("the master agent does not answer")
		case response := <-s.responses:
			switch {
			case response.packet != p.packet:
				continue
			case response.status != noError:
				return response.status
			case p.kind == typeOpen:
				s.id.Store(response.session)
				s.started.Store(new(time.Now().Add(-time.Duration(response.upTime) * 10 * time.Millisecond)))
			}
			return nil
		}
	}
}

// farewell is all the time that a master can add to the agent's stop.
const farewell = 100 * time.Millisecond

func (s *session) close() {
	const shutdown = 5
	hangUp := func() { _ = s.conn.Close() }
	defer time.AfterFunc(farewell, hangUp).Stop()
	_ = s.call(&pdu{kind: typeClose, reason: shutdown}) // To hang up ends the session too.
	hangUp()
	<-s.ended
}

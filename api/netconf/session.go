package netconf

import (
	"bufio"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/crypto/ssh"

	"coppice/api/access"
	"coppice/models"
)

// session is one SSH channel, on one bridge.
type session struct {
	server   *Server
	id       models.SessionID
	key      ssh.PublicKey
	via      string
	target   *models.Datastore
	channel  ssh.Channel
	requests <-chan *ssh.Request
	client   *ssh.ServerConn
	killed   chan struct{}
	ended    atomic.Bool

	// These belong to the goroutine that serves it.
	framer framer
	author models.Author
	closed bool
}

// helloPatience is long enough for a person to paste one.
const helloPatience = time.Minute

// keyCheck is how soon an idle session ends after its key has been taken out of the file.
const keyCheck = 10 * time.Second

func (s *session) serveChannel() {
	silent := time.AfterFunc(helloPatience, func() { _ = s.client.Close() })
	defer silent.Stop()
	var watching sync.WaitGroup
	defer watching.Wait()
	defer func() { _ = s.channel.Close() }()
	defer s.server.remove(s)
	for request := range s.requests {
		var subsystem struct{ Name string }
		wanted := request.Type == "subsystem" && ssh.Unmarshal(request.Payload, &subsystem) == nil && subsystem.Name == "netconf"
		// Some clients insist on a terminal, and do as well without.
		if request.Reply(wanted || request.Type == "pty-req", nil) != nil || !wanted {
			continue
		}
		watching.Go(s.watch)
		s.framer = framer{in: bufio.NewReader(s.channel), out: s.channel, limit: access.MaxMessage}
		err := s.greet()
		for silent.Stop(); err == nil && !s.closed; {
			err = s.serveMessage()
		}
		var exit struct{ Status uint32 }
		if err != nil && !errors.Is(err, io.EOF) {
			exit.Status = 1
			s.server.log.Warn(fmt.Sprintf("ended session %d, %s: %v", s.id, s.via, err))
		}
		s.target.EndSession(s.id)
		_, _ = s.channel.SendRequest("exit-status", false, ssh.Marshal(exit)) // The client may have gone.
		return
	}
}

// watch returns when the channel has closed. It closes that for a session that is killed or has lost its key.
func (s *session) watch() {
	defer s.ended.Store(true)
	ticker := time.NewTicker(keyCheck)
	defer ticker.Stop()
	for {
		select {
		case request, open := <-s.requests:
			if !open {
				return
			}
			_ = request.Reply(false, nil) // The client may have gone.
		case <-ticker.C:
			if _, err := s.server.keys.Author(s.key); errors.Is(err, access.ErrUnknownKey) {
				s.kill()
			}
		case <-s.killed:
			// To close the connection works even if the client has stopped reading.
			if s.server.isAlone(s) {
				_ = s.client.Close()
			} else {
				_ = s.channel.Close()
			}
		}
	}
}

// kill returns once the session has no lock, and can change nothing more.
func (s *session) kill() {
	s.ended.Store(true)
	s.target.EndSession(s.id)
	select {
	case s.killed <- struct{}{}:
	default:
	}
}

const (
	base10 = "urn:ietf:params:netconf:base:1.0"
	base11 = "urn:ietf:params:netconf:base:1.1"
)

func (s *session) greet() error {
	list := branch("capabilities")
	for _, capability := range capabilities() {
		list.children = append(list.children, leaf("capability", capability))
	}
	if err := s.framer.write(branch("hello", list, numberLeaf("session-id", s.id)).in(baseNamespace).document()); err != nil {
		return err
	}
	message, err := s.framer.read()
	if err != nil {
		return err
	}
	hello, err := parseMessage(message)
	if err != nil {
		return err
	}
	p := parametersOf(hello, "capabilities")
	offered := parametersOf(p.required("capabilities"), "capability").words("capability")
	s.framer.chunked = slices.Contains(offered, base11)
	switch {
	case hello.name != xml.Name{Space: baseNamespace, Local: "hello"}:
		return errors.New("the first message is no hello")
	case p.err == nil && !s.framer.chunked && !slices.Contains(offered, base10):
		return errors.New("the client speaks neither base:1.0 nor base:1.1")
	}
	return p.err
}

// serveMessage returns an error only if the session cannot go on.
func (s *session) serveMessage() error {
	message, fatal := s.framer.read()
	if fatal != nil && !errors.Is(fatal, errTooBig) {
		return fatal
	}
	return errors.Join(fatal, s.framer.write(s.replyTo(message, fatal)))
}

const largeMessage = 1 << 20

func (s *session) replyTo(message []byte, err error) []byte {
	if len(message) > largeMessage {
		s.server.large.Lock()
		defer s.server.large.Unlock()
	}
	reply := branch("rpc-reply").in(baseNamespace)
	var rpc *element
	if err == nil {
		rpc, err = parseMessage(message)
	}
	switch {
	case errors.Is(err, errTooBig):
		err = refuse(tooBig, "a message has at most %d MiB, %d elements and %d levels", access.MaxMessage>>20, maxElements, maxDepth).ofMessage()
	case err != nil:
		// A client of base:1.0 does not know the better tag.
		err = refuse(map[bool]errorTag{true: malformedMessage, false: operationFailed}[s.framer.chunked], "%.200v", err).ofMessage()
	default:
		reply.attrs = echo(rpc)
		if err = s.authorize(); err == nil {
			reply.children, err = s.call(rpc)
		}
	}
	if err != nil {
		refusal := toRPCError(err)
		if reply.children = []*datum{refusal.datum()}; refusal.tag == accessDenied {
			s.server.log.Warn(fmt.Sprintf("refused a request of session %d, %s: %v", s.id, s.via, err))
		}
	} else if reply.children == nil {
		reply.children = []*datum{branch("ok")}
	}
	return reply.document()
}

// authorize ends a session whose key has gone. One whose file is only damaged keeps its locks and its commit.
func (s *session) authorize() (err error) {
	switch s.author, err = s.server.keys.Author(s.key); {
	case errors.Is(err, access.ErrUnknownKey):
		s.closed = true
		return refuse(accessDenied, "the key is no longer authorized")
	case err != nil:
		s.server.log.Warn(err.Error())
		return refuse(accessDenied, "the agent's file of keys cannot be used just now; its log says why")
	}
	s.author.Via, s.author.Session, s.author.Ended = s.via, s.id, &s.ended
	return nil
}

// echo returns the attributes of a request for its reply.
func echo(rpc *element) string {
	prefixes := map[string]string{"": "", "xmlns": "xmlns:", "http://www.w3.org/XML/1998/namespace": "xml:"}
	for _, a := range rpc.attrs {
		if _, taken := prefixes[a.Value]; a.Name.Space == "xmlns" && !taken {
			prefixes[a.Value] = a.Name.Local + ":"
		}
	}
	var attrs []byte
	seen := map[xml.Name]bool{{Local: "xmlns"}: true}
	for _, a := range rpc.attrs {
		if prefix, bound := prefixes[a.Name.Space]; bound && !seen[a.Name] {
			seen[a.Name], attrs = true, fmt.Appendf(attrs, ` %s%s="%s"`, prefix, a.Name.Local, escape(a.Value))
		}
	}
	return string(attrs)
}

// handler carries out an operation. With no result and no error the reply is ok.
type handler func(*session, *element) ([]*datum, error)

func (s *session) call(rpc *element) ([]*datum, error) {
	switch {
	case rpc.name != xml.Name{Space: baseNamespace, Local: "rpc"}:
		return nil, refuseElement(unknownElement, rpc.name.Local, "a request is an rpc in the namespace %s", baseNamespace).ofMessage()
	case !slices.ContainsFunc(rpc.attrs, func(a xml.Attr) bool { return a.Name == xml.Name{Local: "message-id"} }):
		return nil, refuseAttribute(missingAttribute, "message-id", "rpc", "every request needs one").ofMessage()
	case len(rpc.children) != 1:
		return nil, refuseElement(badElement, "rpc", "a request has one operation").ofMessage()
	}
	request := rpc.children[0]
	if do := operations[request.name.Local]; do != nil && request.in(baseNamespace) {
		return do(s, request)
	}
	if do := actions[request.name.Local]; do != nil && request.in(actionsNamespace()) {
		return do(s, request)
	}
	return nil, refuse(operationNotSupported, "the operation %.80q, in the namespace %.80q, is not supported", request.name.Local, request.name.Space)
}

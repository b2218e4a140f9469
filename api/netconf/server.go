// Package netconf serves datastores over NETCONF (RFC 6241) on SSH (RFC 6242).
// It follows the schema, and knows no YANG path and nothing of spanning tree.
package netconf

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"strings"
	"sync"
	"time"

	"golang.org/x/crypto/ssh"

	"coppice/api/access"
	"coppice/models"
)

// How many sessions can be open at once, and how many before only a writer gets another.
const (
	MaxSessions = 64
	MaxReaders  = 48
)

// Server serves the datastores of an agent's bridges.
type Server struct {
	config  *ssh.ServerConfig
	keys    *access.Keys
	targets []*models.Datastore
	logger  *slog.Logger
	log     *access.Log

	// large lets one large message be worked on at a time, since it takes many times its size.
	large sync.Mutex

	mu       sync.Mutex
	sessions map[models.SessionID]*session
	lastID   models.SessionID
}

// keyExtension carries the key that a client has proved, since it may have offered others.
const keyExtension = "key"

// NewServer returns a server for datastores that have their bridges attached.
func NewServer(logger *slog.Logger, hostKey ssh.Signer, keys *access.Keys, targets ...*models.Datastore) *Server {
	s := &Server{keys: keys, targets: targets, logger: logger, log: access.NewLog(logger), sessions: map[models.SessionID]*session{}}
	s.config = &ssh.ServerConfig{PublicKeyCallback: func(_ ssh.ConnMetadata, key ssh.PublicKey) (*ssh.Permissions, error) {
		_, err := keys.Author(key)
		return &ssh.Permissions{Extensions: map[string]string{keyExtension: string(key.Marshal())}}, err
	}}
	s.config.AddHostKey(hostKey)
	return s
}

// Serve returns when the listener has failed or ctx has ended, and every session with it.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	var connections sync.WaitGroup
	defer connections.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	context.AfterFunc(ctx, func() { _ = listener.Close() })
	for {
		conn, err := listener.Accept()
		var passing interface{ Temporary() bool }
		switch {
		case err == nil:
			connections.Go(func() { s.serveConnection(ctx, conn) })
		case ctx.Err() != nil:
			return nil
		case errors.As(err, &passing) && passing.Temporary(): // out of file descriptors
			s.log.Warn("NETCONF: " + err.Error())
			time.Sleep(100 * time.Millisecond)
		default:
			return err
		}
	}
}

func (s *Server) serveConnection(ctx context.Context, conn net.Conn) {
	hangUp := func() { _ = conn.Close() }
	defer context.AfterFunc(ctx, hangUp)()
	var channels sync.WaitGroup
	defer channels.Wait()
	defer hangUp()
	slow := time.AfterFunc(access.Handshake, hangUp)
	client, offers, requests, err := ssh.NewServerConn(conn, s.config)
	if slow.Stop(); err != nil {
		s.log.Warn(fmt.Sprintf("refused %s: %v", conn.RemoteAddr(), err))
		return
	}
	channels.Go(func() { ssh.DiscardRequests(requests) })
	for offer := range offers {
		if opened, err := s.open(client, offer); err != nil {
			s.log.Warn(fmt.Sprintf("refused %s: %v", conn.RemoteAddr(), err))
			_ = offer.Reject(ssh.Prohibited, err.Error()) // The client may have gone.
		} else {
			channels.Go(opened.serveChannel)
		}
	}
}

// target returns the bridge that the user name ends with, as in alice@br1, or the only one.
func (s *Server) target(user string) (*models.Datastore, error) {
	var names []string
	for _, target := range s.targets {
		if strings.HasSuffix(user, "@"+target.Name()) || !strings.Contains(user, "@") && len(s.targets) == 1 {
			return target, nil
		}
		names = append(names, "NAME@"+target.Name())
	}
	return nil, errors.New("name a bridge in the user name: " + strings.Join(names, ", "))
}

func (s *Server) open(client *ssh.ServerConn, offer ssh.NewChannel) (opened *session, err error) {
	if offer.ChannelType() != "session" {
		return nil, errors.New("only the subsystem netconf is served")
	}
	opened = &session{server: s, client: client, killed: make(chan struct{}, 1), via: "NETCONF from " + client.RemoteAddr().String()}
	if opened.key, err = ssh.ParsePublicKey([]byte(client.Permissions.Extensions[keyExtension])); err != nil {
		return nil, err
	}
	if opened.target, err = s.target(client.User()); err != nil {
		return nil, err
	}
	author, err := s.keys.Author(opened.key)
	if err != nil {
		return nil, errors.New("the key is no longer authorized")
	}
	if err := s.add(opened, map[models.Role]int{models.ReadOnly: MaxReaders, models.ReadWrite: MaxSessions}[author.Role]); err != nil {
		return nil, err
	}
	if opened.channel, opened.requests, err = offer.Accept(); err != nil {
		s.remove(opened)
	}
	return opened, err
}

func (s *Server) add(opened *session, most int) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.sessions) >= most {
		return fmt.Errorf("%d NETCONF sessions are open, which is the limit for this role", len(s.sessions))
	}
	for s.lastID++; s.lastID == 0 || s.sessions[s.lastID] != nil; {
		s.lastID++
	}
	opened.id, s.sessions[s.lastID] = s.lastID, opened
	return nil
}

func (s *Server) remove(ended *session) {
	ended.target.EndSession(ended.id)
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.sessions, ended.id)
}

// isAlone reports whether no other session shares this one's connection.
func (s *Server) isAlone(one *session) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, other := range s.sessions {
		if other != one && other.client == one.client {
			return false
		}
	}
	return true
}

func (s *Server) find(id models.SessionID) *session {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.sessions[id]
}

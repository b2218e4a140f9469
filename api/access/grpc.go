package access

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"

	"coppice/models"
)

// The limits of one listener.
const (
	// MaxMessage holds a configuration of 4,094 VLANs with settings for 48 ports in each.
	MaxMessage = 32 << 20
	// MaxSubscriptions counts the Subscribe calls in progress, and MaxRequests the others, for each role.
	MaxSubscriptions = 1024
	MaxRequests      = 128
	// Handshake is how long a new connection has to prove itself.
	Handshake  = 10 * time.Second
	maxHeaders = 16 << 10
)

// Files say how the clients of a TCP listener prove themselves. With both CA and Users, either will do.
type Files struct {
	// Cert and Key are the agent's own. CA is the authority that signs the clients.
	Cert, Key, CA, Users string
}

// Guard admits the calls of one gRPC listener.
type Guard struct {
	log       *Log
	own       *watched[tls.Certificate]
	authority *watched[*x509.CertPool]
	users     *Users

	// Each role has its own, so that readers cannot keep a writer out.
	subscriptions, requests [models.ReadWrite + 1]atomic.Int32
}

// Open returns a guard that gives everyone the role read-write: for a Unix socket, or --insecure.
func Open(logger *slog.Logger) *Guard { return &Guard{log: NewLog(logger)} }

// Secure returns a guard that needs TLS and a client's proof.
func Secure(logger *slog.Logger, files Files) (*Guard, error) {
	if files.CA == "" && files.Users == "" {
		return nil, errors.New("clients have no way to prove themselves")
	}
	g := Open(logger)
	err := g.watchTLS(files)
	if err == nil && files.Users != "" {
		g.users, err = OpenUsers(files.Users)
	}
	return g, err
}

// Server is a gRPC server, each of whose calls has an author.
type Server struct {
	*grpc.Server
	guard *Guard
}

// NewServer returns one that has no service yet.
func (g *Guard) NewServer() Server {
	options := []grpc.ServerOption{
		grpc.WaitForHandlers(true), grpc.MaxRecvMsgSize(MaxMessage), grpc.MaxHeaderListSize(maxHeaders), grpc.ConnectionTimeout(Handshake),
		grpc.KeepaliveParams(keepalive.ServerParameters{MaxConnectionIdle: 5 * time.Minute, Time: time.Minute}),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: 5 * time.Second, PermitWithoutStream: true}),
	}
	if g.own != nil {
		options = append(options, grpc.Creds(loggedTLS{credentials.NewTLS(&tls.Config{MinVersion: tls.VersionTLS12, GetConfigForClient: g.configureTLS}), g.log}))
	}
	return Server{grpc.NewServer(options...), g}
}

// RegisterService puts the guard before every method, and serves each as a
// stream. Behind an interceptor, gRPC would read and decode a stranger's whole
// message before the guard had seen its headers.
func (s Server) RegisterService(service *grpc.ServiceDesc, implementation any) {
	guarded := *service
	guarded.Methods, guarded.Streams = nil, slices.Clone(service.Streams)
	for _, method := range service.Methods {
		guarded.Streams = append(guarded.Streams, grpc.StreamDesc{StreamName: method.MethodName, Handler: func(server any, stream grpc.ServerStream) error {
			response, err := method.Handler(server, stream.Context(), stream.RecvMsg, nil)
			if err != nil {
				return err
			}
			return stream.SendMsg(response)
		}})
	}
	for i, method := range guarded.Streams {
		guarded.Streams[i].Handler = func(server any, stream grpc.ServerStream) error { return s.guard.call(server, stream, method) }
	}
	s.Server.RegisterService(&guarded, implementation)
}

type admitted struct {
	grpc.ServerStream
	ctx context.Context
}

func (a admitted) Context() context.Context { return a.ctx }

func (g *Guard) call(service any, stream grpc.ServerStream, method grpc.StreamDesc) (err error) {
	author, err := g.admit(stream.Context())
	if err != nil {
		return err
	}
	counter, most, what := &g.requests[author.Role], int32(MaxRequests), "requests"
	if method.ServerStreams {
		counter, most, what = &g.subscriptions[author.Role], MaxSubscriptions, "subscriptions"
	}
	defer counter.Add(-1)
	if counter.Add(1) > most {
		err = status.Errorf(codes.ResourceExhausted, "%d %s are in progress, which is the limit", most, what)
	} else {
		err = method.Handler(service, admitted{stream, WithAuthor(stream.Context(), author)})
	}
	if code := status.Code(err); code == codes.PermissionDenied || code == codes.ResourceExhausted {
		g.log.Warn(fmt.Sprintf("refused %s to %s, by %s: %s", method.StreamName, author.Name, author.Via, status.Convert(err).Message()))
	}
	return err
}

type authorKey struct{}

// WithAuthor returns the context of a call that the author makes.
func WithAuthor(ctx context.Context, author models.Author) context.Context {
	return context.WithValue(ctx, authorKey{}, author)
}

// Author returns who is making a call. Without a guard it is nobody, who may only read.
func Author(ctx context.Context) models.Author {
	author, _ := ctx.Value(authorKey{}).(models.Author)
	return author
}

func (g *Guard) admit(ctx context.Context) (models.Author, error) {
	client, _ := peer.FromContext(ctx)
	author, err := g.identify(ctx, client)
	if err != nil {
		g.log.Warn(fmt.Sprintf("refused %s: %v", client.Addr, err))
		if _, fitToTell := errors.AsType[refusal](err); !fitToTell {
			err = errors.New("the credentials were refused; the agent's log says why")
		}
		return author, status.Error(codes.Unauthenticated, err.Error())
	}
	author.Via = "gRPC from " + client.Addr.String()
	return author, nil
}

// refusal is an error that a stranger may be told.
type refusal string

func (r refusal) Error() string { return string(r) }

const (
	errPassword    refusal = "the user name or the password is wrong"
	errBusy        refusal = "too many passwords wait to be checked; try again"
	errNoProof     refusal = "give a client certificate, or a user name and a password"
	errNoPasswords refusal = "this agent takes client certificates, and has no passwords to check"
	errOtherName   refusal = "the user name is not that of the certificate"
)

func (g *Guard) identify(ctx context.Context, client *peer.Peer) (author models.Author, err error) {
	if g.own == nil {
		return models.Author{Name: localUser(client.Addr), Role: models.ReadWrite}, nil
	}
	field := func(key string) string { return append(metadata.ValueFromIncomingContext(ctx, key), "")[0] }
	name, password := field("username"), field("password")
	info, _ := client.AuthInfo.(credentials.TLSInfo)
	switch chain := info.State.PeerCertificates; {
	case password != "" && g.users == nil:
		return author, errNoPasswords
	case password != "":
		author.Name = name
		author.Role, err = g.users.check(ctx, name, password)
	case len(chain) == 0 || g.authority == nil:
		return author, errNoProof
	default:
		if author, err = g.holder(chain); err == nil && name != "" && name != author.Name {
			err = errOtherName
		}
	}
	return author, err
}

func localUser(address net.Addr) string {
	if client, ok := address.(*Client); ok && client.user != "" {
		return client.user
	}
	return "anyone"
}

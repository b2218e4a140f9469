package access

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/tap"

	"coppice/models"
)

// The limits of one listener.
const (
	// MaxMessage holds a configuration of 4,094 VLANs with settings for 48 ports in each.
	MaxMessage = 32 << 20
	// MaxSubscriptions counts the Subscribe calls in progress, and MaxRequests the others.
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

	subscriptions, requests atomic.Int32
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

// NewServer returns a server, each of whose calls has an author.
func (g *Guard) NewServer() *grpc.Server {
	options := []grpc.ServerOption{
		grpc.WaitForHandlers(true), grpc.MaxRecvMsgSize(MaxMessage), grpc.MaxHeaderListSize(maxHeaders), grpc.ConnectionTimeout(Handshake),
		grpc.KeepaliveParams(keepalive.ServerParameters{MaxConnectionIdle: 5 * time.Minute, Time: time.Minute}),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: 5 * time.Second, PermitWithoutStream: true}),
		grpc.InTapHandle(g.count),
		grpc.UnaryInterceptor(func(ctx context.Context, request any, _ *grpc.UnaryServerInfo, handler grpc.UnaryHandler) (any, error) {
			ctx, err := g.admit(ctx)
			if err != nil {
				return nil, err
			}
			return handler(ctx, request)
		}),
		grpc.StreamInterceptor(func(service any, stream grpc.ServerStream, _ *grpc.StreamServerInfo, handler grpc.StreamHandler) error {
			if _, err := g.admit(stream.Context()); err != nil {
				return err
			}
			return handler(service, stream)
		}),
	}
	if g.own != nil {
		options = append(options, grpc.Creds(credentials.NewTLS(&tls.Config{MinVersion: tls.VersionTLS12, GetConfigForClient: g.configureTLS})))
	}
	return grpc.NewServer(options...)
}

const subscribeMethod = "/gnmi.gNMI/Subscribe"

// count refuses a call before its message is read.
func (g *Guard) count(ctx context.Context, info *tap.Info) (context.Context, error) {
	counter, most, what := &g.requests, int32(MaxRequests), "requests"
	if info.FullMethodName == subscribeMethod {
		counter, most, what = &g.subscriptions, MaxSubscriptions, "subscriptions"
	}
	if counter.Add(1) > most {
		counter.Add(-1)
		return nil, status.Errorf(codes.ResourceExhausted, "%d %s are in progress, which is the limit", most, what)
	}
	context.AfterFunc(ctx, func() { counter.Add(-1) })
	return ctx, nil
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

func (g *Guard) admit(ctx context.Context) (context.Context, error) {
	client, _ := peer.FromContext(ctx)
	author, err := g.identify(ctx, client)
	if err != nil {
		g.log.Warn(fmt.Sprintf("refused %s: %v", client.Addr, err))
		if _, fitToTell := errors.AsType[refusal](err); !fitToTell {
			err = errors.New("the credentials were refused; the agent's log says why")
		}
		return nil, status.Error(codes.Unauthenticated, err.Error())
	}
	author.Via = "gRPC from " + client.Addr.String()
	return WithAuthor(ctx, author), nil
}

// refusal is an error that a stranger may be told.
type refusal string

func (r refusal) Error() string { return string(r) }

const (
	errPassword    refusal = "the user name or the password is wrong"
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

package client

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"os"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"

	"coppice/api/access"
	"coppice/cmd/coppice/internal/secret"
)

// Proof is how the client and the agent prove themselves to each other over TCP.
type Proof struct {
	// CA is the authority that signs the agent's certificate.
	Cert, Key, CA, User string
	Insecure            bool
}

func (p Proof) options(address string) ([]grpc.DialOption, error) {
	switch {
	case address == "" && p != Proof{}:
		return nil, errors.New("--insecure, --user and the --tls flags apply to --address, which is not given")
	case address == "" || p == Proof{Insecure: true}:
		return []grpc.DialOption{grpc.WithTransportCredentials(insecure.NewCredentials())}, nil
	case p.Insecure:
		return nil, errors.New("--insecure excludes --user and the --tls flags")
	case p.CA == "" || (p.Cert == "") != (p.Key == "") || p.Cert == "" && p.User == "":
		return nil, errors.New("--address needs --tls-ca, with --tls-cert and --tls-key or with --user; or else --insecure")
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	text, err := os.ReadFile(p.CA)
	if err == nil {
		config.RootCAs, err = access.ParseAuthority(text)
	}
	if err != nil {
		return nil, fmt.Errorf("--tls-ca: %w", err)
	}
	if p.Cert != "" {
		own, err := tls.LoadX509KeyPair(p.Cert, p.Key)
		if err != nil {
			return nil, fmt.Errorf("--tls-cert and --tls-key: %w", err)
		}
		config.Certificates = []tls.Certificate{own}
	}
	options := []grpc.DialOption{grpc.WithTransportCredentials(credentials.NewTLS(config))}
	if p.User == "" {
		return options, nil
	}
	password := os.Getenv(secret.Variable)
	if password == "" {
		password, err = secret.Ask(false)
	}
	return append(options, grpc.WithPerRPCCredentials(login{p.User, password})), err
}

type login struct{ name, password string }

func (l login) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	return map[string]string{"username": l.name, "password": l.password}, nil
}

func (login) RequireTransportSecurity() bool { return true }

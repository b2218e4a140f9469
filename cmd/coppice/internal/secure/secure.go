// Package secure turns the TLS flags, which the agent and its clients share,
// into credentials. Each end must prove itself to the other.
package secure

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"

	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
)

// Flags are the values of --tls-cert, --tls-key, --tls-ca and --insecure.
type Flags struct {
	Cert, Key string
	// CA is the authority that signs the other end's certificate.
	CA       string
	Insecure bool
}

// Credentials returns those for one end of a TCP connection. flag names the
// option that gives the address. Without an address the other flags are refused.
func (f Flags) Credentials(flag, address string) (credentials.TransportCredentials, error) {
	switch {
	case address == "" && f != Flags{}:
		return nil, fmt.Errorf("--insecure and the --tls flags apply to %s, which is not given", flag)
	case address == "" || f == Flags{Insecure: true}:
		return insecure.NewCredentials(), nil
	case f.Insecure:
		return nil, errors.New("--insecure excludes the --tls flags")
	case f.Cert == "" || f.Key == "" || f.CA == "":
		return nil, fmt.Errorf("%s needs --tls-cert, --tls-key and --tls-ca, or else --insecure", flag)
	}
	own, err := tls.LoadX509KeyPair(f.Cert, f.Key)
	if err != nil {
		return nil, fmt.Errorf("--tls-cert and --tls-key: %w", err)
	}
	text, err := os.ReadFile(f.CA)
	if err != nil {
		return nil, fmt.Errorf("--tls-ca: %w", err)
	}
	authority := x509.NewCertPool()
	if !authority.AppendCertsFromPEM(text) {
		return nil, fmt.Errorf("--tls-ca: %s holds no PEM certificate", f.CA)
	}
	return credentials.NewTLS(&tls.Config{
		MinVersion: tls.VersionTLS12, Certificates: []tls.Certificate{own},
		RootCAs: authority, ClientCAs: authority, ClientAuth: tls.RequireAndVerifyClientCert,
	}), nil
}

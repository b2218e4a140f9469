package access

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"net"
	"slices"

	"google.golang.org/grpc/credentials"

	"coppice/models"
)

// ParseAuthority reads the certificates of a PEM file.
func ParseAuthority(pem []byte) (*x509.CertPool, error) {
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM(pem) {
		return nil, errors.New("it holds no PEM certificate")
	}
	return pool, nil
}

func (g *Guard) watchTLS(files Files) (err error) {
	g.own, err = watch(func(contents [][]byte) (tls.Certificate, error) { return tls.X509KeyPair(contents[0], contents[1]) }, files.Cert, files.Key)
	if err == nil && files.CA != "" {
		g.authority, err = watch(func(contents [][]byte) (*x509.CertPool, error) { return ParseAuthority(contents[0]) }, files.CA)
	}
	return err
}

// configureTLS reads the files for each connection. A certificate and its key
// are not replaced in one step, so the last pair that was good serves meanwhile.
func (g *Guard) configureTLS(*tls.ClientHelloInfo) (*tls.Config, error) {
	own, err := g.own.load()
	if err != nil {
		g.log.Warn("the last good certificate is still in use: " + err.Error())
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12, Certificates: []tls.Certificate{own}, SessionTicketsDisabled: true}
	if g.authority == nil {
		return config, nil
	}
	if config.ClientAuth = tls.RequireAndVerifyClientCert; g.users != nil {
		config.ClientAuth = tls.VerifyClientCertIfGiven
	}
	config.ClientCAs, _ = g.authority.load() // While the file is damaged, holder refuses every certificate.
	return config, nil
}

// loggedTLS reports the handshakes that fail, which gRPC does not.
type loggedTLS struct {
	credentials.TransportCredentials
	log *Log
}

func (l loggedTLS) ServerHandshake(conn net.Conn) (net.Conn, credentials.AuthInfo, error) {
	secured, info, err := l.TransportCredentials.ServerHandshake(conn)
	if err != nil && !errors.Is(err, io.EOF) {
		l.log.Warn("refused " + conn.RemoteAddr().String() + ": " + err.Error())
	}
	return secured, info, err
}

// holder verifies a client's certificate again for each call, because a
// connection can outlast it or its authority. Its role is its organizational unit.
func (g *Guard) holder(chain []*x509.Certificate) (models.Author, error) {
	roots, err := g.authority.load()
	if err != nil {
		return models.Author{}, err
	}
	options := x509.VerifyOptions{Roots: roots, Intermediates: x509.NewCertPool(), KeyUsages: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth}}
	for _, certificate := range chain[1:] {
		options.Intermediates.AddCert(certificate)
	}
	if _, err := chain[0].Verify(options); err != nil {
		return models.Author{}, err
	}
	author := models.Author{Name: chain[0].Subject.CommonName}
	if slices.Contains(chain[0].Subject.OrganizationalUnit, models.ReadWrite.String()) {
		author.Role = models.ReadWrite
	}
	return author, nil
}

// Package pki is a small certificate authority, kept in a folder.
package pki

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"time"

	"coppice/cmd/coppice/internal/secret"
	"coppice/models"
)

// The names of the files that are no client's, without .pem or .key.
const (
	AuthorityName = "ca"
	AgentName     = "agent"
)

const (
	day           = 24 * time.Hour
	authorityLife = 3650 * day
	// Life is that of an agent's or a client's certificate.
	Life = 825 * day
)

// Authority signs certificates.
type Authority struct {
	dir string
	own tls.Certificate
}

// Open reads the authority in dir, and first makes one if there is none.
func Open(dir string) (a *Authority, made bool, err error) {
	a = &Authority{dir: dir}
	if made = !a.Has(AuthorityName); made {
		if err = os.MkdirAll(dir, 0o700); err == nil {
			err = a.issue(AuthorityName, authorityLife, &x509.Certificate{
				Subject: pkix.Name{CommonName: "Coppice authority " + rand.Text()[:8]}, IsCA: true, MaxPathLenZero: true, KeyUsage: x509.KeyUsageCertSign,
			})
		}
	}
	if err == nil {
		a.own, err = tls.LoadX509KeyPair(a.Files(AuthorityName))
	}
	if err != nil {
		return nil, false, fmt.Errorf("the authority in %s: %w", dir, err)
	}
	return a, made, nil
}

// Files returns the paths of a certificate and its key.
func (a *Authority) Files(name string) (cert, key string) {
	return filepath.Join(a.dir, name+".pem"), filepath.Join(a.dir, name+".key")
}

// Has reports whether either of them exists.
func (a *Authority) Has(name string) bool {
	cert, key := a.Files(name)
	_, noCert := os.Lstat(cert)
	_, noKey := os.Lstat(key)
	return !errors.Is(noCert, fs.ErrNotExist) || !errors.Is(noKey, fs.ErrNotExist)
}

// IssueAgent writes a certificate for the given host names and addresses.
func (a *Authority) IssueAgent(name string, hosts []string) error {
	template := &x509.Certificate{Subject: pkix.Name{CommonName: name}, KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth}}
	for _, host := range hosts {
		if ip := net.ParseIP(host); ip != nil {
			template.IPAddresses = append(template.IPAddresses, ip)
		} else {
			template.DNSNames = append(template.DNSNames, host)
		}
	}
	return a.issue(name, Life, template)
}

// IssueClient writes a certificate that has the role as its organizational unit.
func (a *Authority) IssueClient(name string, role models.Role) error {
	return a.issue(name, Life, &x509.Certificate{
		Subject:  pkix.Name{CommonName: name, OrganizationalUnit: []string{role.String()}},
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth},
	})
}

func (a *Authority) issue(name string, life time.Duration, template *x509.Certificate) error {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return err
	}
	// A switch's clock is often behind.
	template.NotBefore, template.NotAfter, template.BasicConstraintsValid = time.Now().Add(-day), time.Now().Add(life), true
	signer := a.own
	if template.IsCA {
		signer = tls.Certificate{Leaf: template, PrivateKey: key}
	}
	certBytes, err := x509.CreateCertificate(rand.Reader, template, signer.Leaf, key.Public(), signer.PrivateKey)
	if err != nil {
		return err
	}
	keyBytes, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		return err
	}
	certPath, keyPath := a.Files(name)
	if err := secret.WriteFile(keyPath, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyBytes}), 0o600); err != nil {
		return err
	}
	return secret.WriteFile(certPath, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certBytes}), 0o644)
}

package integration

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"
)

// identity writes a self-signed certificate and its key, and returns their paths.
func identity(t *testing.T, name string) (cert, key string) {
	t.Helper()
	public, private, err := ed25519.GenerateKey(nil)
	check(t, err)
	template := &x509.Certificate{Subject: pkix.Name{CommonName: name}, NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{{127, 0, 0, 1}}}
	certBytes, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	check(t, err)
	keyBytes, err := x509.MarshalPKCS8PrivateKey(private)
	check(t, err)
	cert, key = filepath.Join(t.TempDir(), "cert.pem"), filepath.Join(t.TempDir(), "key.pem")
	check(t, os.WriteFile(cert, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certBytes}), 0o600))
	check(t, os.WriteFile(key, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyBytes}), 0o600))
	return cert, key
}

func TestListenNeedsAKnownClient(t *testing.T) {
	t.Parallel()
	const address = "127.0.0.1:9339" // in the switch's own namespace
	serverCert, serverKey := identity(t, "agent")
	clientCert, clientKey := identity(t, "operator")
	strangerCert, strangerKey := identity(t, "stranger")
	s := pair(t, "--listen", address, "--tls-cert", serverCert, "--tls-key", serverKey, "--tls-ca", clientCert)
	show := func(args ...string) []string {
		return in(s.Namespace, append([]string{program, "show", "--address", address}, args...)...)
	}

	check(t, contains(run(t, show("--tls-cert", clientCert, "--tls-key", clientKey, "--tls-ca", serverCert)...), "prev Root Forwarding"))
	refused(t, "coppice: ", show("--tls-cert", strangerCert, "--tls-key", strangerKey, "--tls-ca", serverCert)...)
	refused(t, "coppice: ", show("--insecure")...)
	refused(t, "unknown authority", show("--tls-cert", clientCert, "--tls-key", clientKey, "--tls-ca", strangerCert)...)
}

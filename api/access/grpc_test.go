package access

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"log/slog"
	"net"
	"path/filepath"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/health"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/test/bufconn"
)

// No message is ever sent here, so a server that waited for one would not answer.
func TestAStrangerIsRefusedBeforeItsMessageIsRead(t *testing.T) {
	dir := t.TempDir()
	public, private, _ := ed25519.GenerateKey(rand.Reader)
	template := &x509.Certificate{DNSNames: []string{"agent"}, NotAfter: time.Now().Add(time.Hour)}
	certificate := must(x509.CreateCertificate(rand.Reader, template, template, public, private))
	file := func(name, kind string, data []byte) string {
		return write(t, filepath.Join(dir, name), string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: data})))
	}
	server := must(Secure(slog.New(slog.DiscardHandler), Files{
		Cert: file("cert", "CERTIFICATE", certificate), Key: file("key", "PRIVATE KEY", must(x509.MarshalPKCS8PrivateKey(private))),
		Users: write(t, filepath.Join(dir, "users"), ""),
	})).NewServer()
	healthpb.RegisterHealthServer(server, health.NewServer())
	listener, trusted := bufconn.Listen(1<<16), x509.NewCertPool()
	go func() { _ = server.Serve(listener) }()
	defer server.Stop()

	trusted.AddCert(must(x509.ParseCertificate(certificate)))
	conn := must(grpc.NewClient("passthrough:agent", grpc.WithTransportCredentials(credentials.NewTLS(&tls.Config{RootCAs: trusted})),
		grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) { return listener.DialContext(ctx) })))
	defer func() { _ = conn.Close() }()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	for _, method := range []string{healthpb.Health_Check_FullMethodName, healthpb.Health_Watch_FullMethodName} {
		stream := must(conn.NewStream(ctx, &grpc.StreamDesc{ClientStreams: true}, method))
		if err := stream.RecvMsg(&healthpb.HealthCheckResponse{}); status.Code(err) != codes.Unauthenticated {
			t.Errorf("%s: got %v", method, err)
		}
	}
}

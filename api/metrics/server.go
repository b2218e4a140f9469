// Package metrics serves Prometheus metrics, health and readiness over HTTP. It
// only reads, and knows nothing of what the series mean.
package metrics

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"runtime"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"coppice/agent"
	"coppice/models"
)

// Bridge is what is needed of an *agent.Bridge.
type Bridge interface {
	Ping(context.Context) error
	Snapshot() *agent.Snapshot
}

// maxScrapes is how many are served at once.
const maxScrapes = 4

// Server serves /metrics, /healthz and /readyz.
type Server struct {
	http    http.Server
	sources collector
}

// NewServer returns a server with no bridge.
func NewServer(version string, logger *slog.Logger) *Server {
	s := &Server{}
	build := prometheus.NewGauge(prometheus.GaugeOpts{
		Name: "coppice_build_info", Help: "The agent's version.", ConstLabels: prometheus.Labels{"version": version, "go_version": runtime.Version()},
	})
	build.Set(1)
	registry := prometheus.NewRegistry()
	registry.MustRegister(&s.sources, build, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	faults := slog.NewLogLogger(logger.Handler(), slog.LevelWarn)
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{
		MaxRequestsInFlight: maxScrapes, ErrorHandling: promhttp.ContinueOnError, ErrorLog: faults,
	}))
	mux.Handle("GET /healthz", s.check(func(err error) bool { return !errors.Is(err, agent.ErrStuck) }))
	mux.Handle("GET /readyz", s.check(func(err error) bool { return err == nil }))
	mux.HandleFunc("GET /", func(w http.ResponseWriter, _ *http.Request) {
		http.Error(w, "the paths are /metrics, /healthz and /readyz", http.StatusNotFound)
	})
	s.http = http.Server{
		Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			logger.Debug("HTTP request", "path", r.URL.EscapedPath(), "from", r.RemoteAddr)
			mux.ServeHTTP(w, r)
		}),
		ReadTimeout: 5 * time.Second, WriteTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute, MaxHeaderBytes: 8 << 10, ErrorLog: faults,
	}
	return s
}

// Add adds a bridge, before Serve.
func (s *Server) Add(name string, bridge Bridge) {
	s.sources = append(s.sources, &source{name: models.Printable(name), bridge: bridge})
}

// Serve returns nil after Close.
func (s *Server) Serve(listener net.Listener) error {
	if err := s.http.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

// Close ends every connection.
func (s *Server) Close() { _ = s.http.Close() } // Serve reports a listener's failure.

// check succeeds if each bridge's trouble is acceptable, and has a line for each bridge.
func (s *Server) check(acceptable func(trouble error) bool) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		status, body := http.StatusOK, ""
		for i, r := range s.sources.read() {
			verdict := "ok"
			if r.trouble != nil {
				verdict = models.Printable(r.trouble.Error())
			}
			if !acceptable(r.trouble) {
				status = http.StatusServiceUnavailable
			}
			body += fmt.Sprintf("%s: %s\n", s.sources[i].name, verdict)
		}
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		w.WriteHeader(status)
		fmt.Fprint(w, body)
	}
}

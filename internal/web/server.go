// Package web serves a running site: a page for whoever looks after it, one for each household, the
// JSON API under both, and the metrics. All that a browser needs is in the binary.
package web

import (
	"cmp"
	"crypto/tls"
	"embed"
	"errors"
	"fmt"
	"log"
	"net"
	"net/http"
	"time"

	"essd/internal/site"

	"github.com/rs/zerolog"
	"golang.org/x/net/netutil"

	"essd/internal/daemon"
	"essd/internal/data/pemfile"
	"essd/internal/web/metrics"
	"essd/internal/web/token"
)

//go:embed assets templates
var files embed.FS

// Server is a site's web server.
type Server struct {
	site *daemon.Daemon
	gate *gate
	http *http.Server
	url  string
	// reading lets one request at a time read the whole journal.
	reading chan struct{}
}

// Serve listens where a configuration says, and serves until Close.
func Serve(running *daemon.Daemon, cfg *site.Config, logger zerolog.Logger) (*Server, error) {
	security, err := pemfile.Files(cfg.HTTP.TLS).Config()
	if err != nil {
		return nil, fmt.Errorf("http.tls: %w", err)
	}
	listener, err := net.Listen("tcp", cmp.Or(cfg.HTTP.Listen, site.DefaultListen))
	if err != nil {
		return nil, fmt.Errorf("serve the web page: %w", err)
	}
	address, _ := listener.Addr().(*net.TCPAddr)
	s := &Server{
		site: running, gate: newGate(token.Dir(cfg.TokensDir()), address.IP.IsLoopback(), logger),
		url: "http://" + address.String(), reading: make(chan struct{}, 1),
	}
	const maxConnections = 256 // so that browsers cannot use up the files that the ledger needs
	if listener = netutil.LimitListener(listener, maxConnections); security != nil {
		listener, s.url = tls.NewListener(listener, security), "https://"+address.String()
	}
	s.http = &http.Server{
		Handler: guarded(s.routes()), ErrorLog: log.New(logger.Sample(&zerolog.BurstSampler{Burst: 3, Period: time.Minute}), "", 0),
		ReadTimeout: 10 * time.Second, WriteTimeout: 2 * time.Minute, IdleTimeout: 15 * time.Second, MaxHeaderBytes: 32 << 10,
	}
	go func() {
		if err := s.http.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			logger.Error().Err(err).Msg("the web page has stopped")
		}
	}()
	return s, nil
}

// URL is where it listens.
func (s *Server) URL() string { return s.url }

// Close ends all connections.
func (s *Server) Close() error { return s.http.Close() }

// routes is the one statement of who may do what.
func (s *Server) routes() http.Handler {
	mux := http.NewServeMux()
	route := func(pattern string, may permission, serve handler) { mux.Handle(pattern, s.admit(may, serve)) }
	mux.Handle("GET /assets/{file}", http.FileServerFS(files))
	mux.HandleFunc("GET /login", s.login)
	mux.HandleFunc("POST /login", s.login)
	mux.HandleFunc("POST /logout", s.logout)

	route("GET /{$}", seesSite, s.sitePage)
	route("GET /households/{id}", seesHousehold, s.householdPage)
	route("GET /api/v1/site", seesSite, answer(s.siteView))
	route("GET /api/v1/households", operates, answer(s.householdList))
	route("GET /api/v1/statements", operates, s.statements)
	route("POST /api/v1/override", operates, answer(s.override))
	route("POST /api/v1/close", operates, answer(s.closePeriod))
	route("GET /api/v1/households/{id}", seesHousehold, answer(s.householdView))
	route("GET /api/v1/households/{id}/statements", seesHousehold, s.statements)
	route("PUT /api/v1/households/{id}/flexibility", seesHousehold, answer(s.setFlexibility))
	route("DELETE /api/v1/households/{id}/flexibility", seesHousehold, answer(s.setFlexibility))

	mux.HandleFunc("/api/", func(w http.ResponseWriter, r *http.Request) {
		refuse(w, r, refusal{http.StatusNotFound, "the API has no such route for " + r.Method})
	})

	scrape := metrics.Handler(s.site)
	route("GET /metrics", seesSite, func(w http.ResponseWriter, r request) error { scrape.ServeHTTP(w, r.Request); return nil })
	route("GET /healthz", seesSite, func(w http.ResponseWriter, r request) error {
		if !r.live.Advancing() {
			return refusal{http.StatusServiceUnavailable, "the control loop has stalled"}
		}
		_, err := fmt.Fprintln(w, "ok")
		return err
	})
	return mux
}

// guarded refuses changes that another site's page has asked for, and keeps the pages to themselves.
func guarded(routes http.Handler) http.Handler {
	const maxBodyBytes = 4096
	routes = http.NewCrossOriginProtection().Handler(http.MaxBytesHandler(routes, maxBodyBytes))
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", "default-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'")
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Referrer-Policy", "same-origin")
		h.Set("Cache-Control", "no-store")
		routes.ServeHTTP(w, r)
	})
}

// Package web serves a running site: a page for whoever looks after it, one for each household, the
// JSON API under both, and the metrics. All that a browser needs is in the binary.
//
// Start with [Serve], and then routes.go, which lists every route with who may use it. From there:
//
//   - access.go, gate.go, throttle.go and session.go decide who a visitor is, and admit or refuse them.
//   - site.go, household.go and household_list.go make the views. A view is the API's JSON, and what a
//     page is made from. What is nil in a view is unknown.
//   - Each page is a struct that embeds a frame (frame.go), which has the navigation, and a wording (wording.go),
//     which writes texts and figures in the browser's language. pages.go has the site's first page.
//   - commands.go sets overrides and flexibility. The operator's month is in invitation.go and grants.go (access),
//     entries.go (entries by hand), issuing.go (invoices) and backup.go.
//
// The views read the daemon's last tick, and never hold up the next.
package web

import (
	"cmp"
	"crypto/tls"
	"embed"
	"errors"
	"fmt"
	stdlog "log"
	"net"
	"net/http"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/net/netutil"

	"essd/internal/billing/totals"
	"essd/internal/daemon"
	"essd/internal/data/pemfile"
	"essd/internal/site"
	"essd/internal/web/token"
)

//go:embed assets templates
var files embed.FS

// maxConnections keeps browsers from using up the files that the ledger needs.
const maxConnections = 256

// Server is a site's web server.
type Server struct {
	daemon *daemon.Daemon
	gate   *gate
	http   *http.Server
	url    string
	// journalTurn lets one request at a time read the whole journal.
	journalTurn turn
	// householdTurn lets one household's request at a time have journalTurn, or wait for it.
	householdTurn turn
	// earlierPeriods has what the pages of bills last read, by account. It needs journalTurn.
	earlierPeriods map[string]periodsBefore
	// backupTurn lets one request at a time have a copy of the ledger.
	backupTurn turn
	tickets    ticketList
	log        zerolog.Logger
	// totals has the history, and is kept up to date until stopTotals is called.
	totals     *totals.Store
	stopTotals func()
}

// Serve listens at the configured address, or else at the default one, and serves a daemon's site
// until Close. It fails if the address is taken, or the TLS files are bad.
func Serve(d *daemon.Daemon, cfg *site.Config, log zerolog.Logger) (*Server, error) {
	tlsConfig, err := pemfile.Files(cfg.HTTP.TLS).Config()
	if err != nil {
		return nil, fmt.Errorf("http.tls: %w", err)
	}
	listener, err := net.Listen("tcp", cmp.Or(cfg.HTTP.Listen, site.DefaultListen))
	if err != nil {
		return nil, fmt.Errorf("serve the web page: %w", err)
	}
	address, _ := listener.Addr().(*net.TCPAddr)
	listener = netutil.LimitListener(listener, maxConnections)
	scheme := "http://"
	if tlsConfig != nil {
		listener = tls.NewListener(listener, tlsConfig)
		scheme = "https://"
	}

	s := &Server{
		daemon:         d,
		gate:           newGate(token.Dir(cfg.TokensDir()), address.IP.IsLoopback(), log),
		url:            scheme + address.String(),
		journalTurn:    newTurn(),
		householdTurn:  newTurn(),
		earlierPeriods: map[string]periodsBefore{},
		backupTurn:     newTurn(),
		log:            log,
	}
	s.keepTotals(cfg, log)
	rarely := log.Sample(&zerolog.BurstSampler{Burst: 3, Period: time.Minute})
	s.http = &http.Server{
		Handler:        withBrowserGuards(s.routes()),
		ErrorLog:       stdlog.New(rarely, "", 0),
		ReadTimeout:    10 * time.Second,
		WriteTimeout:   2 * time.Minute,
		IdleTimeout:    15 * time.Second,
		MaxHeaderBytes: 32 << 10,
	}
	go func() {
		err := s.http.Serve(listener)
		if !errors.Is(err, http.ErrServerClosed) {
			log.Error().Err(err).Msg("the web page has stopped")
		}
	}()
	return s, nil
}

// ServeIfWanted is [Serve] for a site that can do without its page. It serves nothing if the page is
// switched off. It fails only if the configuration names an address: a default port that is taken
// must not keep the battery from running. The caller calls stop at the end.
func ServeIfWanted(d *daemon.Daemon, cfg *site.Config, log zerolog.Logger) (stop func() error, err error) {
	nothingToStop := func() error { return nil }
	if cfg.HTTP.Off {
		return nothingToStop, nil
	}
	server, err := Serve(d, cfg, log)
	if err != nil && cfg.HTTP.Listen == "" {
		log.Warn().Err(err).Msg("going on without the web page; give it another address in http.listen")
		return nothingToStop, nil
	}
	if err != nil {
		return nil, err
	}
	log.Info().Str("url", server.URL()).Msg("serving the web page")
	return server.Close, nil
}

// URL gives the server's address, such as http://127.0.0.1:8080.
func (s *Server) URL() string { return s.url }

// Close stops the server, and ends all its connections.
func (s *Server) Close() error {
	s.stopTotals()
	return s.http.Close()
}

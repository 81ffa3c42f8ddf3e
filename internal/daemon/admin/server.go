package admin

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"time"

	"essd/internal/billing/statement"
	"essd/internal/daemon/meters"
	"essd/internal/daemon/override"
	"essd/internal/daemon/settlement"
	"essd/internal/daemon/view"
	"essd/internal/site"
	"essd/ledger"
)

const (
	maxRequestBytes = 4096
	headerTimeout   = 5 * time.Second
	writeTimeout    = 10 * time.Second
)

// Daemon is a running site, as the socket needs it. Its methods are called from any goroutine.
type Daemon interface {
	// Status returns the site at its last tick, or nil before the first.
	Status() *view.Status
	// MetersReport returns the state of each configured meter, and what has arrived on MQTT.
	MetersReport() meters.Report
	// Order puts an override in force, and returns once that is stored.
	Order(context.Context, override.Order) (override.Override, error)
	// Journal returns the ledger, as far as it is stored.
	Journal() ledger.Journal
	// Enter books a manual entry, and returns its record once that is stored.
	Enter(context.Context, ManualEntry) (ledger.Note, error)
	// Issue stores a batch of documents, as [ledger.Store.Issue] does.
	Issue(context.Context, ledger.Batch) error
	// Revise previews a revision or books it, and returns what it changes.
	Revise(context.Context, Revision) (ledger.Revised, error)
	// SwapMeter enters the replacement of a meter, and returns its record once that is stored.
	SwapMeter(context.Context, meters.Swap) (ledger.Note, error)
	// BackUpAndCompact backs the ledger up, and then compacts it up to a time, unless that is zero.
	BackUpAndCompact(ctx context.Context, compactBefore time.Time) (settlement.BackedUp, error)
}

// Server answers the operator's commands at a site's socket.
type Server struct {
	http *http.Server
	path string
}

// Serve listens at the socket in the site's state directory until [Server.Close]. The caller must
// have the ledger open, since that lock proves that an old socket is dead.
func Serve(cfg *site.Config, daemon Daemon) (*Server, error) {
	path := filepath.Join(cfg.StateDir, socketName)
	if err := os.RemoveAll(path); err != nil {
		return nil, err
	}
	listener, err := atSocket(cfg.StateDir, func(address string) (*net.UnixListener, error) {
		return net.ListenUnix("unix", &net.UnixAddr{Name: address, Net: "unix"})
	})
	if err != nil {
		return nil, fmt.Errorf("listen on %s: %w", path, err)
	}
	listener.SetUnlinkOnClose(false)
	if err := os.Chmod(path, 0o660); err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	server := &http.Server{Handler: routes(daemon, cfg.Zone), ReadHeaderTimeout: headerTimeout}
	go func() { _ = server.Serve(listener) }() // it ends with Close
	return &Server{http: server, path: path}, nil
}

// Close breaks off all requests, and removes the socket.
func (s *Server) Close() error {
	closeErr := s.http.Close()
	return errors.Join(closeErr, os.RemoveAll(s.path))
}

func routes(daemon Daemon, zone *time.Location) http.Handler {
	mux := http.NewServeMux()
	handleJSON(mux, statusRoute, func(context.Context, noArguments) (*view.Status, error) {
		status := daemon.Status()
		if status == nil {
			return nil, errors.New("essd is still starting")
		}
		return status, nil
	})
	handleJSON(mux, metersRoute, func(context.Context, noArguments) (meters.Report, error) {
		return daemon.MetersReport(), nil
	})
	handleJSON(mux, auditRoute, func(context.Context, noArguments) (ledger.Summary, error) {
		return daemon.Journal().Audit()
	})
	handleJSON(mux, hashRoute, func(_ context.Context, hash string) (*ledger.ClosedPeriod, error) {
		return periodOfHash(daemon.Journal(), hash)
	})
	handleJSON(mux, summaryRoute, func(context.Context, noArguments) (ledger.Summary, error) {
		return daemon.Journal().Summary()
	})
	handleJSON(mux, statementsRoute, func(_ context.Context, q ledger.Query) ([]ledger.Statement, error) {
		return daemon.Journal().Statements(q)
	})
	handleStream(mux, exportRoute, func(ctx context.Context, q ledger.Query, w io.Writer) error {
		return statement.Export(ctx, w, daemon.Journal(), q, zone)
	})
	handleJSON(mux, overrideRoute, daemon.Order)
	handleJSON(mux, backupRoute, daemon.BackUpAndCompact)
	handleJSON(mux, enterRoute, daemon.Enter)
	handleJSON(mux, reviseRoute, daemon.Revise)
	handleJSON(mux, swapRoute, daemon.SwapMeter)
	handleDocuments(mux, daemon)
	return mux
}

// handleJSON adds a route whose request and response are both JSON.
func handleJSON[Request, Response any](mux *http.ServeMux, route string, respond func(context.Context, Request) (Response, error)) {
	handleStream(mux, route, func(ctx context.Context, request Request, w io.Writer) error {
		response, err := respond(ctx, request)
		if err != nil {
			return err
		}
		return json.NewEncoder(w).Encode(response)
	})
}

// handleStream adds a route that writes its own response. An error in mid-response breaks the
// connection, so that a part never passes for the whole.
func handleStream[Request any](mux *http.ServeMux, route string, respond func(context.Context, Request, io.Writer) error) {
	mux.HandleFunc("POST "+route, func(w http.ResponseWriter, r *http.Request) {
		var request Request
		body := http.MaxBytesReader(w, r.Body, requestLimitBytes(route))
		if err := json.NewDecoder(body).Decode(&request); err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
			return
		}
		out := &timeoutWriter{to: w}
		err := respond(r.Context(), request, out)
		if err == nil {
			return
		}
		if out.begun {
			panic(http.ErrAbortHandler)
		}
		http.Error(w, err.Error(), http.StatusInternalServerError)
	})
}

// requestLimitBytes is how long a route's request may be.
func requestLimitBytes(route string) int64 {
	switch route {
	case issueRoute:
		return maxBatchBytes
	case reviseRoute:
		return maxRevisionBytes
	default:
		return maxRequestBytes
	}
}

// timeoutWriter gives up on a caller that does not read, which could hold the ledger up.
type timeoutWriter struct {
	to    http.ResponseWriter
	begun bool
}

func (w *timeoutWriter) Write(p []byte) (int, error) {
	w.begun = true
	deadline := time.Now().Add(writeTimeout)
	if err := http.NewResponseController(w.to).SetWriteDeadline(deadline); err != nil {
		return 0, err
	}
	return w.to.Write(p)
}

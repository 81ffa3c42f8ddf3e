package daemon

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
	"essd/ledger"
)

// The operator's commands reach the daemon over this Unix socket. So do those that read the ledger,
// since bbolt shuts out even readers while the daemon runs.
const socketName = "essd.sock"

// atSocket runs use with an address of the socket that is short enough for the kernel, which
// takes about 100 bytes, however deep the state directory lies.
func atSocket[T any](stateDir string, use func(address string) (T, error)) (none T, err error) {
	if path := filepath.Join(stateDir, socketName); len(path) < 100 {
		return use(path)
	}
	dir, err := os.Open(stateDir)
	if err != nil {
		return none, err
	}
	defer func() { _ = dir.Close() }()
	return use(fmt.Sprintf("/proc/self/fd/%d/%s", dir.Fd(), socketName))
}

// serveSocket must be called with the ledger locked, which proves that an old socket is dead.
func serveSocket(stateDir string, routes http.Handler) (stop func() error, err error) {
	path := filepath.Join(stateDir, socketName)
	if err := os.RemoveAll(path); err != nil {
		return nil, err
	}
	listener, err := atSocket(stateDir, func(address string) (*net.UnixListener, error) {
		return net.ListenUnix("unix", &net.UnixAddr{Name: address, Net: "unix"})
	})
	if err != nil {
		return nil, fmt.Errorf("listen on %s: %w", path, err)
	}
	listener.SetUnlinkOnClose(false)
	if err := os.Chmod(path, 0o660); err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	server := &http.Server{Handler: routes, ReadHeaderTimeout: 5 * time.Second}
	go func() { _ = server.Serve(listener) }() // it ends with stop
	return func() error { return errors.Join(server.Close(), os.RemoveAll(path)) }, nil
}

// The routes are for this program's own commands, and are no interface for others.
const (
	statusRoute     = "/status"
	metersRoute     = "/meters"
	overrideRoute   = "/override"
	auditRoute      = "/ledger/audit"
	summaryRoute    = "/ledger/summary"
	tidyRoute       = "/ledger/tidy"
	statementsRoute = "/ledger/statements"
	exportRoute     = "/ledger/export"
	enterRoute      = "/ledger/enter"
	swapRoute       = "/ledger/swap"
)

const maxQuestionBytes = 4096

func (d *Daemon) routes() http.Handler {
	routes, k := http.NewServeMux(), d.books
	zone := d.cfg.Zone // a reload replaces cfg in another goroutine
	answer(routes, statusRoute, func(context.Context, struct{}) (*Status, error) {
		if s := d.Status(); s != nil {
			return s, nil
		}
		return nil, errors.New("essd is still starting")
	})
	answer(routes, metersRoute, func(context.Context, struct{}) ([]MeterStatus, error) { return d.inputs.survey(), nil })
	answer(routes, overrideRoute, d.Order)
	answer(routes, auditRoute, func(context.Context, struct{}) (ledger.Summary, error) { return k.Journal().Audit() })
	answer(routes, summaryRoute, func(context.Context, struct{}) (ledger.Summary, error) { return k.Journal().Summary() })
	answer(routes, tidyRoute, k.BackUpAndCompact)
	answer(routes, statementsRoute, func(_ context.Context, q ledger.Query) ([]ledger.Statement, error) {
		return k.Journal().Statements(q)
	})
	stream(routes, exportRoute, func(ctx context.Context, q ledger.Query, w io.Writer) error {
		return statement.Export(ctx, w, k.Journal(), q, zone)
	})
	answer(routes, enterRoute, d.Enter)
	answer(routes, swapRoute, func(ctx context.Context, s MeterSwap) (note ledger.Note, err error) {
		if note, err = d.inputs.swapMeter(s); err == nil {
			err = d.store(ctx)
		}
		return note, err
	})
	return routes
}

func answer[Question, Answer any](routes *http.ServeMux, route string, reply func(context.Context, Question) (Answer, error)) {
	stream(routes, route, func(ctx context.Context, q Question, w io.Writer) error {
		a, err := reply(ctx, q)
		if err != nil {
			return err
		}
		return json.NewEncoder(w).Encode(a)
	})
}

// stream breaks the connection on an error in mid-answer, so that a part never passes for the whole.
func stream[Question any](routes *http.ServeMux, route string, reply func(context.Context, Question, io.Writer) error) {
	routes.HandleFunc("POST "+route, func(w http.ResponseWriter, r *http.Request) {
		var q Question
		out := &impatient{to: w}
		if err := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxQuestionBytes)).Decode(&q); err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
		} else if err := reply(r.Context(), q, out); err != nil && out.begun {
			panic(http.ErrAbortHandler)
		} else if err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
		}
	})
}

// impatient gives up on a caller that does not read, which could hold the ledger up.
type impatient struct {
	to    http.ResponseWriter
	begun bool
}

func (w *impatient) Write(p []byte) (int, error) {
	w.begun = true
	if err := http.NewResponseController(w.to).SetWriteDeadline(time.Now().Add(10 * time.Second)); err != nil {
		return 0, err
	}
	return w.to.Write(p)
}

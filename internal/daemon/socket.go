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
	"strings"
	"time"

	"essd/internal/config"
	"essd/ledger"
)

// bbolt shuts out even readers while the daemon runs, so they ask it over this Unix socket.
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
func serveSocket(stateDir string, store *ledger.Store) (stop func() error, err error) {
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
	routes := http.NewServeMux()
	routes.HandleFunc("GET /ledger/audit", func(w http.ResponseWriter, _ *http.Request) {
		if summary, err := store.Audit(); err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
		} else {
			_ = json.NewEncoder(w).Encode(summary) // the caller has gone
		}
	})
	server := &http.Server{Handler: routes, ReadHeaderTimeout: 5 * time.Second}
	go func() { _ = server.Serve(listener) }() // it ends with stop
	return func() error { return errors.Join(server.Close(), os.RemoveAll(path)) }, nil
}

// Audit checks a site's ledger and gives its accounts, whether or not its daemon is running.
func Audit(ctx context.Context, cfg *config.Config) (summary ledger.Summary, err error) {
	for range 10 { // a daemon that is starting or stopping has the lock but no socket
		if summary, err = ledger.Audit(cfg.LedgerPath()); !errors.Is(err, ledger.ErrInUse) {
			break
		}
		inUse := err
		summary, err = askDaemon(ctx, cfg.StateDir)
		if _, unreachable := errors.AsType[*net.OpError](err); !unreachable {
			break
		}
		err = fmt.Errorf("%w, which does not answer: %w", inUse, err)
	}
	return summary, err
}

func askDaemon(ctx context.Context, stateDir string) (summary ledger.Summary, err error) {
	client := http.Client{Transport: &http.Transport{
		DisableKeepAlives: true,
		DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) {
			return atSocket(stateDir, func(address string) (net.Conn, error) { return new(net.Dialer).DialContext(ctx, "unix", address) })
		},
	}}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://essd/ledger/audit", nil)
	if err != nil {
		return summary, err
	}
	response, err := client.Do(request)
	if err != nil {
		return summary, err
	}
	body, err := io.ReadAll(response.Body)
	if err = errors.Join(err, response.Body.Close()); err != nil {
		return summary, err
	}
	if response.StatusCode != http.StatusOK {
		return summary, errors.New(strings.TrimSpace(string(body)))
	}
	err = json.Unmarshal(body, &summary)
	return summary, err
}

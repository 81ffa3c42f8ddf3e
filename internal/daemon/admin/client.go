package admin

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"

	"essd/internal/daemon/meters"
	"essd/internal/daemon/override"
	"essd/internal/daemon/view"
	"essd/internal/site"
	"essd/ledger"
)

// ErrNoDaemon means that no daemon answers at a site's socket.
var ErrNoDaemon = errors.New("no daemon answers")

// Status asks a site's daemon for its last tick. It fails with [ErrNoDaemon] if none is running.
func Status(ctx context.Context, cfg *site.Config) (view.Status, error) {
	return call[view.Status](ctx, cfg.StateDir, statusRoute, noArguments{})
}

// Meters asks a site's daemon for the state of each meter. It fails with [ErrNoDaemon] if none is running.
func Meters(ctx context.Context, cfg *site.Config) (meters.Report, error) {
	return call[meters.Report](ctx, cfg.StateDir, metersRoute, noArguments{})
}

// CheckStopped fails if the site's daemon is running, or may be.
func CheckStopped(ctx context.Context, cfg *site.Config) error {
	_, err := Status(ctx, cfg)
	if err == nil {
		return errors.New("the daemon is running this site; stop it first, with `systemctl stop essd`")
	}
	if !errors.Is(err, ErrNoDaemon) {
		return fmt.Errorf("the daemon may be running this site: %w", err)
	}
	return nil
}

// SendOrder gives a site's daemon an order, and returns the override once that is stored.
func SendOrder(ctx context.Context, cfg *site.Config, order override.Order) (override.Override, error) {
	return call[override.Override](ctx, cfg.StateDir, overrideRoute, order)
}

// SwapMeter has a site's daemon book the energy that neither the old meter nor the new one reported,
// and returns the record of the swap.
func SwapMeter(ctx context.Context, cfg *site.Config, swap meters.Swap) (ledger.Note, error) {
	return call[ledger.Note](ctx, cfg.StateDir, swapRoute, swap)
}

// call sends a request to the daemon, and decodes its response.
func call[Response, Request any](ctx context.Context, stateDir, route string, request Request) (Response, error) {
	var response Response
	err := post(ctx, stateDir, route, request, func(body io.Reader) error {
		return json.NewDecoder(body).Decode(&response)
	})
	return response, err
}

// post sends a request to the daemon, and hands the body of its response to read. A refusal becomes an error.
func post[Request any](ctx context.Context, stateDir, route string, request Request, read func(body io.Reader) error) error {
	body, err := json.Marshal(request)
	if err != nil {
		return err
	}
	httpRequest, err := http.NewRequestWithContext(ctx, http.MethodPost, "http://essd"+route, bytes.NewReader(body))
	if err != nil {
		return err
	}
	client := http.Client{Transport: &http.Transport{
		DisableKeepAlives: true,
		DialContext:       func(ctx context.Context, _, _ string) (net.Conn, error) { return dial(ctx, stateDir) },
	}}
	response, err := client.Do(httpRequest)
	if err != nil {
		return errors.Unwrap(err) // without the made-up URL
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode == http.StatusOK {
		return read(response.Body)
	}
	text, err := io.ReadAll(response.Body)
	refusal := errors.New(strings.TrimSpace(string(text)))
	return errors.Join(refusal, err)
}

func dial(ctx context.Context, stateDir string) (net.Conn, error) {
	conn, err := atSocket(stateDir, func(address string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, "unix", address)
	})
	if errors.Is(err, os.ErrPermission) {
		return nil, fmt.Errorf("you may not use the daemon's socket in %s; run this as root, or as essd's own user", stateDir)
	}
	if err != nil {
		return nil, fmt.Errorf("%w in %s; is essd running?", ErrNoDaemon, stateDir)
	}
	return conn, nil
}

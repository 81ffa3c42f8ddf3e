package daemon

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
	"time"

	"essd/internal/daemon/settlement"
	"essd/internal/site"
	"essd/ledger"
)

// errUnreachable means that no daemon answers at a site's socket.
var errUnreachable = errors.New("no daemon answers")

// StatusOf asks a site's daemon how it is.
func StatusOf(ctx context.Context, cfg *site.Config) (Status, error) {
	return ask[Status](ctx, cfg.StateDir, statusRoute, struct{}{})
}

// CheckStopped fails if the site's daemon is running, or may be.
func CheckStopped(ctx context.Context, cfg *site.Config) error {
	if _, err := StatusOf(ctx, cfg); err == nil {
		return errors.New("the daemon is running this site; stop it first, with `systemctl stop essd`")
	} else if !errors.Is(err, errUnreachable) {
		return fmt.Errorf("the daemon may be running this site: %w", err)
	}
	return nil
}

// Command gives a site's daemon an order, and returns once that is on record.
func Command(ctx context.Context, cfg *site.Config, order Order) (Override, error) {
	return ask[Override](ctx, cfg.StateDir, overrideRoute, order)
}

// Audit checks a site's ledger and gives its accounts, whether or not its daemon is running.
func Audit(ctx context.Context, cfg *site.Config) (ledger.Summary, error) {
	return eitherWay(ctx, cfg, auditRoute, struct{}{}, func() (ledger.Summary, error) { return ledger.Audit(cfg.LedgerPath()) })
}

// Tidied is a backup, and what was compacted after it.
type Tidied = settlement.BackedUp

// Tidy backs a site's ledger up and then compacts it up to a time, unless that is zero, whether or
// not its daemon is running.
func Tidy(ctx context.Context, cfg *site.Config, compactBefore time.Time) (Tidied, error) {
	return eitherWay(ctx, cfg, tidyRoute, compactBefore, func() (done Tidied, err error) {
		err = withLedger(cfg, func(store *ledger.Store, book *ledger.Book, _ []byte) (err error) {
			done, err = settlement.BackUpAndCompact(cfg, store, book, compactBefore, time.Now())
			return err
		})
		return done, err
	})
}

// eitherWay works on the ledger itself or, if the daemon has that open or only it may, asks the daemon.
func eitherWay[Answer, Question any](ctx context.Context, cfg *site.Config, route string, q Question, directly func() (Answer, error)) (a Answer, err error) {
	err = directlyOrElse(
		func() (err error) { a, err = directly(); return err },
		func() (err error) { a, err = ask[Answer](ctx, cfg.StateDir, route, q); return err },
	)
	return a, err
}

func directlyOrElse(directly, byAsking func() error) (err error) {
	for range 10 { // a daemon that is starting or stopping has the lock but no socket
		if err = directly(); !errors.Is(err, ledger.ErrInUse) && !errors.Is(err, os.ErrPermission) {
			break
		}
		inUse := err
		if err = byAsking(); !errors.Is(err, errUnreachable) {
			break
		}
		err = fmt.Errorf("%w, but %w", inUse, err)
	}
	return err
}

func ask[Answer, Question any](ctx context.Context, stateDir, route string, q Question) (a Answer, err error) {
	err = post(ctx, stateDir, route, q, func(answer io.Reader) error { return json.NewDecoder(answer).Decode(&a) })
	return a, err
}

func post[Question any](ctx context.Context, stateDir, route string, q Question, read func(answer io.Reader) error) error {
	client := http.Client{Transport: &http.Transport{
		DisableKeepAlives: true,
		DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) {
			conn, err := atSocket(stateDir, func(address string) (net.Conn, error) { return new(net.Dialer).DialContext(ctx, "unix", address) })
			if errors.Is(err, os.ErrPermission) {
				return nil, fmt.Errorf("you may not use the daemon's socket in %s; run this as root, or as essd's own user", stateDir)
			} else if err != nil {
				return nil, fmt.Errorf("%w in %s; is essd running?", errUnreachable, stateDir)
			}
			return conn, nil
		},
	}}
	question, err := json.Marshal(q)
	if err != nil {
		return err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, "http://essd"+route, bytes.NewReader(question))
	if err != nil {
		return err
	}
	response, err := client.Do(request)
	if err != nil {
		return errors.Unwrap(err) // without the made-up URL
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode == http.StatusOK {
		return read(response.Body)
	}
	refusal, err := io.ReadAll(response.Body)
	return errors.Join(errors.New(strings.TrimSpace(string(refusal))), err)
}

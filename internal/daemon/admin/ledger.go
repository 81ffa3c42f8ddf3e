package admin

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"essd/internal/billing/statement"
	"essd/internal/daemon/settlement"
	"essd/internal/site"
	"essd/ledger"
)

// Audit checks a site's whole ledger and returns its accounts, whether or not the daemon is running.
func Audit(ctx context.Context, cfg *site.Config) (ledger.Summary, error) {
	return onFileOrCall(ctx, cfg, auditRoute, noArguments{}, func() (ledger.Summary, error) {
		return ledger.Audit(cfg.LedgerPath())
	})
}

// Summary returns a site's accounts to date, whether or not the daemon is running.
func Summary(ctx context.Context, cfg *site.Config) (ledger.Summary, error) {
	return onFileOrCall(ctx, cfg, summaryRoute, noArguments{}, ledger.JournalAt(cfg.LedgerPath()).Summary)
}

// Statements returns the statements that a query selects, whether or not the daemon is running.
func Statements(ctx context.Context, cfg *site.Config, q ledger.Query) ([]ledger.Statement, error) {
	return onFileOrCall(ctx, cfg, statementsRoute, q, func() ([]ledger.Statement, error) {
		return ledger.JournalAt(cfg.LedgerPath()).Statements(q)
	})
}

// Export writes a site's journal as CSV, whether or not the daemon is running. The ledger is held
// meanwhile, so w must not be slow.
func Export(ctx context.Context, cfg *site.Config, q ledger.Query, w io.Writer) error {
	onFile := func() error {
		return statement.Export(ctx, w, ledger.JournalAt(cfg.LedgerPath()), q, cfg.Zone)
	}
	byDaemon := func() error {
		return post(ctx, cfg.StateDir, exportRoute, q, func(body io.Reader) error {
			_, err := io.Copy(w, body)
			return err
		})
	}
	return onFileOrByDaemon(cfg, onFile, byDaemon)
}

// BackUpAndCompact backs a site's ledger up and then compacts it up to a time, unless that is zero,
// whether or not the daemon is running.
func BackUpAndCompact(ctx context.Context, cfg *site.Config, compactBefore time.Time) (settlement.BackedUp, error) {
	return onFileOrCall(ctx, cfg, backupRoute, compactBefore, func() (settlement.BackedUp, error) {
		store, book, _, err := openForWriting(cfg)
		if err != nil {
			return settlement.BackedUp{}, err
		}
		done, err := settlement.BackUpAndCompact(cfg, store, book, compactBefore, time.Now())
		return done, errors.Join(err, store.Close())
	})
}

// openForWriting is [ledger.Open] for a site's ledger, except that it never creates one.
func openForWriting(cfg *site.Config) (store *ledger.Store, book *ledger.Book, resume []byte, err error) {
	if _, err := os.Stat(cfg.LedgerPath()); err != nil {
		return nil, nil, nil, fmt.Errorf("open the ledger: %w", err)
	}
	return ledger.Open(cfg.LedgerPath(), cfg.Rules())
}

// onFileOrCall is onFileOrByDaemon for a command whose response is JSON.
func onFileOrCall[Response, Request any](ctx context.Context, cfg *site.Config, route string, request Request, onFile func() (Response, error)) (Response, error) {
	var response Response
	err := onFileOrByDaemon(cfg,
		func() (err error) {
			response, err = onFile()
			return err
		},
		func() (err error) {
			response, err = call[Response](ctx, cfg.StateDir, route, request)
			return err
		},
	)
	return response, err
}

// maxAttempts outlasts a daemon that is starting or stopping, which has the file's lock but no socket.
const maxAttempts = 10

// onFileOrByDaemon works on the ledger's file or, if the daemon has that open or only it may, asks the daemon.
func onFileOrByDaemon(cfg *site.Config, onFile, byDaemon func() error) error {
	if isOpenForWriting(cfg.LedgerPath()) {
		if err := byDaemon(); !errors.Is(err, ErrNoDaemon) {
			return err
		}
	}
	var lastErr error
	for range maxAttempts {
		fileErr := onFile()
		shutOut := errors.Is(fileErr, ledger.ErrInUse) || errors.Is(fileErr, os.ErrPermission)
		if !shutOut {
			return fileErr
		}
		daemonErr := byDaemon()
		if !errors.Is(daemonErr, ErrNoDaemon) {
			return daemonErr
		}
		lastErr = fmt.Errorf("%w, but %w", fileErr, daemonErr)
	}
	return lastErr
}

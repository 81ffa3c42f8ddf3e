package daemon

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"essd/internal/billing/statement"
	"essd/internal/site"
	"essd/ledger"
)

// Statements gives those of a site's ledger. Like all that follows, it works whether or not the daemon is running.
func Statements(ctx context.Context, cfg *site.Config, q ledger.Query) ([]ledger.Statement, error) {
	return eitherWay(ctx, cfg, statementsRoute, q, func() ([]ledger.Statement, error) { return ledger.JournalAt(cfg.LedgerPath()).Statements(q) })
}

// Summary gives the accounts to date.
func Summary(ctx context.Context, cfg *site.Config) (ledger.Summary, error) {
	return eitherWay(ctx, cfg, summaryRoute, struct{}{}, ledger.JournalAt(cfg.LedgerPath()).Summary)
}

// Export writes the journal as CSV. The ledger is held meanwhile, so w must not be slow.
func Export(ctx context.Context, cfg *site.Config, q ledger.Query, w io.Writer) error {
	return directlyOrElse(func() error { return statement.Export(ctx, w, ledger.JournalAt(cfg.LedgerPath()), q, cfg.Zone) }, func() error {
		return post(ctx, cfg.StateDir, exportRoute, q, func(answer io.Reader) error {
			_, err := io.Copy(w, answer)
			return err
		})
	})
}

// Manual is an entry that the operator makes. One of its parts is set.
type Manual struct {
	Adjustment *ledger.Adjustment `json:"adjustment,omitempty"`
	Gift       *ledger.Gift       `json:"gift,omitempty"`
	// Close ends the billing period early. If Period is set, only that one.
	Close  *ledger.Warrant `json:"close,omitempty"`
	Period int             `json:"period,omitempty"`
}

// Enter books it, and gives its record once that is stored.
func Enter(ctx context.Context, cfg *site.Config, m Manual) (ledger.Note, error) {
	return eitherWay(ctx, cfg, enterRoute, m, func() (note ledger.Note, err error) {
		err = withLedger(cfg, func(store *ledger.Store, book *ledger.Book, resume []byte) error {
			entries, err := m.enter(book)
			if err == nil && ledger.Restored(cfg.LedgerPath()) { // which the next start can no longer tell
				resume, err = withoutOverride(resume)
			}
			if err != nil {
				return err
			}
			note = book.LastNote()
			return store.Append(entries, resume)
		})
		return note, err
	})
}

func withoutOverride(resume []byte) ([]byte, error) {
	var state map[string]json.RawMessage
	if err := json.Unmarshal(resume, &state); err != nil {
		return nil, fmt.Errorf("read the ledger's resume state: %w", err)
	}
	delete(state, "override")
	return json.Marshal(state)
}

func (m Manual) enter(book *ledger.Book) ([]ledger.Entry, error) {
	var e ledger.Entry
	var err error
	switch {
	case m.Adjustment != nil:
		e, err = book.Adjust(*m.Adjustment)
	case m.Gift != nil:
		e, err = book.Give(*m.Gift)
	case m.Close != nil:
		return book.CloseEarly(*m.Close, m.Period)
	default:
		err = errors.New("there is nothing to enter")
	}
	if err != nil {
		return nil, err
	}
	return []ledger.Entry{e}, nil
}

// withLedger opens a site's ledger for writing. It never creates one.
func withLedger(cfg *site.Config, use func(store *ledger.Store, book *ledger.Book, resume []byte) error) error {
	if _, err := os.Stat(cfg.LedgerPath()); err != nil {
		return fmt.Errorf("open the ledger: %w", err)
	}
	store, book, resume, err := ledger.Open(cfg.LedgerPath(), cfg.Rules())
	if err != nil {
		return err
	}
	return errors.Join(use(store, book, resume), store.Close())
}

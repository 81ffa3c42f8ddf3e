package admin

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"essd/internal/site"
	"essd/ledger"
)

// ManualEntry is an entry that the operator makes. One of Adjustment, Gift and Close is set.
type ManualEntry struct {
	Adjustment *ledger.Adjustment `json:"adjustment,omitempty"`
	Gift       *ledger.Gift       `json:"gift,omitempty"`
	// Close ends the billing period early. If Period is set, it ends only that period.
	Close  *ledger.Warrant `json:"close,omitempty"`
	Period int             `json:"period,omitempty"`
}

// Apply makes the entry in a book, and returns what the caller must store. It fails if the book refuses the entry.
func (m ManualEntry) Apply(book *ledger.Book) ([]ledger.Entry, error) {
	var entry ledger.Entry
	var err error
	switch {
	case m.Adjustment != nil:
		entry, err = book.Adjust(*m.Adjustment)
	case m.Gift != nil:
		entry, err = book.Give(*m.Gift)
	case m.Close != nil:
		return book.CloseEarly(*m.Close, m.Period)
	default:
		err = errors.New("there is nothing to enter")
	}
	if err != nil {
		return nil, err
	}
	return []ledger.Entry{entry}, nil
}

// Enter books a manual entry and returns its record once that is stored, whether or not the daemon is running.
func Enter(ctx context.Context, cfg *site.Config, m ManualEntry) (ledger.Note, error) {
	return onFileOrCall(ctx, cfg, enterRoute, m, func() (ledger.Note, error) { return enterOnFile(cfg, m) })
}

func enterOnFile(cfg *site.Config, m ManualEntry) (note ledger.Note, err error) {
	store, book, resume, err := openForWriting(cfg)
	if err != nil {
		return ledger.Note{}, err
	}
	defer func() { err = errors.Join(err, store.Close()) }()
	entries, err := m.Apply(book)
	if err != nil {
		return ledger.Note{}, err
	}
	resume, err = resumeAfterEntry(cfg, resume)
	if err != nil {
		return ledger.Note{}, err
	}
	return book.LastNote(), store.Append(entries, resume)
}

// resumeAfterEntry gives the resume state to store with an entry that is made while the daemon is stopped.
// A start drops the override of a restored ledger, but after that write it can no longer tell.
func resumeAfterEntry(cfg *site.Config, resume []byte) ([]byte, error) {
	if len(resume) == 0 || !ledger.Restored(cfg.LedgerPath()) {
		return resume, nil
	}
	var state map[string]json.RawMessage
	if err := json.Unmarshal(resume, &state); err != nil {
		return nil, fmt.Errorf("read the ledger's resume state: %w", err)
	}
	delete(state, "override")
	return json.Marshal(state)
}

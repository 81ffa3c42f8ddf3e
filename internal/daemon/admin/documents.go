package admin

import (
	"context"
	"errors"
	"net/http"

	"essd/internal/daemon/notify/delivery"
	"essd/internal/site"
	"essd/ledger"
)

const (
	registerRoute  = "/ledger/register"
	documentsRoute = "/ledger/documents"
	issueRoute     = "/ledger/issue"
)

// maxBatchBytes is room for the invoices of 10,000 households.
const maxBatchBytes = 256 << 20

// Documents is a site's issued documents and the statements behind them, whether or not the daemon is running.
type Documents struct{ Config *site.Config }

// Statements returns the statements that a query selects.
func (d Documents) Statements(ctx context.Context, q ledger.Query) ([]ledger.Statement, error) {
	return Statements(ctx, d.Config, q)
}

// Register lists all that was issued.
func (d Documents) Register(ctx context.Context) (ledger.Register, error) {
	return onFileOrCall(ctx, d.Config, registerRoute, noArguments{}, ledger.JournalAt(d.Config.LedgerPath()).Register)
}

// Documents returns the issued documents that a query selects.
func (d Documents) Documents(ctx context.Context, q ledger.DocumentQuery) ([]ledger.Document, error) {
	return onFileOrCall(ctx, d.Config, documentsRoute, q, func() ([]ledger.Document, error) {
		return ledger.JournalAt(d.Config.LedgerPath()).Documents(q)
	})
}

// Issue stores a batch. It fails with [ledger.ErrRegisterChanged] if another command has issued first.
func (d Documents) Issue(ctx context.Context, batch ledger.Batch) error {
	result, err := onFileOrCall(ctx, d.Config, issueRoute, batch, func() (issueResult, error) {
		return resultOfIssue(issueOnFile(d.Config, batch))
	})
	if result.RegisterChanged {
		return ledger.ErrRegisterChanged
	}
	return err
}

// issueResult carries the one refusal that a caller must recognise, since an error crosses the socket only as text.
type issueResult struct {
	RegisterChanged bool `json:"register_changed"`
}

func resultOfIssue(err error) (issueResult, error) {
	if errors.Is(err, ledger.ErrRegisterChanged) {
		return issueResult{RegisterChanged: true}, nil
	}
	return issueResult{}, err
}

func issueOnFile(cfg *site.Config, batch ledger.Batch) (err error) {
	store, book, resume, err := openForWriting(cfg)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, store.Close()) }()
	if ledger.Restored(cfg.LedgerPath()) {
		resume, err = resumeAfterEntry(cfg, resume)
		if err != nil {
			return err
		}
		if err := store.Append(nil, resume); err != nil {
			return err
		}
	}
	if err := delivery.Queue(cfg, batch); err != nil {
		return err
	}
	return store.Issue(book, batch)
}

func handleDocuments(mux *http.ServeMux, daemon Daemon) {
	handleJSON(mux, registerRoute, func(context.Context, noArguments) (ledger.Register, error) {
		return daemon.Journal().Register()
	})
	handleJSON(mux, documentsRoute, func(_ context.Context, q ledger.DocumentQuery) ([]ledger.Document, error) {
		return daemon.Journal().Documents(q)
	})
	handleJSON(mux, issueRoute, func(ctx context.Context, batch ledger.Batch) (issueResult, error) {
		return resultOfIssue(daemon.Issue(ctx, batch))
	})
}

package daemon

import (
	"context"

	"essd/ledger"
)

// Books is a running site's ledger, in the form that the package invoice needs.
type Books struct{ daemon *Daemon }

// Books returns the site's statements and issued documents.
func (d *Daemon) Books() Books { return Books{d} }

// Statements returns the statements that a query selects.
func (b Books) Statements(_ context.Context, q ledger.Query) ([]ledger.Statement, error) {
	return b.daemon.Journal().Statements(q)
}

// Register lists all that was issued.
func (b Books) Register(context.Context) (ledger.Register, error) {
	return b.daemon.Journal().Register()
}

// Documents returns the issued documents that a query selects.
func (b Books) Documents(_ context.Context, q ledger.DocumentQuery) ([]ledger.Document, error) {
	return b.daemon.Journal().Documents(q)
}

// Issue stores a batch of documents, as [Daemon.Issue] does.
func (b Books) Issue(ctx context.Context, batch ledger.Batch) error {
	return b.daemon.Issue(ctx, batch)
}

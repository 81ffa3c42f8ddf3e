package admin

import (
	"context"
	"errors"

	"essd/internal/billing/rerate"
	"essd/internal/billing/trueup"
	"essd/internal/site"
	"essd/ledger"
)

// maxRevisionBytes leaves room for a year of quarter hours from some hundred meters.
const maxRevisionBytes = 128 << 20

// Revision asks for a span of settled slots to be corrected. It carries all that the correction rests on, so it
// comes out the same whatever configuration a running daemon has. One of its pointers is set.
type Revision struct {
	ledger.Warrant
	// Book is false for a preview.
	Book bool `json:"book"`

	Rerate  *rerate.Plan              `json:"rerate,omitempty"`
	TrueUp  *trueup.Request           `json:"true_up,omitempty"`
	Invoice *ledger.InvoiceDifference `json:"invoice,omitempty"`
}

// Draft works the revision out on a copy of a book.
func (r Revision) Draft(book *ledger.Book, history ledger.History) (*ledger.Draft, error) {
	switch {
	case r.Rerate != nil:
		return r.Rerate.Draft(book, history, r.Warrant)
	case r.TrueUp != nil:
		return r.TrueUp.Draft(book, history, r.Warrant)
	case r.Invoice != nil:
		return book.DraftInvoiceDifference(history, r.Warrant, *r.Invoice)
	default:
		return nil, errors.New("there is nothing to correct")
	}
}

// Revise previews a revision or books it, in one transaction, whether or not the daemon is running.
func Revise(ctx context.Context, cfg *site.Config, r Revision) (ledger.Revised, error) {
	return onFileOrCall(ctx, cfg, reviseRoute, r, func() (ledger.Revised, error) { return reviseOnFile(ctx, cfg, r) })
}

func reviseOnFile(ctx context.Context, cfg *site.Config, r Revision) (revised ledger.Revised, err error) {
	store, book, resume, err := openForWriting(cfg)
	if err != nil {
		return ledger.Revised{}, err
	}
	defer func() { err = errors.Join(err, store.Close()) }()
	draft, err := r.Draft(book, store)
	if err != nil {
		return ledger.Revised{}, err
	}
	if !r.Book {
		return draft.Revised, nil
	}
	if err := ctx.Err(); err != nil { // the operator has broken it off
		return ledger.Revised{}, err
	}
	resume, err = resumeAfterEntry(cfg, resume)
	if err != nil {
		return ledger.Revised{}, err
	}
	return draft.Revised, store.AppendDraft(draft, book, resume)
}

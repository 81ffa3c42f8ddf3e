package invoice

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"essd/internal/billing/invoice/pdf"
	"essd/internal/site"
	"essd/ledger"
)

// Ledger is a site's ledger, as invoices need it. The methods are those of [ledger.Journal] and [ledger.Store].
type Ledger interface {
	Statements(context.Context, ledger.Query) ([]ledger.Statement, error)
	Register(context.Context) (ledger.Register, error)
	Documents(context.Context, ledger.DocumentQuery) ([]ledger.Document, error)
	Issue(context.Context, ledger.Batch) error
}

// Request says what to bill, or what to cancel.
type Request struct {
	// Periods picks the periods and, with its Household, one account.
	Periods ledger.Query
	// Cancel is the number of a document to take back, for a Reason. Periods is then not used.
	Cancel, Reason string
	// Date is the start of the day of issue, in the site's time zone.
	Date time.Time
	// ContinueAfter is the last number that was sent, where the ledger does not have that. It may be empty.
	ContinueAfter string
	// Issue is false for a preview, which leaves the ledger as it is.
	Issue bool
	// Previewed is the [Result.Digest] of a preview. If it is set, the run issues exactly those documents, or
	// fails with [ErrNotAsPreviewed] or [ErrIssuedAlready].
	Previewed string
	// Output is the folder for the files. A preview without one writes none.
	Output string
	// Time and By say when and by whom, for the ledger's record.
	Time time.Time
	By   string
}

// Result is what a run has issued or, in a preview, would issue.
type Result struct {
	// From and Until span the periods.
	From, Until time.Time
	// New are the documents of this run. Issued is false while they are drafts.
	New    []Invoice
	Issued bool
	// Digest stands for all that a preview's documents would say, their numbers included. It is empty if they cannot be issued.
	Digest string
	// Standing are the earlier documents that already cover some of the request.
	Standing []ledger.DocumentHead
	// NothingToBill lists the accounts that have no line.
	NothingToBill []string
	Warnings      []string
	// Written lists the files that this run wrote.
	Written []string
}

// Biller issues a site's documents.
type Biller struct {
	Config *site.Config
	Ledger Ledger
}

// maxAttempts bounds how often a run begins again because another has issued first.
const maxAttempts = 10

// Run previews or issues the documents of a request, and writes their files. It gives [ProblemsError] if they
// cannot be issued. The result is valid also with an error, as far as the run got.
//
// All new documents are stored at once, before any file is written. So after a crash the same request
// either issues them all, or issues nothing and writes the files that are missing.
func (b Biller) Run(ctx context.Context, request Request) (Result, error) {
	out, outputErr := openOutput(request.Output, b.Config.Zone)
	defer out.close()
	for range maxAttempts {
		p, err := b.plan(ctx, request)
		if err != nil {
			return Result{}, errors.Join(err, outputErr)
		}
		if outputErr != nil {
			p.addProblem("%v", outputErr)
		}
		p.checkOutput(out)
		if !request.Issue {
			return p.preview(out)
		}
		result, err := b.issue(ctx, p, out)
		if !errors.Is(err, ledger.ErrRegisterChanged) {
			return result, err
		}
	}
	return Result{}, fmt.Errorf("nothing was issued: %w; try again", ledger.ErrRegisterChanged)
}

// plan makes the numbered drafts of a request.
func (b Biller) plan(ctx context.Context, request Request) (*plan, error) {
	register, err := b.Ledger.Register(ctx)
	if err != nil {
		return nil, err
	}
	p := &plan{cfg: b.Config, request: request, register: register, billed: register.Billed()}
	if request.Cancel != "" {
		err = p.planCancellation(ctx, b.Ledger)
	} else {
		err = p.planPeriods(ctx, b.Ledger)
	}
	if err != nil || len(p.drafts) == 0 {
		return p, err
	}
	p.recent = nil // a year of statements, which wording and storing the drafts do not need
	for _, d := range p.drafts {
		d.setDate(request.Date, b.Config.Invoicing.DueDays)
	}
	p.checkNumbers()
	p.number()
	return p, nil
}

// word gives each draft its letter, and tries whether that prints.
func (p *plan) word(numbered bool) (invoices []Invoice) {
	named := map[string]bool{}
	for _, d := range p.drafts {
		worded := *d
		if !numbered {
			worded.Series, worded.Counter = "", 0
		}
		err := worded.writeLetter(p.cfg, p.request.Date)
		if changed := spellOut(&worded.Letter); changed != "" {
			p.warn("the document for %q has characters that the font lacks, which are printed as codes: %s", d.Account, changed)
		}
		if err == nil {
			err = pdf.CheckDocument(worded.Letter)
		}
		invoices = append(invoices, worded.Invoice)
		if err == nil {
			continue
		}
		for fault := range strings.SplitSeq(err.Error(), "\n") {
			if !named[fault] { // a fault in the issuer's details is in every document
				p.addProblem("the document for %q: %s", d.Account, fault)
			}
			named[fault] = true
		}
	}
	return invoices
}

func (p *plan) preview(out *output) (Result, error) {
	p.result.New = p.word(false)
	if len(p.problems) > 0 {
		return p.result, p.problems
	}
	digest, err := p.digest()
	if err != nil {
		return p.result, err
	}
	p.result.Digest = digest
	if out == nil || len(p.result.New) == 0 {
		return p.result, nil
	}
	err = out.writeDrafts(p.result.New)
	p.result.Written = out.written
	return p.result, err
}

func (b Biller) issue(ctx context.Context, p *plan, out *output) (Result, error) {
	invoices := p.word(true)
	if len(p.problems) > 0 {
		return p.result, p.problems
	}
	if err := p.checkAsPreviewed(); err != nil {
		return p.result, err
	}
	heads := slices.Clone(p.result.Standing)
	if len(invoices) > 0 {
		if err := b.store(ctx, p, invoices); err != nil {
			return p.result, err
		}
		p.result.New, p.result.Issued = invoices, true
		for _, inv := range invoices {
			heads = append(heads, inv.DocumentHead)
		}
	}
	if out == nil {
		return p.result, nil
	}
	err := b.writeStored(ctx, out, heads)
	p.result.Written = out.written
	p.result.Warnings = append(p.result.Warnings, out.warnings...)
	if err != nil {
		err = fmt.Errorf("the documents are issued and stored, but not all files are written: %w; run this again to write the rest", err)
	}
	return p.result, err
}

func (b Biller) store(ctx context.Context, p *plan, invoices []Invoice) error {
	batch := ledger.Batch{Time: p.request.Time, By: p.request.By, After: len(p.register.Documents), Lost: p.lost}
	for _, inv := range invoices {
		document, err := inv.encode()
		if err != nil {
			return err
		}
		batch.Documents = append(batch.Documents, document)
	}
	if err := b.Ledger.Issue(ctx, batch); err != nil {
		return fmt.Errorf("store the documents: %w; it is safe to run this again", err)
	}
	return nil
}

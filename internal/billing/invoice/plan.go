package invoice

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"essd/internal/format/locale"
	"essd/internal/site"
	"essd/ledger"
)

// plan is what a request would issue, given the register as it stood.
type plan struct {
	cfg      *site.Config
	request  Request
	register ledger.Register
	billed   map[ledger.AccountPeriod]ledger.DocumentHead
	// recent has the request's periods, after those of the year before them.
	recent []ledger.Statement
	// accounted has, for each account, the days that its standing documents of that time have accounted for.
	accounted map[string][]Days

	drafts []*draft
	// lost is the [ledger.Batch.Lost] of the drafts.
	lost   map[string]int
	result Result
	// problems each stop the drafts from being issued.
	problems ProblemsError
}

func (p *plan) warn(format string, args ...any) {
	p.result.Warnings = append(p.result.Warnings, fmt.Sprintf(format, args...))
}

// addProblem adds a problem, unless it is named already.
func (p *plan) addProblem(format string, args ...any) {
	problem := fmt.Sprintf(format, args...)
	if !slices.Contains(p.problems, problem) {
		p.problems = append(p.problems, problem)
	}
}

// planPeriods drafts a document for each account that has something to bill in the request's periods.
func (p *plan) planPeriods(ctx context.Context, books Ledger) error {
	periods, err := p.closedPeriods(ctx, books)
	if err != nil {
		return err
	}
	p.result.From, p.result.Until = periods[0].From, periods[len(periods)-1].Until
	accounts := accountsOf(periods)
	if only := p.request.Periods.Household; only != "" {
		if !slices.Contains(accounts, only) && only != p.cfg.Invoicing.RoundingAccount {
			return fmt.Errorf("%q has no account %s", only, p.span(p.result.From, p.result.Until))
		}
		accounts = []string{only}
	} else if rounding := p.cfg.Invoicing.RoundingAccount; rounding != "" && !slices.Contains(accounts, rounding) {
		accounts = append(accounts, rounding) // it can have a document, although it is in no statement
	}
	earlier, err := yearBefore(ctx, books, periods[0])
	if err != nil {
		return err
	}
	p.recent = slices.Concat(earlier, periods)
	if err := p.readResidence(ctx, books, p.recent[0].From); err != nil {
		return err
	}
	for _, account := range accounts {
		p.planAccount(account, periods)
	}
	p.placeResidue(periods)
	p.checkDrafts(periods)
	p.warnOfOldPeriods(p.recent[0])
	p.warnOfEarlierPeriods(earlier)
	return p.warnOfWaitingCorrections(ctx, books)
}

// yearBefore gives the statements of the year before a period. To look back further would replay the whole journal.
func yearBefore(ctx context.Context, books Ledger, first ledger.Statement) ([]ledger.Statement, error) {
	if first.Period == 1 {
		return nil, nil
	}
	earlier, err := books.Statements(ctx, ledger.Query{From: first.From.AddDate(-1, 0, 0), Until: first.From})
	if err != nil {
		return nil, fmt.Errorf("read the earlier periods: %w", err)
	}
	return slices.DeleteFunc(earlier, func(s ledger.Statement) bool { return s.Period >= first.Period }), nil
}

// closedPeriods gives the statements of all accounts for the request's periods. Only "all" may take in the open one.
func (p *plan) closedPeriods(ctx context.Context, books Ledger) ([]ledger.Statement, error) {
	query := p.request.Periods
	query.Household = ""
	periods, err := books.Statements(ctx, query)
	if err != nil {
		return nil, err
	}
	last := periods[len(periods)-1]
	if last.Closed {
		return periods, nil
	}
	closed := periods[:len(periods)-1]
	since := last.From.In(p.cfg.Zone).Format(time.DateOnly)
	hasSlots := last.Until.After(last.From)
	if len(closed) == 0 || hasSlots && query != (ledger.Query{}) {
		return nil, errors.New("the period that began on " + since + " is still open; name only closed periods, or close it with `essd ledger close`")
	}
	if hasSlots {
		p.warn("the period that began on %s is still open, and is left out", since)
	}
	return closed, nil
}

// accountsOf lists the accounts in some statements, in the order in which they first appear.
func accountsOf(periods []ledger.Statement) (accounts []string) {
	seen := map[string]bool{}
	for _, s := range periods {
		for _, a := range s.Accounts {
			if !seen[a.Household] {
				accounts = append(accounts, a.Household)
			}
			seen[a.Household] = true
		}
	}
	return accounts
}

func (p *plan) planAccount(account string, periods []ledger.Statement) {
	var unbilled []ledger.Statement
	for _, s := range periods {
		if standing, billed := p.billed[ledger.AccountPeriod{Account: account, Period: s.Period}]; billed {
			p.addStanding(standing)
			continue
		}
		if a, found := accountIn(s, account); found && !passesAllOn(a) {
			unbilled = append(unbilled, s)
		}
	}
	if len(unbilled) == 0 {
		return
	}
	d, err := newDraft(p.cfg, account, unbilled)
	if err != nil {
		p.addProblem("%v", err)
		return
	}
	p.deductAdvances(d)
	if d.isEmpty() {
		p.result.NothingToBill = append(p.result.NothingToBill, account)
	} else {
		p.drafts = append(p.drafts, d)
	}
}

// passesAllOn reports whether other accounts pay all of an account's total, as for an empty home.
func passesAllOn(a ledger.Account) bool { return len(a.PassedOn) > 0 && a.Total == 0 }

func (p *plan) addStanding(head ledger.DocumentHead) {
	standing := p.result.Standing
	if len(standing) == 0 || standing[len(standing)-1].Number() != head.Number() {
		p.result.Standing = append(p.result.Standing, head)
	}
}

// placeResidue bills the rounding account for the residue of all documents so far, these included. What it
// cannot take now, because it is not billed this time or because that is under a cent, it takes next time.
func (p *plan) placeResidue(periods []ledger.Statement) {
	var residue ledger.Money
	for _, head := range p.register.Documents {
		residue += head.Residue
	}
	for _, d := range p.drafts {
		residue += d.Residue
	}
	if len(p.drafts) == 0 || residue.InCents() == 0 {
		return
	}
	if taker := p.roundingDraft(periods); taker != nil {
		taker.takeResidue(residue.InCents())
	}
}

// roundingDraft gives the draft of the rounding account, and makes one if that has nothing else to pay.
// It gives nil if there is no such account, or if it is not billed this time.
func (p *plan) roundingDraft(periods []ledger.Statement) *draft {
	account := p.cfg.Invoicing.RoundingAccount
	if at := slices.IndexFunc(p.drafts, func(d *draft) bool { return d.Account == account }); at >= 0 {
		return p.drafts[at]
	}
	isBilled := func(s ledger.Statement) bool {
		_, billed := p.billed[ledger.AccountPeriod{Account: account, Period: s.Period}]
		return billed
	}
	if account == "" || p.request.Periods.Household != "" || slices.ContainsFunc(periods, isBilled) {
		return nil
	}
	d, err := newDraft(p.cfg, account, periods)
	if err != nil {
		p.addProblem("%v", err)
		return nil
	}
	p.result.NothingToBill = slices.DeleteFunc(p.result.NothingToBill, func(id string) bool { return id == account })
	p.drafts = append(p.drafts, d)
	return d
}

// planCancellation drafts the document that takes another back.
func (p *plan) planCancellation(ctx context.Context, books Ledger) error {
	number := p.request.Cancel
	if by, cancelled := p.register.Find(p.register.CancelledBy()[number]); cancelled {
		p.result.Standing = append(p.result.Standing, by)
		return nil
	}
	if err := p.register.CheckCancellable(number); err != nil {
		return err
	}
	original, err := Find(ctx, books, number)
	if err != nil {
		return err
	}
	d, err := cancellationOf(original, p.request.Reason)
	if err != nil {
		return err
	}
	p.result.From, p.result.Until = original.From, original.Until
	p.drafts = append(p.drafts, d)
	return nil
}

// span words a time for the operator, as in "for 1 March 2025 to 31 March 2025".
func (p *plan) span(from, until time.Time) string {
	span := withLastMoment(site.Stay{From: from, Until: until})
	days := locale.English().Days(span.From.In(p.cfg.Zone), span.Until.In(p.cfg.Zone))
	return "for " + days
}

// ProblemsError is an error that names all that stops documents from being issued.
type ProblemsError []string

func (p ProblemsError) Error() string {
	return "nothing can be issued until this is put right:\n  " + strings.Join(p, "\n  ")
}

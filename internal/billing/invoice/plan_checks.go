package invoice

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"essd/internal/format"
	"essd/ledger"
)

// checkDrafts names what the configuration lacks for the drafts, and warns of what they leave unpaid.
func (p *plan) checkDrafts(periods []ledger.Statement) {
	if len(p.drafts) == 0 {
		return
	}
	var recipients []string
	for _, d := range p.drafts {
		if d.Kind != KindInternal {
			recipients = append(recipients, d.Account)
		}
		p.warnOfAccount(d)
	}
	for _, gap := range p.cfg.InvoiceGaps(recipients) {
		p.addProblem("%s", gap)
	}
	for _, s := range periods {
		p.warnOfVATChange(s)
	}
	if p.request.Date.AddDate(0, 0, 1).Before(p.result.Until) {
		p.warn("the date of issue, %s, lies before the end of the period", p.request.Date.Format(time.DateOnly))
	}
}

func (p *plan) warnOfAccount(d *draft) {
	amount := d.Exact.InCents().String() + " " + p.cfg.Currency
	_, recipient := p.cfg.RecipientOf(d.Account)
	sells := func(l Line) bool { return l.VAT == NoVAT && l.Kind != roundingLine }
	switch {
	case d.Account == p.cfg.Invoicing.Issuer.Account:
	case d.Account == ledger.CommonAccount:
		p.warn("NOBODY IS BILLED for the %s of the common areas and empty homes, so the issuer bears that; "+
			"billing.common and billing.vacancy pass it on", amount)
	case d.Account == ledger.OperatorAccount:
		p.warn("NOBODY IS BILLED OR PAID for the operator's %s; if the operator is the issuer, set invoices.issuer.account to %s",
			amount, ledger.OperatorAccount)
	case recipient.VATID != "" && slices.ContainsFunc(d.Lines, sells) && p.cfg.Invoicing.VAT.Rate != nil:
		p.warn("%q has a VAT id, but essd shows no VAT on what a member sells; ask a tax adviser how to bill that", d.Account)
	}
}

func (p *plan) warnOfVATChange(s ledger.Statement) {
	vat := p.cfg.Invoicing.VAT
	for _, change := range vat.Rate.Changes() {
		if change.After(s.From) && change.Before(s.Until) {
			p.warn("VAT changes on %s, within the period %s; all of that period is taxed at the rate of its last day, %s %%",
				change.In(p.cfg.Zone).Format(time.DateOnly), p.span(s.From, s.Until), rateUntil(vat, s.Until).percent())
		}
	}
}

// warnOfEarlierPeriods names those of some periods that have not been invoiced.
func (p *plan) warnOfEarlierPeriods(earlier []ledger.Statement) {
	runStart := 0 // periods that the same accounts have missed get one warning
	for i, s := range earlier {
		missed := p.missedAccounts(s)
		if i+1 < len(earlier) && slices.Equal(missed, p.missedAccounts(earlier[i+1])) {
			continue
		}
		if len(missed) > 0 {
			p.warn("nothing has been invoiced to %s %s", firstFew(missed), p.span(earlier[runStart].From, s.Until))
		}
		runStart = i + 1
	}
}

// warnOfWaitingCorrections names corrections that no slot has followed. If the site has stopped, their period never closes by itself.
func (p *plan) warnOfWaitingCorrections(ctx context.Context, books Ledger) error {
	statements, err := books.Statements(ctx, ledger.Query{Open: true})
	if err != nil {
		return fmt.Errorf("read the open period: %w", err)
	}
	open := statements[0]
	hasTotal := func(a ledger.Account) bool { return a.Total != 0 }
	if open.From.Equal(open.Until) && slices.ContainsFunc(open.Accounts, hasTotal) {
		p.warn("corrections wait in the open period; they are billed with it, or by themselves after `essd ledger close`")
	}
	return nil
}

// missedAccounts lists the request's accounts that owe or are owed something in a period, and have no document for it.
func (p *plan) missedAccounts(s ledger.Statement) (missed []string) {
	only := p.request.Periods.Household
	for _, a := range s.Accounts {
		_, billed := p.billed[ledger.AccountPeriod{Account: a.Household, Period: s.Period}]
		wanted := only == "" || only == a.Household
		if wanted && !billed && owedToCommunity(a) != 0 && !isInternal(p.cfg, a.Household) {
			missed = append(missed, a.Household)
		}
	}
	return missed
}

// warnOfOldPeriods counts the periods before one that have no standing document.
func (p *plan) warnOfOldPeriods(before ledger.Statement) {
	invoiced := map[int]bool{}
	for key := range p.billed {
		if key.Period < before.Period {
			invoiced[key.Period] = true
		}
	}
	if missed := before.Period - 1 - len(invoiced); missed > 0 {
		p.warn("nothing has been invoiced for %s before %s", format.Count(missed, "period"), before.From.In(p.cfg.Zone).Format(time.DateOnly))
	}
}

func firstFew(ids []string) string {
	const named = 5
	if len(ids) <= named {
		return strings.Join(ids, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(ids[:named], ", "), len(ids)-named)
}

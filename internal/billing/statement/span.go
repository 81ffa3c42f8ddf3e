package statement

import (
	"slices"
	"time"

	"essd/ledger"
)

// period is one account's part of one statement.
type period struct {
	statement *ledger.Statement
	account   *ledger.Account
}

// periodsByAccount returns each account's periods, oldest first, with the accounts in order of appearance.
func periodsByAccount(statements []ledger.Statement) [][]period {
	var all [][]period
	place := map[string]int{}
	for i := range statements {
		for j := range statements[i].Accounts {
			a := &statements[i].Accounts[j]
			if _, seen := place[a.Household]; !seen {
				place[a.Household] = len(all)
				all = append(all, nil)
			}
			at := place[a.Household]
			all[at] = append(all[at], period{&statements[i], a})
		}
	}
	return all
}

// span is one account over one or several periods, added up. Its Account has no Charges, since the
// PricedLines say the same.
type span struct {
	ledger.Account
	from, until time.Time
	// closed, hash and settlement are those of the last period.
	closed              bool
	hash                string
	settlement          ledger.Settlement
	estimatedPriceSlots int
	commonShares        []ledger.CommonShare
	// toPay and ownSupplier add up the periods' rounded amounts.
	toPay, ownSupplier ledger.Money
}

// spanOf adds up an account's periods, of which there must be at least one.
func spanOf(periods []period) span {
	first, last := periods[0], periods[len(periods)-1]
	s := span{
		Account: ledger.Account{
			Household:       last.account.Household,
			Owner:           last.account.Owner,
			OpeningCreditWh: first.account.OpeningCreditWh,
			ClosingCreditWh: last.account.ClosingCreditWh,
			NetSavingToDate: last.account.NetSavingToDate,
			Saving:          TotalSaving(),
		},
		from:       first.statement.From,
		until:      last.statement.Until,
		closed:     last.statement.Closed,
		hash:       last.statement.Hash,
		settlement: last.statement.Settlement,
	}
	var lines [][]ledger.PricedLine
	for _, p := range periods {
		s.add(p)
		lines = append(lines, pricedLinesOf(*p.account))
	}
	s.PricedLines = lines[0]
	if len(lines) > 1 {
		s.PricedLines = ledger.JoinLines(s.from, lines...)
	}
	return s
}

func (s *span) add(p period) {
	a := *p.account
	s.estimatedPriceSlots += p.statement.EstimatedPriceSlots
	s.toPay += ToPay(a)
	s.ownSupplier += OwnSupplier(a)
	s.Energy = addLines(s.Energy, a.Energy)
	s.Credit = addLines(s.Credit, a.Credit)
	s.Extras = addLines(s.Extras, a.Extras)
	s.EstimatedWh += a.EstimatedWh
	s.EstimatedSlots += a.EstimatedSlots
	s.Bill += a.Bill
	s.Alone += a.Alone
	s.Total += a.Total
	s.Due += a.Due
	s.Saving = TotalSaving(s.Saving, a.Saving)
	s.Notes = append(s.Notes, a.Notes...)
	s.PassedOn = append(s.PassedOn, a.PassedOn...)
	if a.Common != nil {
		s.commonShares = append(s.commonShares, *a.Common)
	}
	if a.Metered != nil {
		s.Metered = addMetered(s.Metered, *a.Metered)
	}
}

// pricedLinesOf falls back on lump sums for an account from a daemon that is older than this program.
func pricedLinesOf(a ledger.Account) []ledger.PricedLine {
	if len(a.PricedLines) > 0 {
		return a.PricedLines
	}
	var lines []ledger.PricedLine
	for _, l := range slices.Concat(a.Charges, a.Extras) {
		kind := l.Column
		if kind == "neighbours" { // the only column whose name is no kind's
			kind = "neighbours_net"
		}
		lines = append(lines, ledger.PricedLine{Kind: kind, Amount: l.Amount})
	}
	return lines
}

func addLines[Amount ledger.Wh | ledger.Money](sums, more []ledger.Line[Amount]) []ledger.Line[Amount] {
	for _, l := range more {
		at := slices.IndexFunc(sums, func(sum ledger.Line[Amount]) bool { return sum.Column == l.Column })
		if at < 0 {
			sums = append(sums, l)
		} else {
			sums[at].Amount += l.Amount
		}
	}
	return sums
}

// amountIn returns the amount of the line of a column, or zero if there is none.
func amountIn[Amount ledger.Wh | ledger.Money](lines []ledger.Line[Amount], column string) Amount {
	for _, l := range lines {
		if l.Column == column {
			return l.Amount
		}
	}
	return 0
}

// addMetered adds a later period to sum, which may be nil. Readings that follow on become one span.
func addMetered(sum *ledger.Metered, later ledger.Metered) *ledger.Metered {
	if sum == nil {
		sum = &ledger.Metered{}
	}
	sum.ImportWh += later.ImportWh
	sum.ExportWh += later.ExportWh
	sum.AdjustedImportWh += later.AdjustedImportWh
	sum.AdjustedExportWh += later.AdjustedExportWh
	for _, readings := range later.Readings {
		before := slices.IndexFunc(sum.Readings, func(r ledger.ReadingSpan) bool { return sameReading(r.End, readings.Start) })
		if before >= 0 {
			sum.Readings[before].End = readings.End
		} else {
			sum.Readings = append(sum.Readings, readings)
		}
	}
	return sum
}

func sameReading(a, b ledger.MeterReading) bool {
	return a.Time.Equal(b.Time) && sameCounter(a.ImportWh, b.ImportWh) && sameCounter(a.ExportWh, b.ExportWh)
}

func sameCounter(a, b *ledger.Wh) bool {
	if a == nil || b == nil {
		return a == b
	}
	return *a == *b
}

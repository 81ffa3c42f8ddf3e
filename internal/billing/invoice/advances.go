package invoice

import (
	"math"

	"essd/internal/format/locale"
	"essd/ledger"
)

// deductAdvances gives a household's draft the advances for its days of residence.
func (p *plan) deductAdvances(d *draft) {
	h := householdOf(p.cfg, d.Account)
	if h == nil || d.Kind == KindInternal {
		return
	}
	d.Residence = p.residenceOf(d, h)
	for _, run := range d.Residence {
		if run.Count != 0 && run.PerMonth != 0 {
			d.Advances = append(d.Advances, advanceLines(d.locale, run)...)
		}
	}
	d.addUp()
}

func moneyOf(units float64) ledger.Money { return ledger.Money(math.Round(units * 1e6)).InCents() }

// advanceLines gives one line for a run's whole months, and one for each part of a month at its ends.
func advanceLines(l *locale.Locale, run Days) (lines []Line) {
	from, last := run.bounds()
	end := last.next()
	for from.Before(end.Time) {
		line := Line{Kind: advanceLine, Unit: "month", UnitPrice: Decimal{Digits: int64(run.PerMonth / cent), Places: 2}, VAT: run.VAT}
		months := wholeMonths(from, end)
		until := day{from.AddDate(0, months, 0)}
		quantity := months
		if months == 0 {
			line.Per = from.AddDate(0, 0, 1-from.Day()).AddDate(0, 1, -1).Day()
			until = day{from.AddDate(0, 0, line.Per-from.Day()+1)}
			if until.After(end.Time) {
				until = end
			}
			quantity = until.AddDate(0, 0, -1).Day() - from.Day() + 1
		}
		line.Label = l.ShortDays(from.Time, until.Time)
		line.UnitText = l.Plural("invoice.months", locale.Whole(max(months, 1)), nil)
		line.Quantity.Digits = int64(run.Count * quantity)
		line.Amount = fractionOf(run.PerMonth*ledger.Money(run.Count), int64(quantity), int64(max(line.Per, 1)))
		lines = append(lines, line)
		from = until
	}
	return lines
}

// wholeMonths counts the calendar months that begin with a day and are over by another. It is zero unless the first day begins a month.
func wholeMonths(from, end day) int {
	if from.Day() != 1 {
		return 0
	}
	return 12*(end.Year()-from.Year()) + int(end.Month()-from.Month())
}

package invoice

import (
	"math"
	"time"

	"essd/internal/format/locale"
	"essd/internal/site"
	"essd/ledger"
)

// advanceRun is consecutive days at one monthly advance and one rate of VAT: whole months, or a part of one.
type advanceRun struct {
	from, until time.Time
	perMonth    ledger.Money
	vat         Rate
	// months is zero for a part of a month.
	months int
}

// advancesOf gives the lines of the advances that a household was to pay in some spans of time.
func advancesOf(cfg *site.Config, l *locale.Locale, account string, spans []site.Stay) []Line {
	h := householdOf(cfg, account)
	if h == nil {
		return nil
	}
	var lines []Line
	for _, span := range spans {
		for _, run := range joinWholeMonths(runsInMonths(cfg, h, span)) {
			lines = append(lines, run.line(l))
		}
	}
	return lines
}

// runsInMonths gives runs that each lie in one month. A day counts where its noon lies, so that it
// counts once even if a period or a stay ends in the middle of it.
func runsInMonths(cfg *site.Config, h *site.Household, span site.Stay) (runs []advanceRun) {
	year, month, first := span.From.In(cfg.Zone).Date()
	hourOf := func(day, hour int) time.Time { return time.Date(year, month, day, hour, 0, 0, 0, cfg.Zone) }
	for day := first; hourOf(day, 12).Before(span.Until); day++ {
		noon := hourOf(day, 12)
		today := advanceRun{
			from:     hourOf(day, 0),
			until:    hourOf(day+1, 0),
			perMonth: ledger.Money(math.Round(h.AdvancePerMonth.At(noon) * 1e6)).InCents(),
			vat:      rateAt(cfg.Invoicing.VAT, noon),
		}
		if today.perMonth == 0 || !span.Holds(noon) || !h.Stay.Holds(noon) {
			continue
		}
		if last := len(runs) - 1; last >= 0 && noon.Day() > 1 && runs[last].leadsTo(today) {
			runs[last].until = today.until
		} else {
			runs = append(runs, today)
		}
	}
	return runs
}

func joinWholeMonths(runs []advanceRun) (joined []advanceRun) {
	for _, run := range runs {
		if days, ofMonth := run.days(); days == ofMonth {
			run.months = 1
		}
		if last := len(joined) - 1; last >= 0 && run.months > 0 && joined[last].months > 0 && joined[last].leadsTo(run) {
			joined[last].until = run.until
			joined[last].months++
		} else {
			joined = append(joined, run)
		}
	}
	return joined
}

func (r advanceRun) leadsTo(next advanceRun) bool {
	return r.until.Equal(next.from) && r.perMonth == next.perMonth && r.vat == next.vat
}

// days counts the days of a run that lies in one month, and all the days of that month.
func (r advanceRun) days() (days, ofMonth int) {
	const day = 24 * time.Hour
	year, month, _ := r.from.Add(day / 2).Date()
	lastOfMonth := time.Date(year, month+1, 0, 0, 0, 0, 0, time.UTC)
	return int(r.until.Sub(r.from).Round(day) / day), lastOfMonth.Day()
}

func (r advanceRun) line(l *locale.Locale) Line {
	line := Line{
		Kind:      advanceLine,
		Label:     l.ShortDays(r.from, r.until),
		Unit:      "month",
		UnitText:  l.Plural("invoice.months", locale.Whole(max(r.months, 1)), nil),
		Quantity:  Decimal{Digits: int64(r.months)},
		UnitPrice: Decimal{Digits: int64(r.perMonth / cent), Places: 2},
		Amount:    r.perMonth * ledger.Money(r.months),
		VAT:       r.vat,
	}
	if r.months == 0 {
		days, ofMonth := r.days()
		line.Quantity.Digits = int64(days)
		line.Per = ofMonth
		line.Amount = fractionOf(r.perMonth, int64(days), int64(ofMonth))
	}
	return line
}

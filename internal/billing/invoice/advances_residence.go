package invoice

import (
	"context"
	"maps"
	"slices"
	"time"

	"essd/internal/site"
	"essd/ledger"
)

// Advances go by the days of residence, and a move may be entered after its days were invoiced. So each document
// records the days that it has accounted for, and the next one makes up for those whose residence has changed.
// A changed amount is never applied backwards: an advance that is raised today was not paid last year.

// Days is consecutive days that a document has accounted for in the same way.
type Days struct {
	// First and Last are both included, and written as 2006-01-02.
	First string `json:"first"`
	Last  string `json:"last"`
	// Count is 1 for days of residence, -1 for days that are taken back, and 0 for days away.
	Count int `json:"count"`
	// PerMonth is the advance that held, which may be zero, and VAT its rate.
	PerMonth ledger.Money `json:"per_month_millionths"`
	VAT      Rate         `json:"vat_rate_millionths"`
}

// day is a date, as its midnight in UTC.
type day struct{ time.Time }

func (d day) next() day { return day{d.AddDate(0, 0, 1)} }

// noon gives the middle of the day in a time zone.
func (d day) noon(zone *time.Location) time.Time {
	return time.Date(d.Year(), d.Month(), d.Day(), 12, 0, 0, 0, zone)
}

// daysIn lists the days whose noon lies in a span. So a day counts once, even if a period ends in the middle of it.
func daysIn(span site.Stay, zone *time.Location) (days []day) {
	year, month, first := span.From.In(zone).Date()
	for d := (day{time.Date(year, month, first, 0, 0, 0, 0, time.UTC)}); d.noon(zone).Before(span.Until); d = d.next() {
		if span.Holds(d.noon(zone)) {
			days = append(days, d)
		}
	}
	return days
}

// bounds gives the first and the last day. Days that do not parse, which essd never writes, are the zero day.
func (d Days) bounds() (first, last day) {
	first.Time, _ = time.Parse(time.DateOnly, d.First)
	last.Time, _ = time.Parse(time.DateOnly, d.Last)
	return first, last
}

// dayRecord is what the standing documents of an account have made of one day.
type dayRecord struct {
	count    int
	perMonth ledger.Money
	vat      Rate
	// billed is false for a day that has only been taken back, since the document that billed it is cancelled.
	billed bool
}

// readResidence notes what the standing documents that end after a time have recorded of their days.
func (p *plan) readResidence(ctx context.Context, books Ledger, since time.Time) error {
	standing := map[string]bool{}
	var batches []int
	for _, head := range p.billed {
		if head.Until.After(since) {
			standing[head.Number()] = true
			batches = append(batches, head.Batch)
		}
	}
	slices.Sort(batches)
	p.accounted = map[string][]Days{}
	for _, batch := range slices.Compact(batches) {
		invoices, err := Stored(ctx, books, ledger.DocumentQuery{Batch: batch, Account: p.request.Periods.Household})
		if err != nil {
			return err
		}
		for _, inv := range invoices {
			if standing[inv.Number()] {
				p.accounted[inv.Account] = append(p.accounted[inv.Account], inv.Residence...)
			}
		}
	}
	return nil
}

func recordsOf(accounted []Days) map[day]dayRecord {
	records := map[day]dayRecord{}
	for _, run := range accounted {
		first, last := run.bounds()
		for d := first; !d.After(last.Time); d = d.next() {
			record := records[d]
			record.count += run.Count
			record.billed = record.billed || run.Count >= 0
			if run.Count != 0 {
				record.perMonth, record.vat = run.PerMonth, run.VAT
			}
			records[d] = record
		}
	}
	return records
}

// residenceOf gives the days that a household's draft accounts for: its own, and earlier ones that are now known better.
func (p *plan) residenceOf(d *draft, h *site.Household) (runs []Days) {
	zone := p.cfg.Zone
	records := recordsOf(p.accounted[d.Account])
	own := map[day]bool{}
	for _, span := range slices.Concat(d.spans, p.joinedLate(d)) {
		for _, date := range daysIn(span, zone) {
			own[date] = true
		}
	}
	considered := maps.Clone(own)
	known := site.Stay{From: p.recent[0].From, Until: d.Until}
	for date, record := range records {
		if record.billed && known.Holds(date.noon(zone)) {
			considered[date] = true
		}
	}
	for _, date := range slices.SortedFunc(maps.Keys(considered), func(a, b day) int { return a.Compare(b.Time) }) {
		today := p.changeOn(date, h, records[date])
		if today.Count != 0 || own[date] && !records[date].billed {
			runs = appendDay(runs, today)
		}
	}
	return runs
}

// changeOn gives what a day still needs. A day that is undone has the amount with which it was counted.
func (p *plan) changeOn(date day, h *site.Household, record dayRecord) Days {
	noon := date.noon(p.cfg.Zone)
	wanted := 0
	if h.Stay.Holds(noon) {
		wanted = 1
	}
	text := date.Format(time.DateOnly)
	change := Days{First: text, Last: text, Count: max(-1, min(wanted-record.count, 1)), PerMonth: record.perMonth, VAT: record.vat}
	if record.count == 0 {
		change.PerMonth = moneyOf(h.AdvancePerMonth.At(noon))
		change.VAT = rateAt(p.cfg.Invoicing.VAT, noon)
	}
	return change
}

func appendDay(runs []Days, today Days) []Days {
	if len(runs) > 0 {
		run := &runs[len(runs)-1]
		_, last := run.bounds()
		isSame := run.Count == today.Count && run.PerMonth == today.PerMonth && run.VAT == today.VAT
		if isSame && last.next().Format(time.DateOnly) == today.First {
			run.Last = today.Last
			return runs
		}
	}
	return append(runs, today)
}

// joinedLate gives the earlier periods that lack a draft's account, but whose energy its corrections now bill to it.
func (p *plan) joinedLate(d *draft) (spans []site.Stay) {
	for _, s := range p.recent {
		span := site.Stay{From: s.From, Until: s.Until}
		if !slices.ContainsFunc(d.corrected, span.Overlaps) {
			continue
		}
		if _, found := accountIn(s, d.Account); !found {
			spans = append(spans, span)
		}
	}
	return spans
}

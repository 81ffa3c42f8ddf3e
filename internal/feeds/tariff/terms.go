package tariff

import (
	"slices"
	"time"

	"essd/controller"
	"essd/internal/site"
)

// quote is a source's prices for one slot, before fees and VAT.
type quote struct {
	controller.Price
	// hasExport is false if the source gives only one price, which is then in Import.
	hasExport bool
}

// source is where the varying prices of a tariff come from. Its methods never wait, since the tick calls them.
type source interface {
	// quote gives the final prices of the slot that begins at start.
	quote(start time.Time) (q quote, known bool)
	// provisional is like quote, but also gives prices that are not final yet.
	provisional(start time.Time) (q quote, known bool)
	// estimate stands in for a quote that is not known. It fails only if there has never been one.
	estimate(start time.Time) (q quote, possible bool)
}

// varyingTariff is a tariff whose prices change: with those of a source, by the calendar, or both.
type varyingTariff struct {
	tariff site.Tariff
	// changes are the dates from which some of its numbers differ, the earliest first.
	changes []time.Time
	source  source // nil if all of its prices are fixed
	slot    time.Duration
	zone    *time.Location
}

// withTerms applies a tariff's terms to a source. The source may be nil if the tariff has fixed prices.
func withTerms(cfg *site.Config, t site.Tariff, s source) controller.Tariff {
	changes := changesOf(t)
	if s == nil && t.Periods == nil && changes == nil {
		return applyTerms(&t.Terms, time.Time{}, quote{})
	}
	return &varyingTariff{tariff: t, changes: changes, source: s, slot: cfg.Slot, zone: cfg.Zone}
}

// withMeans gives a source whose prices are hourly means, if the tariff asks for that.
func withMeans(cfg *site.Config, t site.Tariff, s source) source {
	if !t.HourlyMean {
		return s
	}
	return hourlySource{source: s, slot: cfg.Slot, zone: cfg.Zone}
}

// changesOf lists the times at which any of a tariff's numbers changes, the earliest first.
func changesOf(t site.Tariff) []time.Time {
	var changes []time.Time
	for _, terms := range t.AllTerms() {
		changes = slices.Concat(changes, terms.ImportPrice.Changes(), terms.ExportPrice.Changes())
		for _, f := range []*site.Formula{terms.Import, terms.Export} {
			if f != nil {
				changes = slices.Concat(changes, f.SpotFactor.Changes(), f.FeePerKWh.Changes(), f.VAT.Changes())
			}
		}
	}
	slices.SortFunc(changes, time.Time.Compare)
	return slices.CompactFunc(changes, time.Time.Equal)
}

// At gives the final price of the slot that begins at start, if it is known.
func (v *varyingTariff) At(start time.Time) (controller.Price, bool) {
	if v.source == nil {
		return v.slotPrice(start, quote{}), true
	}
	q, known := v.source.quote(start)
	if !known {
		return controller.Price{}, false
	}
	return v.slotPrice(start, q), true
}

// settle is like At for a slot that is being billed. It lets the tariff's sources know of that slot.
func (v *varyingTariff) settle(start time.Time) (controller.Price, bool) {
	list, isLive := v.source.(*sourceList)
	if !isLive {
		return v.At(start)
	}
	q, known := list.settle(start)
	return v.slotPrice(start, q), known
}

// estimate stands in for a price that At does not know.
func (v *varyingTariff) estimate(start time.Time) (controller.Price, bool) {
	q, possible := v.source.estimate(start)
	return v.slotPrice(start, q), possible
}

// slotPrice applies the terms of a slot to its quote. It weighs them by time, since a period or a date may
// begin within the slot.
func (v *varyingTariff) slotPrice(start time.Time, q quote) controller.Price {
	end := start.Add(v.slot)
	if v.tariff.Periods == nil && v.nextChange(start, end).Equal(end) {
		return applyTerms(&v.tariff.Terms, start, q)
	}
	step := calendarStep(&v.tariff)
	var mean controller.Price
	from := start
	for from.Before(end) {
		terms := termsAt(&v.tariff, from.In(v.zone))
		until := from.Truncate(step).Add(step)
		for until.Before(end) && termsAt(&v.tariff, until.In(v.zone)) == terms {
			until = until.Add(step)
		}
		until = v.nextChange(from, until)
		length := min(until.Sub(from), end.Sub(from))
		weight := float64(length) / float64(v.slot)
		price := applyTerms(terms, from, q)
		mean.Import += weight * price.Import
		mean.Export += weight * price.Export
		from = until
	}
	return mean
}

// nextChange gives the first of the tariff's changes that lies between two times, or else the later time.
func (v *varyingTariff) nextChange(after, before time.Time) time.Time {
	for _, change := range v.changes {
		if change.After(after) && change.Before(before) {
			return change
		}
	}
	return before
}

// applyTerms adds the fees and VAT that hold at a time to a quote, or puts fixed prices in its place. A
// source's own export price goes before a fixed one. Where the source has none, a formula for export starts
// from the spot price.
func applyTerms(t *site.Terms, at time.Time, q quote) controller.Price {
	price := q.Price
	if !q.hasExport {
		price.Export = q.Import
	}
	switch {
	case t.Import != nil:
		price.Import = (t.Import.SpotFactor.At(at)*price.Import + t.Import.FeePerKWh.At(at)) * (1 + t.Import.VAT.At(at))
	case t.ImportPrice != nil:
		price.Import = t.ImportPrice.At(at)
	}
	switch {
	case t.Export != nil:
		price.Export = (t.Export.SpotFactor.At(at)*price.Export - t.Export.FeePerKWh.At(at)) * (1 + t.Export.VAT.At(at))
	case t.ExportPrice != nil && !q.hasExport:
		price.Export = t.ExportPrice.At(at)
	}
	if t.NoExportPayAtNegativeSpot && spotIsNegative(t, q) {
		price.Export = 0
	}
	return price
}

// spotIsNegative looks at the price that a formula for export would start from, or else at the source's main price.
func spotIsNegative(t *site.Terms, q quote) bool {
	const noise = 1e-12 // of a mean of prices that cancel each other
	if q.hasExport && t.Export != nil {
		return q.Export < -noise
	}
	return q.Import < -noise
}

// needsExport says whether a tariff relies on its source for the export price.
func needsExport(t site.Tariff) bool { return t.ExportPrice == nil && t.Export == nil }

// hasFixedPrices says whether a tariff can price both directions without a source.
func hasFixedPrices(t site.Tariff) bool { return t.ImportPrice != nil && t.ExportPrice != nil }

// estimatingTariff is a tariff that gives an estimate for each price that it lacks.
type estimatingTariff struct{ varying *varyingTariff }

// At gives the final price of the slot that begins at start, or else an estimate.
func (e estimatingTariff) At(start time.Time) (controller.Price, bool) {
	if price, known := e.varying.At(start); known {
		return price, true
	}
	return e.varying.estimate(start)
}

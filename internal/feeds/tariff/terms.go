package tariff

import (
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
	// estimate stands in for a quote that is not known. It fails only if there has never been one.
	estimate(start time.Time) (q quote, possible bool)
}

// varyingTariff is a tariff whose prices change: with those of a source, by the calendar, or both.
type varyingTariff struct {
	tariff site.Tariff
	source source // nil if all of its prices are fixed
	slot   time.Duration
	zone   *time.Location
}

// withTerms applies a tariff's terms to a source. The source may be nil if the tariff has fixed prices.
func withTerms(cfg *site.Config, t site.Tariff, s source) controller.Tariff {
	if s == nil && t.Periods == nil {
		return controller.Price{Import: *t.ImportPrice, Export: *t.ExportPrice}
	}
	return &varyingTariff{tariff: t, source: s, slot: cfg.Slot, zone: cfg.Zone}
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

// estimate stands in for a price that At does not know.
func (v *varyingTariff) estimate(start time.Time) (controller.Price, bool) {
	q, possible := v.source.estimate(start)
	return v.slotPrice(start, q), possible
}

// slotPrice applies the terms of a slot to its quote. It weighs them by time, since a period may begin within the slot.
func (v *varyingTariff) slotPrice(start time.Time, q quote) controller.Price {
	if v.tariff.Periods == nil {
		return applyTerms(&v.tariff.Terms, q)
	}
	step := calendarStep(&v.tariff)
	end := start.Add(v.slot)
	var mean controller.Price
	from := start
	for from.Before(end) {
		terms := termsAt(&v.tariff, from.In(v.zone))
		until := from.Truncate(step).Add(step)
		for until.Before(end) && termsAt(&v.tariff, until.In(v.zone)) == terms {
			until = until.Add(step)
		}
		length := min(until.Sub(from), end.Sub(from))
		weight := float64(length) / float64(v.slot)
		price := applyTerms(terms, q)
		mean.Import += weight * price.Import
		mean.Export += weight * price.Export
		from = until
	}
	return mean
}

// applyTerms adds fees and VAT to a quote, or puts fixed prices in its place. A source's own export price
// goes before a fixed one. Where the source has none, a formula for export starts from the spot price.
func applyTerms(t *site.Terms, q quote) controller.Price {
	price := q.Price
	if !q.hasExport {
		price.Export = q.Import
	}
	switch {
	case t.Import != nil:
		price.Import = (t.Import.SpotFactor*price.Import + t.Import.FeePerKWh) * (1 + t.Import.VAT)
	case t.ImportPrice != nil:
		price.Import = *t.ImportPrice
	}
	switch {
	case t.Export != nil:
		price.Export = (t.Export.SpotFactor*price.Export - t.Export.FeePerKWh) * (1 + t.Export.VAT)
	case t.ExportPrice != nil && !q.hasExport:
		price.Export = *t.ExportPrice
	}
	return price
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

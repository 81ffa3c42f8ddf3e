package tariff

import (
	"time"

	"essd/internal/site"

	"essd/controller"
)

// quote is a source's prices for one slot, before fees and VAT.
type quote struct {
	controller.Price
	hasExport bool
}

// source is where the varying prices of a tariff come from. Its methods never wait, since the tick calls them.
type source interface {
	quote(start time.Time) (q quote, known bool)
	// estimate stands in for a quote that is not known. It fails only if there has never been one.
	estimate(start time.Time) (q quote, possible bool)
}

// priced is a tariff's terms on top of its source.
type priced struct {
	site.Tariff
	source source // nil if all of its prices are fixed
	slot   time.Duration
	zone   *time.Location
}

// withTerms gives the plainest tariff that does the job.
func withTerms(cfg *site.Config, t site.Tariff, s source) controller.Tariff {
	if s == nil && t.Periods == nil {
		return controller.Price{Import: *t.ImportPrice, Export: *t.ExportPrice}
	}
	return &priced{t, s, cfg.Slot, cfg.Zone}
}

func (p *priced) At(start time.Time) (controller.Price, bool) {
	q, known := quote{}, true
	if p.source != nil {
		q, known = p.source.quote(start)
	}
	if !known {
		return controller.Price{}, false
	}
	return p.over(start, q), true
}

func (p *priced) estimate(start time.Time) (controller.Price, bool) {
	q, possible := p.source.estimate(start)
	return p.over(start, q), possible
}

// over weighs the terms of a slot by time, since a period may begin within it.
func (p *priced) over(start time.Time, q quote) (mean controller.Price) {
	if p.Periods == nil {
		return apply(&p.Terms, q)
	}
	step, end := stepOf(&p.Tariff), start.Add(p.slot)
	for from := start; from.Before(end); {
		terms, until := termsAt(&p.Tariff, from.In(p.zone)), from.Truncate(step).Add(step)
		for until.Before(end) && termsAt(&p.Tariff, until.In(p.zone)) == terms {
			until = until.Add(step)
		}
		price, part := apply(terms, q), float64(min(until.Sub(from), end.Sub(from)))/float64(p.slot)
		mean, from = controller.Price{Import: mean.Import + part*price.Import, Export: mean.Export + part*price.Export}, until
	}
	return mean
}

// apply lets a source's own export price go before a fixed one. Without one, a formula for export starts from the spot price.
func apply(t *site.Terms, q quote) controller.Price {
	price := q.Price
	if !q.hasExport {
		price.Export = q.Import
	}
	if f := t.Import; f != nil {
		price.Import = (f.SpotFactor*price.Import + f.FeePerKWh) * (1 + f.VAT)
	} else if t.ImportPrice != nil {
		price.Import = *t.ImportPrice
	}
	if f := t.Export; f != nil {
		price.Export = (f.SpotFactor*price.Export - f.FeePerKWh) * (1 + f.VAT)
	} else if t.ExportPrice != nil && !q.hasExport {
		price.Export = *t.ExportPrice
	}
	return price
}

// needsExport says whether a tariff relies on its source for the export price.
func needsExport(t site.Tariff) bool { return t.ExportPrice == nil && t.Export == nil }

// estimating is a tariff with an estimate for each price that it lacks.
type estimating struct{ *priced }

func (e estimating) At(start time.Time) (controller.Price, bool) {
	if price, known := e.priced.At(start); known {
		return price, true
	}
	return e.estimate(start)
}

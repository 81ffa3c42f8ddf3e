package tariff

import (
	"time"

	"essd/internal/data/pricelist"
)

const (
	day = 24 * time.Hour
	// keptFor is how long a published price stays. A slot with an estimate can be corrected for about as long.
	keptFor = 60 * day
	// lookBackDays is how far an estimate may go back for the same time of day.
	lookBackDays = 14
)

// publishedSource is a [source] whose rates arrive while essd runs, from a topic or a price service.
type publishedSource struct {
	// rates gives the latest of both directions.
	rates func() (imports, exports []pricelist.Rate)
	// needsExport means that a slot has no quote without an export rate. Otherwise that rate is optional.
	needsExport bool
	slot        time.Duration
	zone        *time.Location
}

// A lookup finds the price of the slot that begins at start, in the rates of one direction.
type lookup func(rates []pricelist.Rate, start time.Time) (perKWh float64, found bool)

func (p publishedSource) quote(start time.Time) (quote, bool) {
	return p.quoteBy(p.finalPrice, start)
}

func (p publishedSource) provisional(start time.Time) (quote, bool) {
	return p.quoteBy(p.latestPrice, start)
}

func (p publishedSource) estimate(start time.Time) (quote, bool) {
	return p.quoteBy(p.estimatedPrice, start)
}

// quoteBy looks up each direction that a quote needs. An optional export price holds only for its own time.
func (p publishedSource) quoteBy(find lookup, start time.Time) (q quote, found bool) {
	imports, exports := p.rates()
	q.Import, found = find(imports, start)
	if found && p.needsExport {
		q.Export, found = find(exports, start)
		q.hasExport = true
		return q, found
	}
	if rate, covered := p.meanOfSlot(exports, start); covered {
		q.Export = rate.PerKWh
		q.hasExport = true
	}
	return q, found
}

// finalPrice is the [lookup] for a price that can be billed.
func (p publishedSource) finalPrice(rates []pricelist.Rate, start time.Time) (float64, bool) {
	rate, covered := p.meanOfSlot(rates, start)
	return rate.PerKWh, covered && !rate.Provisional
}

// latestPrice is the [lookup] for the slot's own price, final or not.
func (p publishedSource) latestPrice(rates []pricelist.Rate, start time.Time) (float64, bool) {
	rate, covered := p.meanOfSlot(rates, start)
	return rate.PerKWh, covered
}

// estimatedPrice is the [lookup] for an estimate: the slot's provisional price, else the price at the same
// time of the nearest day before, else the next price, else the last.
func (p publishedSource) estimatedPrice(rates []pricelist.Rate, start time.Time) (float64, bool) {
	if len(rates) == 0 {
		return 0, false
	}
	last := rates[len(rates)-1]
	daysSinceLast := max(int(start.Sub(last.End)/day), 0)
	for daysBack := daysSinceLast; daysBack <= daysSinceLast+lookBackDays; daysBack++ {
		sameTime := start.In(p.zone).AddDate(0, 0, -daysBack)
		if rate, covered := p.meanOfSlot(rates, sameTime); covered {
			return rate.PerKWh, true
		}
	}
	if later := pricelist.Since(rates, start); len(later) > 0 {
		return later[0].PerKWh, true
	}
	return last.PerKWh, true
}

func (p publishedSource) meanOfSlot(rates []pricelist.Rate, start time.Time) (mean pricelist.Rate, covered bool) {
	return pricelist.Mean(rates, start, start.Add(p.slot))
}

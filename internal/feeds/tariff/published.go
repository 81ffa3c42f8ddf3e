package tariff

import (
	"time"

	"essd/internal/data/pricelist"
)

const (
	day = 24 * time.Hour
	// keptFor is how long a published price stays. A slot with an estimate can be corrected for about as long.
	keptFor = 60 * day
	// lookBack is how many days an estimate may go back for the same time of day.
	lookBack = 14
)

// published is a source of rates that arrive while essd runs.
type published struct {
	rates func() (imports, exports []pricelist.Rate)
	// needsExports means that there is no price without one for export. Otherwise one serves where there is one.
	needsExports bool
	slot         time.Duration
	zone         *time.Location
}

func (p published) quote(start time.Time) (quote, bool) {
	return p.each(start, func(rates []pricelist.Rate) (float64, bool) {
		rate, covered := pricelist.Mean(rates, start, start.Add(p.slot))
		return rate.PerKWh, covered && !rate.Provisional
	})
}

// estimate is a provisional price, else that of the nearest day before, else the nearest of all.
func (p published) estimate(start time.Time) (quote, bool) {
	return p.each(start, func(rates []pricelist.Rate) (float64, bool) {
		if len(rates) == 0 {
			return 0, false
		}
		last := rates[len(rates)-1]
		behind := max(int(start.Sub(last.End)/day), 0)
		for days := behind; days <= behind+lookBack; days++ {
			at := start.In(p.zone).AddDate(0, 0, -days)
			if rate, covered := pricelist.Mean(rates, at, at.Add(p.slot)); covered {
				return rate.PerKWh, true
			}
		}
		if later := pricelist.Since(rates, start); len(later) > 0 {
			return later[0].PerKWh, true
		}
		return last.PerKWh, true
	})
}

func (p published) each(start time.Time, price func([]pricelist.Rate) (float64, bool)) (q quote, found bool) {
	imports, exports := p.rates()
	if q.Import, found = price(imports); found && p.needsExports {
		q.Export, found = price(exports)
		q.hasExport = true
	} else if rate, covered := pricelist.Mean(exports, start, start.Add(p.slot)); covered {
		q.Export, q.hasExport = rate.PerKWh, true
	}
	return q, found
}

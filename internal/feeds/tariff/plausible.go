package tariff

import (
	"cmp"
	"math"
	"sync/atomic"
	"time"

	"essd/controller"
	"essd/internal/data/pricelist"
	"essd/internal/site"
)

// maxPlausiblePrice gives the highest plausible price in a tariff's file or topic. A spot_factor under one
// widens it, since the source may then be in cents.
func maxPlausiblePrice(currency string, t site.Tariff) float64 {
	formulas := []*site.Formula{t.Import, t.Export}
	for _, p := range t.Periods {
		formulas = append(formulas, p.Import, p.Export)
	}
	factor := 1.0
	for _, f := range formulas {
		if f != nil && f.SpotFactor != 0 {
			factor = min(factor, math.Abs(f.SpotFactor))
		}
	}
	return pricelist.MaxPerKWh(currency) / factor
}

// checkPrice names the first of a slot's two prices that is beyond ±maxPerKWh.
func checkPrice(p controller.Price, maxPerKWh float64, start time.Time) error {
	return cmp.Or(pricelist.CheckPrice(p.Import, maxPerKWh, start), pricelist.CheckPrice(p.Export, maxPerKWh, start))
}

// atomicError holds an error, or nil, and is safe for concurrent use.
type atomicError struct{ latest atomic.Pointer[error] }

func (a *atomicError) store(err error) { a.latest.Store(&err) }

func (a *atomicError) load() error {
	err := a.latest.Load()
	if err == nil {
		return nil
	}
	return *err
}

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
	var spotFactors []float64
	for _, terms := range t.AllTerms() {
		for _, f := range []*site.Formula{terms.Import, terms.Export} {
			if f != nil {
				spotFactors = append(spotFactors, f.SpotFactor.Values()...)
			}
		}
	}
	factor := 1.0
	for _, spotFactor := range spotFactors {
		if spotFactor != 0 {
			factor = min(factor, math.Abs(spotFactor))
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

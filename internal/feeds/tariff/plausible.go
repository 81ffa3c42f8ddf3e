package tariff

import (
	"cmp"
	"math"
	"sync/atomic"
	"time"

	"essd/internal/site"

	"essd/controller"
	"essd/internal/data/pricelist"
)

// priceBound is the highest plausible price in a tariff's file or topic. A spot_factor under one
// widens it, since the source may then be in cents.
func priceBound(currency string, t site.Tariff) float64 {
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

// checkPrice names the first of a slot's two prices that is beyond a bound.
func checkPrice(p controller.Price, bound float64, start time.Time) error {
	return cmp.Or(pricelist.CheckPrice(p.Import, bound, start), pricelist.CheckPrice(p.Export, bound, start))
}

// complaint is what is wrong with a source's latest prices. The zero value is none. It is safe for concurrent use.
type complaint struct{ latest atomic.Pointer[error] }

func (c *complaint) set(err error) { c.latest.Store(&err) }

func (c *complaint) get() error {
	err := c.latest.Load()
	if err == nil {
		return nil
	}
	return *err
}

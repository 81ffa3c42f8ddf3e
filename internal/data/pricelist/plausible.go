package pricelist

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

// maxPerKWh is far above any market's cap in any currency, and catches a corrupt value.
const maxPerKWh = 1e4

// priceRanges has the currencies for which a narrower range than maxPerKWh is safe. Each bound is worth about 50 euros
// a kWh or more. Real prices reach 17.5 AUD in Australia, so these leave room for markets' caps to rise.
var priceRanges = []struct {
	maxPerKWh  float64
	currencies []string
}{
	{50, []string{"EUR", "€", "GBP", "£", "CHF", "USD"}},
	{100, []string{"AUD", "NZD", "CAD", "SGD", "BGN"}},
	{500, []string{"SEK", "NOK", "DKK", "PLN", "RON", "BRL", "CNY", "HKD", "ILS"}},
	{2000, []string{"CZK", "ZAR", "MXN", "THB", "TWD"}},
}

// MaxPerKWh is the highest plausible price of a kWh in a currency, and its negative the lowest. A
// currency that is not listed, such as JPY, KRW or HUF, has the widest range.
func MaxPerKWh(currency string) float64 {
	for _, r := range priceRanges {
		if slices.Contains(r.currencies, strings.ToUpper(currency)) {
			return r.maxPerKWh
		}
	}
	return maxPerKWh
}

// CheckPrice gives an error if a price is beyond ±bound. The error names the price, and the time at which it starts.
func CheckPrice(perKWh, bound float64, start time.Time) error {
	if math.Abs(perKWh) <= bound {
		return nil
	}
	return fmt.Errorf("the price of %g a kWh at %s is implausible: the plausible range is ±%g", perKWh, start.UTC().Format(time.RFC3339), bound)
}

// dropImplausible removes the rates beyond the range of the document's currency, and names the first.
func (d *Document) dropImplausible() {
	bound := MaxPerKWh(d.Currency)
	d.Rates = slices.DeleteFunc(d.Rates, func(r Rate) bool {
		err := CheckPrice(r.PerKWh, bound, r.Start)
		d.Implausible = cmp.Or(d.Implausible, err)
		return err != nil
	})
}

package invoice

import (
	"cmp"
	"math"
	"slices"
	"time"

	"essd/internal/format/locale"
	"essd/internal/site"
	"essd/ledger"
)

// Rate is a rate of VAT in millionths, so 19 % is 190,000.
type Rate int64

// NoVAT is the rate of what is not taxed at all, which is not the same as 0 %.
const NoVAT Rate = -1

const (
	wholeRate Rate         = 1_000_000
	cent      ledger.Money = 10_000
)

// rateAt gives the rate that holds at a time.
func rateAt(vat site.VAT, t time.Time) Rate {
	if vat.Rate == nil {
		return NoVAT
	}
	return Rate(math.Round(vat.Rate.At(t) * float64(wholeRate)))
}

// rateUntil gives the rate of a supply that ends at a time: that of its last day.
func rateUntil(vat site.VAT, until time.Time) Rate { return rateAt(vat, until.Add(-time.Nanosecond)) }

func (r Rate) percent() locale.Decimal { return locale.Decimal{Digits: int64(r), Places: 4}.Trimmed(0) }

// TaxedSum is the sum of some lines that have one rate of VAT.
type TaxedSum struct {
	Rate  Rate         `json:"rate_millionths"`
	Net   ledger.Money `json:"net_millionths"`
	VAT   ledger.Money `json:"vat_millionths"`
	Gross ledger.Money `json:"gross_millionths"`
}

// Total adds up sums of different rates. The result's Rate means nothing.
func Total(sums []TaxedSum) (total TaxedSum) {
	for _, s := range sums {
		total.Net += s.Net
		total.VAT += s.VAT
		total.Gross += s.Gross
	}
	return total
}

// sumsByRate works out VAT once for each rate, on the sum of the rounded lines. The highest rate comes first.
func sumsByRate(lines []Line, included bool) []TaxedSum {
	amounts := map[Rate]ledger.Money{}
	for _, l := range lines {
		amounts[l.VAT] += l.Amount
	}
	var sums []TaxedSum
	for rate, amount := range amounts {
		sums = append(sums, taxed(amount, rate, included))
	}
	slices.SortFunc(sums, func(a, b TaxedSum) int { return cmp.Compare(b.Rate, a.Rate) })
	return sums
}

func taxed(amount ledger.Money, rate Rate, included bool) TaxedSum {
	if rate == NoVAT {
		return TaxedSum{Rate: rate, Net: amount, Gross: amount}
	}
	if included {
		vat := fractionOf(amount, int64(rate), int64(wholeRate+rate))
		return TaxedSum{Rate: rate, Net: amount - vat, VAT: vat, Gross: amount}
	}
	vat := fractionOf(amount, int64(rate), int64(wholeRate))
	return TaxedSum{Rate: rate, Net: amount, VAT: vat, Gross: amount + vat}
}

// fractionOf gives a fraction of an amount of whole cents, in whole cents. A half goes away from zero.
func fractionOf(amount ledger.Money, numerator, denominator int64) ledger.Money {
	if amount < 0 {
		return -fractionOf(-amount, numerator, denominator)
	}
	cents := int64(amount / cent)
	return ledger.Money((2*cents*numerator+denominator)/(2*denominator)) * cent
}

func hasVAT(sums []TaxedSum) bool {
	return slices.ContainsFunc(sums, func(s TaxedSum) bool { return s.Rate != NoVAT })
}

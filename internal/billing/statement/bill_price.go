package statement

import (
	"cmp"
	"math/big"
	"time"

	"essd/internal/format/locale"
	"essd/ledger"
)

// The decimal places of printed figures.
const (
	centPlaces     = 2
	quantityPlaces = 3
	moneyPlaces    = 6
	// fullPricePlaces is how far a price that did not vary is always printed.
	fullPricePlaces = 6
	// maxPricePlaces keeps a line of a million kWh true to the cent.
	maxPricePlaces = 9
)

const secondsPerDay = 24 * 60 * 60

// PriceLine returns the figures of a ledger's line as a bill prints them, without its label and section.
// The amount is the printed quantity times the printed price. zone is where the line's days are counted.
func PriceLine(l *locale.Locale, priced ledger.PricedLine, zone *time.Location) Line {
	line := Line{
		Kind:        priced.Kind,
		OwnSupplier: priced.OwnSupplier,
		From:        priced.From.In(zone),
		Until:       priced.Until.In(zone),
		Exact:       priced.Amount,
	}
	line.Quantity, line.Unit = quantityOf(priced, zone)
	if line.Unit == LumpSum {
		line.Amount = priced.Amount.InCents()
		line.Text = LineText{Amount: l.Money(line.Amount)}
		return line
	}
	if line.Unit == KWh && priced.PricePerKWh != nil {
		price := rounded(new(big.Rat).SetFloat64(*priced.PricePerKWh), maxPricePlaces)
		line.UnitPrice = line.shortestPrice(ratOf(price), fullPricePlaces)
	} else {
		exact := ratOf(locale.Decimal{Digits: int64(priced.Amount), Places: moneyPlaces})
		line.UnitPrice = line.shortestPrice(exact.Quo(exact, ratOf(line.Quantity)), centPlaces)
		line.Mean = line.Unit == KWh
	}
	line.Amount = product(line.Quantity, line.UnitPrice)
	line.Text = LineText{
		Quantity:  l.Number(line.Quantity),
		Unit:      string(KWh),
		UnitPrice: l.Number(line.UnitPrice),
		Amount:    l.Money(line.Amount),
	}
	if line.Unit == Days {
		line.Text.Unit = l.Plural("bill.days", line.Quantity, nil)
	}
	return line
}

// quantityOf returns a line's kWh or days. A time too short to print makes a lump sum.
func quantityOf(priced ledger.PricedLine, zone *time.Location) (locale.Decimal, Unit) {
	if priced.Wh != 0 {
		return locale.Decimal{Digits: int64(priced.Wh), Places: quantityPlaces}, KWh
	}
	sign := int64(cmp.Compare(priced.Seconds, 0)) // a correction takes days back
	seconds := sign * priced.Seconds
	if seconds == int64(priced.Until.Sub(priced.From).Seconds()) {
		// The day on which the clocks change is one day, so March has 31 and not 30.958.
		_, offsetBefore := priced.From.In(zone).Zone()
		_, offsetAfter := priced.Until.In(zone).Zone()
		if onTheClock := seconds + int64(offsetAfter-offsetBefore); onTheClock%secondsPerDay == 0 {
			seconds = onTheClock
		}
	}
	days := rounded(big.NewRat(sign*seconds, secondsPerDay), quantityPlaces).Trimmed(0)
	if days.Digits == 0 {
		return locale.Decimal{}, LumpSum
	}
	return days, Days
}

// shortestPrice rounds a price to the fewest places, from minPlaces on, with which the line's quantity
// still multiplies out to its exact amount in cents.
func (line Line) shortestPrice(price *big.Rat, minPlaces int) locale.Decimal {
	for places := minPlaces; places < maxPricePlaces; places++ {
		short := rounded(price, places)
		if product(line.Quantity, short) == line.Exact.InCents() {
			return short.Trimmed(centPlaces)
		}
	}
	return rounded(price, maxPricePlaces).Trimmed(centPlaces)
}

// product multiplies exactly, and rounds to cents.
func product(quantity, price locale.Decimal) ledger.Money {
	const millionthsPerCent = 10_000
	cents := rounded(new(big.Rat).Mul(ratOf(quantity), ratOf(price)), centPlaces)
	return ledger.Money(cents.Digits * millionthsPerCent)
}

// rounded rounds half away from zero. It gives fewer places if the digits would not fit otherwise.
func rounded(x *big.Rat, places int) locale.Decimal {
	scaled := new(big.Rat).Mul(x, new(big.Rat).SetInt(powerOfTen(places)))
	scaled.Add(scaled, big.NewRat(int64(x.Sign()), 2))
	digits := new(big.Int).Quo(scaled.Num(), scaled.Denom())
	if !digits.IsInt64() && places > 0 {
		return rounded(x, places-1)
	}
	return locale.Decimal{Digits: digits.Int64(), Places: places}
}

func ratOf(d locale.Decimal) *big.Rat {
	return new(big.Rat).SetFrac(big.NewInt(d.Digits), powerOfTen(d.Places))
}

func powerOfTen(exponent int) *big.Int {
	return new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(exponent)), nil)
}

package parse

import (
	"strings"
)

// Quantity is what a unit measures.
type Quantity int

// The quantities. Money is a currency that is not said to be per unit of energy.
const (
	Unstated Quantity = iota
	Energy
	Power
	Price
	Money
)

// Unit is a unit of measure.
type Unit struct {
	Name     string
	Quantity Quantity
	// Factor converts to kWh, to kW, or to the main unit of the currency, per kWh for a price.
	Factor float64
}

// KWh is the unit of energy in essd's files.
var KWh = Unit{"kWh", Energy, 1}

var (
	loosePrefix = Pattern(`\b([km]) w`)
	energyUnit  = Pattern(`(k|m)w[ .·]?h(?:rs?|s|el?)?(?:[^a-z]|$)|(?:^|[^a-z])wh(?:[^a-z]|$)|(kilo|mega)?[ -]?watt[ -]?(?:hour|stund|heure|uur)`)
	// A lone w is a word in Polish, so it counts only at the end or in brackets.
	powerUnit = Pattern(`(?:^|[^a-z])(?:(k|m)w(?:[^a-z]|$)|w\s*(?:[)\]]|$)|(kilo|mega)?[ -]?watts?\b)`)
	perEnergy = Pattern(`(?:/|\bper|\bpro|\bpar|\bje)\s*[km]?wh`)
	majorUnit = Pattern(`[€$£¥]|(?:\b|price)(?:eur|euros?|usd|aud|nzd|cad|gbp|chf|sek|nok|dkk|kr|pln|zl|czk|kc|huf|ron|bgn|jpy|dollars?)\b`)
	// The short names of cents are also words and names, so they count only in brackets or per kWh.
	minorUnit = Pattern(`¢|\bc€|\b(?:cts?|(?:euro? ?)?cents?|centimes?|centimos?|ceur|pence|rappen|snt)\b|(?:^|[^a-z])(?:[cp]|oe?re|rp\.?|gr)\s*(?:[/)\]]|per\b|pr\b|kwh)`)
)

// FindUnit finds the unit that a heading or a cell names.
func FindUnit(text string) Unit {
	text = loosePrefix().ReplaceAllString(strings.ReplaceAll(Fold(Unjoin(text)), "_", " "), "${1}w")
	money := Unit{"currency", Unstated, 1}
	switch {
	case minorUnit().MatchString(text):
		money = Unit{"cents", Money, 0.01}
	case majorUnit().MatchString(text):
		money.Quantity = Money
	}
	if m := energyUnit().FindStringSubmatch(text); m != nil {
		energy := prefixed(m[1]+m[2], "Wh", Energy)
		if money.Quantity == Money || perEnergy().MatchString(text) {
			return Unit{money.Name + " per " + energy.Name, Price, money.Factor / energy.Factor}
		}
		return energy
	}
	if m := powerUnit().FindStringSubmatch(text); m != nil {
		return prefixed(m[1]+m[2], "W", Power)
	}
	if money.Quantity == Money {
		return money
	}
	return Unit{}
}

func prefixed(prefix, base string, q Quantity) Unit {
	switch prefix {
	case "k", "kilo":
		return Unit{"k" + base, q, 1}
	case "m", "mega":
		return Unit{"M" + base, q, 1e3}
	}
	return Unit{base, q, 1e-3}
}

// AsPrice is the unit as it is meant beside a price: MWh is per MWh, and cents are per kWh. A
// currency alone says nothing, since markets quote per MWh and suppliers per kWh.
func (u Unit) AsPrice() Unit {
	switch {
	case u.Quantity == Price:
		return u
	case u.Quantity == Energy:
		return Unit{"currency per " + u.Name, Price, 1 / u.Factor}
	case u.Quantity == Money && u.Factor != 1:
		return Unit{u.Name + " per kWh", Price, u.Factor}
	}
	return Unit{}
}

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

// Unit is a unit of energy, power or money. Its zero value stands for none.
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
	minorUnit = Pattern(`¢|\bc€|\b(?:cts?|(?:euro? ?)?cents?|centimes?|centimos?|ceur|pence|rappen|snt)\b|` +
		`(?:^|[^a-z])(?:[cp]|oe?re|rp\.?|gr)\s*(?:[/)\]]|per\b|pr\b|kwh)`)
)

// IsStated reports whether the unit is known. The zero Unit is not.
func (u Unit) IsStated() bool { return u.Quantity != Unstated }

// IsEnergyOrPower reports whether the unit is one such as kWh or W.
func (u Unit) IsEnergyOrPower() bool { return u.Quantity == Energy || u.Quantity == Power }

// IsMonetary reports whether the unit is a currency, per unit of energy or not.
func (u Unit) IsMonetary() bool { return u.Quantity == Price || u.Quantity == Money }

// FindUnit returns the unit that a heading or a cell names, or the zero Unit if it names none.
func FindUnit(text string) Unit {
	text = Fold(SplitCamelCase(text))
	text = strings.ReplaceAll(text, "_", " ")
	text = loosePrefix().ReplaceAllString(text, "${1}w")
	currency, hasCurrency := findCurrency(text)
	if match := energyUnit().FindStringSubmatch(text); match != nil {
		energy := withPrefix(match[1]+match[2], "Wh", Energy)
		if hasCurrency || perEnergy().MatchString(text) {
			return Unit{currency.Name + " per " + energy.Name, Price, currency.Factor / energy.Factor}
		}
		return energy
	}
	if match := powerUnit().FindStringSubmatch(text); match != nil {
		return withPrefix(match[1]+match[2], "W", Power)
	}
	if hasCurrency {
		return currency
	}
	return Unit{}
}

// findCurrency returns cents if a folded text names them, and else a currency's main unit, which
// is also what a price without a currency is in.
func findCurrency(text string) (currency Unit, named bool) {
	if minorUnit().MatchString(text) {
		return Unit{"cents", Money, 0.01}, true
	}
	return Unit{"currency", Money, 1}, majorUnit().MatchString(text)
}

func withPrefix(prefix, base string, quantity Quantity) Unit {
	switch prefix {
	case "k", "kilo":
		return Unit{"k" + base, quantity, 1}
	case "m", "mega":
		return Unit{"M" + base, quantity, 1e3}
	}
	return Unit{base, quantity, 1e-3}
}

// AsPrice returns the unit as it is meant beside a price: MWh is per MWh, and cents are per kWh. A
// currency alone gives the zero Unit, since markets quote per MWh and suppliers per kWh.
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

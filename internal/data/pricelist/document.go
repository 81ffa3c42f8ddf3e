// Package pricelist reads the documents in which services publish electricity prices. It does no I/O.
package pricelist

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

// Rate is a price from Start up to End. End is zero while a rate has no end.
type Rate struct {
	Start  time.Time `json:"start"`
	End    time.Time `json:"end,omitzero"`
	PerKWh float64   `json:"per_kwh"`
	// Provisional marks a price that the one on the bill may still differ from.
	Provisional bool `json:"provisional,omitempty"`
}

func (r Rate) endsAfter(t time.Time) bool { return r.End.IsZero() || r.End.After(t) }

// Document is one answer of a service.
type Document struct {
	// Currency is empty where the service does not say.
	Source, Currency string
	// Rates are sorted, do not overlap, and are in whole units of the currency.
	Rates []Rate
	// Notes say what was chosen or left out.
	Notes []string
	// Next is the address of a further page, or empty.
	Next string
	// Implausible is nil unless [DecodePlausible] has left a price out.
	Implausible error
}

// ErrUnknownFormat means that a text is not the answer of any of the services.
var ErrUnknownFormat = errors.New("it is no answer of ENTSO-E, aWATTar, Energy-Charts, Octopus or Nord Pool")

// Decode reads the answer of any of the services, and tells which from its shape. It refuses an
// answer with a price that no currency can have.
func Decode(body []byte) (Document, error) { return decodeWith(body, func(*Document) {}) }

// DecodePlausible is like [Decode], but leaves out each price that is beyond the range of its
// currency, so that one wrong price does not cost the rest. [Document.Implausible] names the first.
func DecodePlausible(body []byte) (Document, error) {
	return decodeWith(body, (*Document).dropImplausible)
}

func decodeWith(body []byte, screen func(*Document)) (Document, error) {
	body = bytes.TrimSpace(bytes.TrimPrefix(body, []byte("\uFEFF")))
	decode := decoderOf(body)
	if decode == nil {
		return Document{}, ErrUnknownFormat
	}
	d, err := decode(body)
	if err == nil {
		screen(&d)
		err = d.order()
	}
	if err != nil {
		return Document{}, fmt.Errorf("%s: %w", d.Source, err)
	}
	return d, nil
}

func decoderOf(body []byte) func([]byte) (Document, error) {
	if bytes.HasPrefix(body, []byte("<")) && bytes.Contains(body, []byte("_MarketDocument")) {
		return decodeENTSOE
	}
	var top map[string]json.RawMessage
	if json.Unmarshal(body, &top) != nil {
		return nil
	}
	listOf := func(list, key string) bool {
		var items []map[string]json.RawMessage
		return json.Unmarshal(top[list], &items) == nil && (len(items) == 0 || items[0][key] != nil)
	}
	switch {
	case top["unix_seconds"] != nil && top["price"] != nil:
		return decodeEnergyCharts
	case top["multiAreaEntries"] != nil:
		return decodeNordPool
	case listOf("data", "marketprice"):
		return decodeAwattar
	case listOf("results", "valid_from"):
		return decodeOctopus
	}
	return nil
}

func byStart(a, b Rate) int { return a.Start.Compare(b.Start) }

func (d *Document) order() error {
	for i, r := range d.Rates {
		// Dividing by a thousand leaves noise in the last digits.
		d.Rates[i] = Rate{r.Start.UTC(), r.End.UTC(), math.Round(r.PerKWh*1e10) / 1e10, r.Provisional}
	}
	slices.SortStableFunc(d.Rates, byStart)
	d.Rates = slices.Compact(d.Rates)
	return Order(d.Rates)
}

// Order sorts rates, and refuses any that overlap or cannot be.
func Order(rates []Rate) error {
	slices.SortStableFunc(rates, byStart)
	for i, r := range rates {
		switch at := r.Start.Format(time.RFC3339); {
		case r.Start.Year() < 1990 || r.Start.Year() > 2200 || !r.endsAfter(r.Start):
			return fmt.Errorf("the price from %s has no sensible start and end", at)
		case !(math.Abs(r.PerKWh) <= maxPerKWh):
			return fmt.Errorf("the price of %g a kWh at %s is beyond belief", r.PerKWh, at)
		case i > 0 && rates[i-1].endsAfter(r.Start):
			return fmt.Errorf("there are two prices for %s", at)
		}
	}
	return nil
}

// perUnit reads a unit such as "Eur/MWh", and gives the kWh that a price is for.
func perUnit(unit string) (currency string, kWh float64, err error) {
	currency, energy, _ := strings.Cut(strings.ToUpper(strings.ReplaceAll(unit, " ", "")), "/")
	if kWh = map[string]float64{"KWH": 1, "MWH": 1e3}[energy]; kWh == 0 || len(currency) != 3 {
		return "", 0, fmt.Errorf("%q is no currency per kWh or MWh", unit)
	}
	return currency, kWh, nil
}

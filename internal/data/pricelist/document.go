// Package pricelist reads the documents in which services publish electricity prices, and works with the
// lists of rates that they hold. It does no I/O.
//
// Start at [Decode], which makes a [Document] from an answer of any of the services. Each service's decoder
// has a file of its own. [Update] merges two lists of rates, and [Mean] gives the price of a slot.
package pricelist

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tidwall/gjson"
)

// Document is one answer of a price service.
type Document struct {
	// Source is the name of the service, for people.
	Source string
	// Currency is a code such as EUR, or empty where the service does not say.
	Currency string
	// Rates are sorted, do not overlap, and are in whole units of the currency.
	Rates []Rate
	// Notes say what was chosen or left out.
	Notes []string
	// Next is the URL of a further page, or empty.
	Next string
	// Implausible is nil unless [DecodePlausible] has left a price out.
	Implausible error
}

// ErrUnknownFormat means that a text is not the answer of any of the services.
var ErrUnknownFormat = errors.New("it is no answer of ENTSO-E, aWATTar, Energy-Charts, Octopus or Nord Pool")

// Decode reads the answer of any of the services, and tells which from its shape. It fails with
// [ErrUnknownFormat] for any other text, and refuses an answer with a price that no currency can have.
func Decode(body []byte) (Document, error) {
	d, err := decodeAny(body)
	if err != nil {
		return Document{}, err
	}
	return d.normalized()
}

// DecodePlausible is like [Decode], but leaves out each price that is beyond the range of its
// currency, so that one wrong price does not cost the rest. [Document.Implausible] names the first.
func DecodePlausible(body []byte) (Document, error) {
	d, err := decodeAny(body)
	if err != nil {
		return Document{}, err
	}
	d.dropImplausible()
	return d.normalized()
}

// A decoder reads the answer of one service, and leaves the rates as they come. It sets
// [Document.Source] even when it fails.
type decoder func(body []byte) (Document, error)

func decodeAny(body []byte) (Document, error) {
	const byteOrderMark = "\uFEFF"
	body = bytes.TrimSpace(bytes.TrimPrefix(body, []byte(byteOrderMark)))
	decode := decoderOf(body)
	if decode == nil {
		return Document{}, ErrUnknownFormat
	}
	if countParts(body) > maxParts {
		return Document{}, fmt.Errorf("it has too many values and tags: the limit is %d; download a year at a time", maxParts)
	}
	d, err := decode(body)
	if err != nil {
		return Document{}, fmt.Errorf("%s: %w", d.Source, err)
	}
	return d, nil
}

// maxParts bounds what a decoder allocates. It is ten years of quarter-hours at most services.
const maxParts = 2_000_000

// countParts gives at least the number of JSON values or XML tags in a text.
func countParts(body []byte) int {
	return bytes.Count(body, []byte(",")) + bytes.Count(body, []byte("{")) + bytes.Count(body, []byte("<"))
}

// decoderOf recognises a service by the shape of its answer. It gives nil for any other text.
func decoderOf(body []byte) decoder {
	if bytes.HasPrefix(body, []byte("<")) && bytes.Contains(body, []byte("_MarketDocument")) {
		return decodeENTSOE
	}
	if !json.Valid(body) { // which, unlike gjson, also bounds the depth
		return nil
	}
	top := gjson.ParseBytes(body)
	switch {
	case top.Get("unix_seconds").Exists() && top.Get("price").Exists():
		return decodeEnergyCharts
	case top.Get("multiAreaEntries").Exists():
		return decodeNordPool
	case isListWith(top.Get("data"), "marketprice"):
		return decodeAwattar
	case isListWith(top.Get("results"), "valid_from"):
		return decodeOctopus
	}
	return nil
}

// isListWith says whether a JSON value is null, an empty list, or a list of objects whose first has a key.
func isListWith(value gjson.Result, key string) bool {
	if !value.IsArray() {
		return value.Raw == "null"
	}
	first := value.Get("0")
	return !first.Exists() || first.Get(key).Exists()
}

// normalized gives the document with its rates in UTC, sorted and without repeats. It fails as [SortAndCheck] does.
func (d Document) normalized() (Document, error) {
	for i := range d.Rates {
		r := &d.Rates[i]
		r.Start = r.Start.UTC()
		r.End = r.End.UTC()
		// Dividing by a thousand leaves noise in the last digits.
		r.PerKWh = math.Round(r.PerKWh*1e10) / 1e10
	}
	slices.SortStableFunc(d.Rates, byStart)
	d.Rates = slices.Compact(d.Rates)
	if err := SortAndCheck(d.Rates); err != nil {
		return Document{}, fmt.Errorf("%s: %w", d.Source, err)
	}
	return d, nil
}

// parseUnit reads a unit such as "Eur/MWh". It gives the currency, and the kWh that a price is for.
func parseUnit(unit string) (currency string, kWh float64, err error) {
	kWhByName := map[string]float64{"KWH": 1, "MWH": 1e3}
	compact := strings.ToUpper(strings.ReplaceAll(unit, " ", ""))
	currency, energy, _ := strings.Cut(compact, "/")
	kWh, known := kWhByName[energy]
	if !known || len(currency) != 3 {
		return "", 0, fmt.Errorf("%q is no currency per kWh or MWh", unit)
	}
	return currency, kWh, nil
}

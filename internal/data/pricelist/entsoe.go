package pricelist

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"
)

// These are ENTSO-E's codes.
const (
	dayAheadContract = "A01"
	// In a curve of variable blocks, a position that is left out repeats the price before it.
	variableBlocksCurve = "A03"
	noDataReason        = "999"
)

// These bound what a few bytes can make the decoder allocate.
const (
	maxPeriod = 400 * 24 * time.Hour
	// maxPositions is for all periods together, and is over twenty years of quarter-hours.
	maxPositions = 750_000
)

var entsoeResolutions = map[string]time.Duration{
	"PT15M": 15 * time.Minute,
	"PT30M": 30 * time.Minute,
	"PT60M": time.Hour,
	"PT1H":  time.Hour,
}

// quarterHoursSince is when the coupled auction, which tariffs follow, went from hours to quarters of an hour.
var quarterHoursSince = time.Date(2025, 9, 30, 22, 0, 0, 0, time.UTC)

// entsoeAnswer has either prices, or the reason why there are none.
type entsoeAnswer struct {
	ReasonCode string         `xml:"Reason>code"`
	ReasonText string         `xml:"Reason>text"`
	Series     []entsoeSeries `xml:"TimeSeries"`
}

// entsoeSeries is the prices of one auction.
type entsoeSeries struct {
	Zone     string         `xml:"in_Domain.mRID"`
	Contract string         `xml:"contract_MarketAgreement.type"`
	Currency string         `xml:"currency_Unit.name"`
	Unit     string         `xml:"price_Measure_Unit.name"`
	Sequence int            `xml:"classificationSequence_AttributeInstanceComponent.position"`
	Curve    string         `xml:"curveType"`
	Periods  []entsoePeriod `xml:"Period"`
}

type entsoePeriod struct {
	Start      string `xml:"timeInterval>start"`
	End        string `xml:"timeInterval>end"`
	Resolution string `xml:"resolution"`
	Points     []struct {
		Position int      `xml:"position"` // from 1
		Price    *float64 `xml:"price.amount"`
	} `xml:"Point"`
}

// refused says whether the service has turned the request down. It uses one code both for that and for
// having no prices yet, so only the text tells them apart.
func (a entsoeAnswer) refused() bool {
	noPricesYet := a.ReasonCode == noDataReason && strings.Contains(strings.ToLower(a.ReasonText), "no matching data")
	return a.ReasonCode != "" && !noPricesYet
}

func decodeENTSOE(body []byte) (Document, error) {
	d := Document{Source: "ENTSO-E"}
	var answer entsoeAnswer
	reader := xml.NewDecoder(bytes.NewReader(body))
	// Whoever read the file has made it UTF-8, whatever it declares.
	reader.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	if err := reader.Decode(&answer); err != nil {
		return d, err
	}
	if answer.refused() {
		return d, fmt.Errorf("it answers %.200q", answer.ReasonText)
	}

	var periods [][]Rate
	positions := 0
	for _, s := range answer.Series {
		if s.Contract != "" && s.Contract != dayAheadContract {
			d.Notes = append(d.Notes, "left out the prices of an auction that is not the day-ahead one")
			continue
		}
		currency, kWh, err := parseUnit(s.Currency + "/" + s.Unit)
		if err != nil {
			return d, err
		}
		d.Currency = cmp.Or(d.Currency, currency)
		if currency != d.Currency || s.Zone != answer.Series[0].Zone {
			return d, errors.New("it has several bidding zones or currencies; download one at a time")
		}
		for _, p := range s.Periods {
			rates, periodPositions, err := s.ratesOf(p, kWh)
			if err != nil {
				return d, err
			}
			positions += periodPositions
			if positions > maxPositions {
				return d, fmt.Errorf("its periods are too long: the limit is %d prices; download a year at a time", maxPositions)
			}
			if len(rates) > 0 {
				periods = append(periods, rates)
			}
		}
		if s.Sequence > 1 {
			d.Notes = append(d.Notes, "took the coupled auction (sequence 1); a later sequence serves only where that has no price")
		}
	}

	// Where periods overlap, the one of the lowest rank wins.
	slices.SortStableFunc(periods, func(a, b []Rate) int { return cmp.Compare(rank(a[0]), rank(b[0])) })
	d.Rates = overlayAll(periods)
	slices.Sort(d.Notes)
	d.Notes = slices.Compact(d.Notes)
	return d, nil
}

// overlayAll lays each list of rates over those that follow it. Going by halves keeps years of daily periods quick.
func overlayAll(lists [][]Rate) []Rate {
	if len(lists) < 2 {
		return slices.Concat(lists...)
	}
	middle := len(lists) / 2
	return overlay(overlayAll(lists[:middle]), overlayAll(lists[middle:]))
}

// rank judges a period by its first rate. It is lowest for the period most likely to be of the coupled auction.
func rank(first Rate) int {
	isHourly := first.End.Sub(first.Start) == time.Hour
	auctionWasHourly := first.Start.Before(quarterHoursSince)
	switch {
	case first.Provisional:
		return 2
	case isHourly != auctionWasHourly:
		return 1
	}
	return 0
}

// ratesOf gives the rates of one period of the series, whose prices are each for kWh, and how many it has room for.
func (s entsoeSeries) ratesOf(p entsoePeriod, kWh float64) (rates []Rate, positions int, err error) {
	const layout = "2006-01-02T15:04Z07:00"
	start, startErr := time.Parse(layout, strings.TrimSpace(p.Start))
	end, endErr := time.Parse(layout, strings.TrimSpace(p.End))
	step, knownStep := entsoeResolutions[p.Resolution]
	length := end.Sub(start)
	if startErr != nil || endErr != nil || !knownStep || length <= 0 || length > maxPeriod {
		return nil, 0, fmt.Errorf("cannot read the period from %q to %q in steps of %q", p.Start, p.End, p.Resolution)
	}
	prices := make([]*float64, length/step)
	for _, point := range p.Points {
		if point.Position < 1 || point.Position > len(prices) || point.Price == nil {
			return nil, 0, fmt.Errorf("position %d of the period from %s has no price, or lies outside it", point.Position, p.Start)
		}
		prices[point.Position-1] = point.Price
	}
	for i := range prices {
		if prices[i] == nil && i > 0 && s.Curve == variableBlocksCurve {
			prices[i] = prices[i-1]
		}
		if prices[i] == nil {
			continue
		}
		from := start.Add(time.Duration(i) * step)
		rates = append(rates, Rate{Start: from, End: from.Add(step), PerKWh: *prices[i] / kWh, Provisional: s.Sequence > 1})
	}
	return rates, len(prices), nil
}

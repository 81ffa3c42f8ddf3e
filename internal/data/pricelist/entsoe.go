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

const dayAhead, noData = "A01", "999"

type entsoeSeries struct {
	Zone     string `xml:"in_Domain.mRID"`
	Contract string `xml:"contract_MarketAgreement.type"`
	Currency string `xml:"currency_Unit.name"`
	Unit     string `xml:"price_Measure_Unit.name"`
	Sequence int    `xml:"classificationSequence_AttributeInstanceComponent.position"`
	Curve    string `xml:"curveType"`
	Periods  []struct {
		Start      string `xml:"timeInterval>start"`
		End        string `xml:"timeInterval>end"`
		Resolution string `xml:"resolution"`
		Points     []struct {
			Position int      `xml:"position"`
			Price    *float64 `xml:"price.amount"`
		} `xml:"Point"`
	} `xml:"Period"`
}

func decodeENTSOE(body []byte) (Document, error) {
	d := Document{Source: "ENTSO-E"}
	var answer struct {
		Code   string         `xml:"Reason>code"`
		Text   string         `xml:"Reason>text"`
		Series []entsoeSeries `xml:"TimeSeries"`
	}
	decoder := xml.NewDecoder(bytes.NewReader(body))
	// Whoever read the file has made it UTF-8, whatever it declares.
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	if err := decoder.Decode(&answer); err != nil {
		return d, err
	}
	// The service refuses a request with the same code as it says that it has no prices yet.
	if answer.Code != "" && (answer.Code != noData || !strings.Contains(strings.ToLower(answer.Text), "no matching data")) {
		return d, fmt.Errorf("it answers %.200q", answer.Text)
	}
	var periods [][]Rate
	for _, s := range answer.Series {
		if s.Contract != "" && s.Contract != dayAhead {
			d.Notes = append(d.Notes, "left out the prices of an auction that is not the day-ahead one")
			continue
		}
		currency, kWh, err := perUnit(s.Currency + "/" + s.Unit)
		if err != nil {
			return d, err
		}
		if d.Currency = cmp.Or(d.Currency, currency); currency != d.Currency || s.Zone != answer.Series[0].Zone {
			return d, errors.New("it has several bidding zones or currencies; download one at a time")
		}
		rates, err := s.rates(kWh)
		if err != nil {
			return d, err
		}
		if periods = append(periods, rates...); s.Sequence > 1 {
			d.Notes = append(d.Notes, "took the coupled auction (sequence 1); a later sequence serves only where that has no price")
		}
	}
	slices.SortStableFunc(periods, func(a, b []Rate) int { return cmp.Compare(rank(a[0]), rank(b[0])) })
	for _, rates := range periods {
		d.Rates = overlay(d.Rates, rates)
	}
	d.Notes = slices.Compact(slices.Sorted(slices.Values(d.Notes)))
	return d, nil
}

// quarterHoursSince is when the coupled auction, which tariffs follow, left hourly prices.
var quarterHoursSince = time.Date(2025, 9, 30, 22, 0, 0, 0, time.UTC)

// rank is lowest for the series most likely to be that of the coupled auction.
func rank(first Rate) int {
	switch hourly := first.End.Sub(first.Start) == time.Hour; {
	case first.Provisional:
		return 2
	case hourly != first.Start.Before(quarterHoursSince):
		return 1
	}
	return 0
}

// maxPeriod bounds what a few bytes can make the decoder allocate.
const maxPeriod = 400 * 24 * time.Hour

// rates gives each period that has any. In curve type A03, a position that is left out repeats the price before it.
func (s entsoeSeries) rates(kWh float64) (periods [][]Rate, err error) {
	const layout = "2006-01-02T15:04Z07:00"
	for _, p := range s.Periods {
		start, startErr := time.Parse(layout, strings.TrimSpace(p.Start))
		end, endErr := time.Parse(layout, strings.TrimSpace(p.End))
		step := map[string]time.Duration{"PT15M": 15 * time.Minute, "PT30M": 30 * time.Minute, "PT60M": time.Hour, "PT1H": time.Hour}[p.Resolution]
		if startErr != nil || endErr != nil || step == 0 || !end.After(start) || end.Sub(start) > maxPeriod {
			return nil, fmt.Errorf("cannot read the period from %q to %q in steps of %q", p.Start, p.End, p.Resolution)
		}
		prices := make([]*float64, end.Sub(start)/step)
		for _, point := range p.Points {
			if point.Position < 1 || point.Position > len(prices) || point.Price == nil {
				return nil, fmt.Errorf("position %d of the period from %s has no price, or lies outside it", point.Position, p.Start)
			}
			prices[point.Position-1] = point.Price
		}
		var rates []Rate
		for i := range prices {
			if prices[i] == nil && i > 0 && s.Curve == "A03" {
				prices[i] = prices[i-1]
			}
			if at := start.Add(time.Duration(i) * step); prices[i] != nil {
				rates = append(rates, Rate{at, at.Add(step), *prices[i] / kWh, s.Sequence > 1})
			}
		}
		if rates != nil {
			periods = append(periods, rates)
		}
	}
	return periods, nil
}

package market

import (
	"encoding/json"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"
	_ "time/tzdata" // a small gateway may have no zone files

	"essd/internal/site"
)

// marketDays gives the Central European dates that a stretch of time touches, and at least one.
func marketDays(from, until time.Time) (dates []string) {
	zone, _ := time.LoadLocation("Europe/Berlin") // it is compiled in
	year, month, day := from.In(zone).Date()
	for midnight := time.Date(year, month, day, 0, 0, 0, 0, zone); dates == nil || midnight.Before(until); midnight = midnight.AddDate(0, 0, 1) {
		dates = append(dates, midnight.Format(time.DateOnly))
	}
	return dates
}

func askNordPool(s site.PriceService, from, until time.Time) (requests []string) {
	for _, date := range marketDays(from, until) {
		query := url.Values{"market": {"DayAhead"}, "date": {date}, "deliveryArea": {s.Area}, "currency": {s.Currency}}
		requests = append(requests, baseURL(s, "https://dataportal-api.nordpoolgroup.com")+"/api/DayAheadPrices?"+query.Encode())
	}
	return requests
}

func decodeNordPool(body []byte) (Document, error) {
	d := Document{Source: "Nord Pool"}
	var answer struct {
		Areas    []string `json:"deliveryAreas"`
		Currency string   `json:"currency"`
		Entries  []struct {
			Start  time.Time           `json:"deliveryStart"`
			End    time.Time           `json:"deliveryEnd"`
			PerMWh map[string]*float64 `json:"entryPerArea"`
		} `json:"multiAreaEntries"`
		States []struct {
			State string   `json:"state"`
			Areas []string `json:"areas"`
		} `json:"areaStates"`
	}
	if err := json.Unmarshal(body, &answer); err != nil {
		return d, err
	}
	if len(answer.Areas) != 1 {
		return d, fmt.Errorf("it has the areas [%s]; ask for exactly one", strings.Join(answer.Areas, ", "))
	}
	area, final := answer.Areas[0], false
	for _, s := range answer.States {
		final = final || s.State == "Final" && slices.Contains(s.Areas, area)
	}
	if d.Currency = answer.Currency; !final {
		d.Notes = []string{"the prices are not final yet"}
	}
	for _, e := range answer.Entries {
		if price := e.PerMWh[area]; price != nil && !e.End.IsZero() {
			d.Rates = append(d.Rates, Rate{e.Start, e.End, *price / 1e3, !final})
		}
	}
	return d, nil
}

package pricelist

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"
)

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
	d.Currency = answer.Currency
	area := answer.Areas[0]
	final := false
	for _, s := range answer.States {
		if s.State == "Final" && slices.Contains(s.Areas, area) {
			final = true
		}
	}
	if !final {
		d.Notes = []string{"the prices are not final yet"}
	}
	for _, e := range answer.Entries {
		price := e.PerMWh[area]
		if price != nil && !e.End.IsZero() {
			d.Rates = append(d.Rates, Rate{Start: e.Start, End: e.End, PerKWh: *price / 1e3, Provisional: !final})
		}
	}
	return d, nil
}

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

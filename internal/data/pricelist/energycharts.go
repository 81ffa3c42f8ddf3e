package pricelist

import (
	"encoding/json"
	"errors"
	"fmt"
	"time"
)

func decodeEnergyCharts(body []byte) (Document, error) {
	d := Document{Source: "Energy-Charts"}
	var answer struct {
		Starts []int64    `json:"unix_seconds"`
		Prices []*float64 `json:"price"`
		Unit   string     `json:"unit"`
	}
	if err := json.Unmarshal(body, &answer); err != nil {
		return d, err
	}
	starts := answer.Starts
	switch {
	case len(starts) != len(answer.Prices):
		return d, fmt.Errorf("it has %d times and %d prices", len(starts), len(answer.Prices))
	case len(starts) == 0:
		return d, nil
	case len(starts) == 1:
		return d, errors.New("a single price does not show how long it lasts")
	}
	currency, kWh, err := perUnit(answer.Unit)
	if d.Currency = currency; err != nil {
		return d, err
	}
	// There are no end times. A price lasts until the next, unless that step is longer than the
	// ones on both sides of it, which makes it a gap.
	step := func(i int) int64 { i = min(max(i, 0), len(starts)-2); return starts[i+1] - starts[i] }
	for i, price := range answer.Prices {
		seconds := min(step(i), max(step(i-1), step(i+1)), int64(time.Hour/time.Second))
		if price != nil {
			d.Rates = append(d.Rates, Rate{Start: time.Unix(starts[i], 0), End: time.Unix(starts[i]+seconds, 0), PerKWh: *price / kWh})
		}
	}
	return d, nil
}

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
	currency, kWh, err := parseUnit(answer.Unit)
	if err != nil {
		return d, err
	}
	d.Currency = currency
	for i, price := range answer.Prices {
		if price == nil {
			continue
		}
		end := starts[i] + secondsOfPrice(starts, i)
		d.Rates = append(d.Rates, Rate{Start: time.Unix(starts[i], 0), End: time.Unix(end, 0), PerKWh: *price / kWh})
	}
	return d, nil
}

// secondsOfPrice gives how long the price that begins at starts[i] lasts, since the answer has no end times.
// It lasts until the next, but at most an hour. A step that is longer than those on both sides of it holds a gap.
func secondsOfPrice(starts []int64, i int) int64 {
	const hour = 3600
	stepAfter := func(i int) int64 {
		i = min(max(i, 0), len(starts)-2)
		return starts[i+1] - starts[i]
	}
	longerNeighbour := max(stepAfter(i-1), stepAfter(i+1))
	return min(stepAfter(i), longerNeighbour, hour)
}
